#include "app/case/sections.h"
#include "app/case/tree.h"
#include "physics/basics/methods.h"

#include <ctype.h>
#include <math.h>

enum { MOST_OUTPUT_TIMES = 100000000 };

// Leaves the value alone if the node is NULL.
static PetscErrorCode read_positive(SwCaseReader *reader, const SwYamlNode *node, const char *what, bool or_zero,
                                    double *value) {
  if (!node) return PETSC_SUCCESS;
  PetscCall(sw_yaml_real_in(reader->scope, node, what, value));
  if (*value > 0 || (or_zero && *value == 0)) return PETSC_SUCCESS;
  return sw_refuse(node->value.place, "%s must be %s, not %g.", what, or_zero ? "0 or more" : "greater than 0", *value);
}

static PetscErrorCode read_field_tolerances(SwCaseReader *reader, const SwYamlNode *map) {
  SwCaseNumbers *tolerances = &reader->settings->time.field_atol;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)map->count, &tolerances->items));
  for (; tolerances->count < map->count; tolerances->count++) {
    const SwYamlNode *entry = map->items[tolerances->count];
    SwCaseNumber *tolerance = &tolerances->items[tolerances->count];
    *tolerance = (SwCaseNumber){.name = entry->key, .place = entry->value.place};
    PetscCall(read_positive(reader, entry, "a field's tolerance", false, &tolerance->value));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_tolerances(SwCaseReader *reader, const SwYamlNode *map) {
  SwCaseTime *time = &reader->settings->time;
  const SwYamlNode *both = sw_yaml_find(map, "tolerance"), *rtol = sw_yaml_find(map, "rtol"),
                   *atol = sw_yaml_find(map, "atol");
  time->adaptive = both || rtol || atol || !time->step;
  if (!sw_arguments_find(&reader->settings->options, "-ts_adapt_type"))
    time->set_by_model = reader->settings->grid.method == SW_WENO && !both && !rtol && !atol && !time->step;
  if (atol && atol->kind == SW_YAML_MAP) {
    PetscCall(read_field_tolerances(reader, atol));
    atol = NULL;
  }
  time->rtol = SW_DEFAULT_TOLERANCE;
  PetscCall(read_positive(reader, both, "time.tolerance", false, &time->rtol));
  time->atol = time->rtol;
  PetscCall(read_positive(reader, rtol, "time.rtol", true, &time->rtol));
  PetscCall(read_positive(reader, atol, "time.atol", true, &time->atol));
  if (!both && rtol && !atol) time->atol = time->rtol;
  if (!both && atol && !rtol) time->rtol = time->atol;
  const SwYamlNode *relative = rtol ? rtol : both ? both : atol;
  if (!relative) return PETSC_SUCCESS;
  if (time->rtol == 0 && time->atol == 0)
    return sw_refuse(relative->value.place,
                     "rtol and atol cannot both be 0, and one alone stands for both. Give the other too.");
  if (time->rtol == time->atol && time->rtol < PETSC_MACHINE_EPSILON / 4)
    return sw_refuse(relative->value.place,
                     "a relative tolerance of %g is finer than double precision. Give rtol as "
                     "1e-15 or more; atol may be smaller.",
                     time->rtol);
  if (time->rtol >= 1)
    return sw_refuse(relative->value.place,
                     "a relative tolerance of %g allows any answer. Give one below 1, such as 1e-6.", time->rtol);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_estimate_wish(const SwYamlNode *node, SwCaseTime *time) {
  bool wanted;
  if (!node) return PETSC_SUCCESS;
  PetscCall(sw_yaml_bool(node, "time.estimate_error", &wanted));
  time->estimate_error = wanted ? SW_ESTIMATE_ALWAYS : SW_ESTIMATE_NEVER;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_direction(SwCaseReader *reader, const SwYamlNode *backward) {
  SwCase *settings = reader->settings;
  SwCaseTime *time = &settings->time;
  const double start = time->start, end = time->end;
  if (backward) PetscCall(sw_yaml_bool(backward, "time.backward", &time->backward));
  if (backward && time->backward && settings->model.text)
    return sw_refuse(backward->key.place, "time.backward needs typed equations, not a model.");
  time->start = sw_case_time(settings, start);
  time->end = sw_case_time(settings, end);
  if (time->end > time->start && isfinite(end - start)) return PETSC_SUCCESS;
  if (time->backward)
    return sw_refuse(time->end_place, "with time.backward, time.end must come before the start, %g, but is %g.", start,
                     end);
  return sw_refuse(time->end_place, "time.end must come after the start, %g, but is %g.%s", start, end,
                   end < start ? " To run backward, set time.backward." : "");
}

PetscErrorCode sw_read_time(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  SwCaseTime *time = &settings->time;
  const SwYamlNode *map = sw_yaml_find(reader->root, "time");
  PetscCall(sw_check_section(map, "time"));
  const SwYamlNode *start = sw_yaml_find(map, "start"), *end = sw_yaml_find(map, "end"),
                   *step = sw_yaml_find(map, "step");
  const SwPlace section = map ? map->key.place : reader->file;
  time->end_place = end ? end->value.place : section;
  time->step_place = step ? step->value.place : section;
  if (start) PetscCall(sw_yaml_real_in(reader->scope, start, "time.start", &time->start));
  time->has_no_end = !end;
  time->end = time->start;
  if (!end) return read_tolerances(reader, map);
  PetscCall(sw_yaml_real_in(reader->scope, end, "time.end", &time->end));
  PetscCall(read_direction(reader, sw_yaml_find(map, "backward")));
  PetscCall(read_positive(reader, step, "time.step", false, &time->step));
  PetscCall(read_tolerances(reader, map));
  PetscCall(read_estimate_wish(sw_yaml_find(map, "estimate_error"), time));
  if (sw_arguments_find(&settings->options, "-ts_adapt_type")) time->adaptive = true;
  PetscCall(read_positive(reader, sw_yaml_find(map, "max_step"), "time.max_step", false, &time->max_step));
  if (!time->adaptive && time->max_step && time->step > time->max_step)
    return sw_refuse(time->step_place, "the fixed step of %g is longer than time.max_step, %g.", time->step,
                     time->max_step);
  if (time->max_step && time->max_step <= 4 * PETSC_MACHINE_EPSILON * fmax(fabs(time->start), fabs(time->end)))
    return sw_refuse(sw_yaml_find(map, "max_step")->value.place,
                     "time.max_step is lost in the round-off of the time. Take a larger one.");
  const double latest = time->adaptive ? fabs(time->start) : fmax(fabs(time->start), fabs(time->end));
  if (step && time->step <= 4 * PETSC_MACHINE_EPSILON * latest)
    return sw_refuse(time->step_place, "a step of %g is lost in the round-off of the time %g. Take a larger one.",
                     time->step, latest);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_schemes(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  const SwYamlNode *node = sw_yaml_find(reader->root, "scheme");
  settings->scheme_count = PetscMax(1, sw_yaml_length(node));
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)settings->scheme_count, &settings->schemes));
  settings->schemes[0].name = (SwText){"auto", reader->file};
  for (int i = 0; i < sw_yaml_length(node); i++) {
    const SwYamlNode *item = sw_yaml_item(node, i);
    SwCaseScheme *scheme = &settings->schemes[i];
    PetscCall(sw_yaml_expect(item, SW_YAML_SCALAR, "a scheme's name or path"));
    scheme->is_file = strpbrk(item->value.text, "./") != NULL;
    if (scheme->is_file) {
      PetscCall(sw_case_path(settings, reader->pool, item->value, &scheme->name));
      continue;
    }
    char *name;
    PetscCall(SW_POOL_NEW(reader->pool, strlen(item->value.text) + 1, &name));
    for (size_t k = 0; item->value.text[k]; k++) name[k] = (char)tolower((unsigned char)item->value.text[k]);
    scheme->name = (SwText){name, item->value.place};
  }
  return PETSC_SUCCESS;
}

static int rising(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static PetscErrorCode read_interval(SwCaseReader *reader, const SwYamlNode *node, const char *what, double *interval) {
  const SwCaseTime *time = &reader->settings->time;
  PetscCall(read_positive(reader, node, what, false, interval));
  const double count = node ? (time->end - time->start) / *interval : 0;
  if (!node || count <= MOST_OUTPUT_TIMES) return PETSC_SUCCESS;
  return sw_refuse(node->value.place, "this asks for %.3g outputs, and the limit is %.0e. Write less often.", count,
                   (double)MOST_OUTPUT_TIMES);
}

PetscErrorCode sw_read_output(SwCaseReader *reader) {
  SwCaseOutput *output = &reader->settings->output;
  const SwYamlNode *map = sw_yaml_find(reader->root, "output");
  PetscCall(sw_check_section(map, "output"));
  const SwYamlNode *every = sw_yaml_find(map, "every"), *times = sw_yaml_find(map, "times");
  if (every && times) return sw_refuse(times->key.place, "output takes `every` or `times`, not both.");
  PetscCall(read_interval(reader, every, "output.every", &output->every));
  PetscCall(read_interval(reader, sw_yaml_find(map, "diagnostics_every"), "output.diagnostics_every",
                          &output->diagnostics_every));
  PetscCall(sw_read_texts(reader, sw_yaml_find(map, "fields"), "an entry of output.fields", &output->fields));
  const int given = sw_yaml_length(times);
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)given, &output->times));
  for (int i = 0; i < given; i++)
    PetscCall(sw_yaml_real_in(reader->scope, sw_yaml_item(times, i), "an output time", &output->times[i]));
  for (int i = 0; i < given; i++) output->times[i] = sw_case_time(reader->settings, output->times[i]);
  qsort(output->times, (size_t)given, sizeof *output->times, rising);
  for (int i = 0; i < given; i++)
    if (!i || output->times[i] > output->times[output->time_count - 1])
      output->times[output->time_count++] = output->times[i];
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_checkpoint(SwCaseReader *reader) {
  enum { DEFAULT_MINUTES = 10 };
  SwCaseCheckpoint *checkpoint = &reader->settings->checkpoint;
  const SwYamlNode *map = sw_yaml_find(reader->root, "checkpoint");
  PetscCall(sw_check_section(map, "checkpoint"));
  const SwYamlNode *steps = sw_yaml_find(map, "steps");
  if (steps) PetscCall(sw_yaml_integer_in(reader->scope, steps, "checkpoint.steps", 1, INT64_MAX, &checkpoint->steps));
  checkpoint->minutes = steps ? 0 : DEFAULT_MINUTES;
  return read_positive(reader, sw_yaml_find(map, "minutes"), "checkpoint.minutes", false, &checkpoint->minutes);
}
