#include "app/case/keys.h"
#include "app/case/sections.h"

#include <math.h>

enum { MOST_EVENTS = 10000 };

static PetscErrorCode read_interval(SwCaseReader *reader, const SwYamlNode *every, const SwYamlNode *from,
                                    SwEventTimes *clock) {
  const SwCaseTime *time = &reader->settings->time;
  PetscCall(sw_yaml_real_in(reader->scope, every, "an event's `every`", &clock->every));
  clock->from = time->start + clock->every;
  if (from) {
    PetscCall(sw_yaml_real_in(reader->scope, from, "an event's `from`", &clock->from));
    clock->from = sw_case_time(reader->settings, clock->from);
  }
  if (clock->every > 1e-12 * fmax(fabs(clock->from), fmax(fabs(time->start), fabs(time->end)))) return PETSC_SUCCESS;
  return sw_refuse(every->value.place,
                   "an event's `every` must be greater than 0, and than the round-off of the time; not %g.",
                   clock->every);
}

static PetscErrorCode read_times(SwCaseReader *reader, const SwYamlNode *at, SwEventTimes *clock) {
  double *times;
  clock->count = sw_yaml_length(at);
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)clock->count, &times));
  for (int i = 0; i < clock->count; i++) {
    PetscCall(sw_yaml_real_in(reader->scope, sw_yaml_item(at, i), "an event's time", &times[i]));
    times[i] = sw_case_time(reader->settings, times[i]);
  }
  clock->times = times;
  return PetscSortReal(clock->count, times);
}

static PetscErrorCode read_event(SwCaseReader *reader, const SwYamlNode *map, SwCaseEvent *event) {
  PetscCall(sw_check_keys(map, "an event", sw_keys_under("events")));
  const SwYamlNode *when = sw_yaml_find(map, "when"), *every = sw_yaml_find(map, "every"),
                   *from = sw_yaml_find(map, "from"), *at = sw_yaml_find(map, "at");
  if (!!when + !!every + !!at != 1)
    return sw_refuse(map->value.place,
                     "an event takes exactly one of `when`, `every` and `at`, as in {when: y < 0, do: v = -v}.");
  if (from && !every) return sw_refuse(from->key.place, "`from` goes with `every`.");
  PetscCall(sw_read_texts(reader, sw_yaml_find(map, "do"), "an event's action", &event->actions));
  if (!event->actions.count) return sw_refuse(map->value.place, "an event needs `do`, as in do: v = -v.");
  event->when.place = map->value.place;
  if (every) return read_interval(reader, every, from, &event->clock);
  if (at) return read_times(reader, at, &event->clock);
  event->when = when->value;
  return sw_yaml_expect(when, SW_YAML_SCALAR, "an event's `when`");
}

PetscErrorCode sw_read_events(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  const SwYamlNode *list = sw_yaml_find(reader->root, "events");
  settings->event_count = sw_yaml_length(list);
  if (settings->event_count > MOST_EVENTS)
    return sw_refuse(list->key.place, "a case may have up to %d events. One event can list many times under `at`.",
                     MOST_EVENTS);
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)settings->event_count, &settings->events));
  for (int i = 0; i < settings->event_count; i++)
    PetscCall(read_event(reader, sw_yaml_item(list, i), &settings->events[i]));
  return sw_read_texts(reader, sw_yaml_find(reader->root, "positive"), "an entry of `positive`", &settings->positive);
}
