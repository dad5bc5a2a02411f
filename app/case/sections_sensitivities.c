// The case's numbers are plain values once it is read, so their derivatives by its parameters are worked out here.
#include "app/case/sections.h"
#include "physics/formula/calculus.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/parser.h"

#include <float.h>
#include <math.h>
#include <strings.h>

enum { MOST_NAMES = 500 };

// By one name. Parameters are counted as the scope has them.
typedef struct {
  SwScope *scope;
  SwText name;
  double *slopes; // NaN until it is needed
} Chain;

static SwExpr known_slope(SwGraph *graph, SwExpr leaf, const void *slopes) {
  return sw_number(graph, ((const double *)slopes)[graph->nodes[leaf].index]);
}

static PetscErrorCode settle_parameter(Chain *chain, int index);

// *holds says whether the formula holds a parameter that varies.
static PetscErrorCode differentiate(Chain *chain, SwExpr e, bool *holds, double *slope) {
  SwGraph *graph = &chain->scope->graph;
  SwList nodes;
  PetscErrorCode refusal = PETSC_SUCCESS;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_EVERY_NODE, &nodes));
  *holds = false;
  *slope = 0;
  for (int i = 0; i < nodes.count && !refusal; i++) {
    if (graph->nodes[nodes.items[i]].op != SW_OP_PARAMETER) continue;
    const int index = graph->nodes[nodes.items[i]].index;
    refusal = settle_parameter(chain, index);
    *holds |= chain->slopes[index] != 0;
  }
  PetscCall(sw_list_destroy(&nodes));
  if (refusal || !*holds || sw_is_complex(graph, e)) return refusal;
  PetscCall(sw_differentiate(graph, 1, &e, SW_USES_PARAMETERS, known_slope, chain->slopes, &e));
  *slope = graph->nodes[e].value;
  return PETSC_SUCCESS;
}

static PetscErrorCode slope_of(Chain *chain, SwText formula, double *slope) {
  SwExpr e;
  bool holds;
  PetscCall(sw_parse_scalar(chain->scope, formula, SW_MAY_BE_COMPLEX, &e));
  PetscCall(differentiate(chain, e, &holds, slope));
  if (holds && sw_is_complex(&chain->scope->graph, e))
    return sw_refuse(formula.place,
                     "the sensitivity to '%s' cannot pass through a complex parameter. Move this one to "
                     "`definitions`.",
                     chain->name.text);
  if (isfinite(*slope)) return PETSC_SUCCESS;
  return sw_refuse(formula.place, "the derivative of this formula by '%s' is not finite.", chain->name.text);
}

static PetscErrorCode settle_parameter(Chain *chain, int index) {
  if (!isnan(chain->slopes[index])) return PETSC_SUCCESS;
  return slope_of(chain, chain->scope->names[SW_PARAMETER_NAME].items[index]->formula, &chain->slopes[index]);
}

// Words such as `spherical` are no numbers, and are passed over.
static PetscErrorCode check_fixed(Chain *chain, const SwYamlNode *node, const char *what) {
  SwExpr e;
  double slope;
  bool holds = false;
  for (int i = 0; node && i < node->count; i++) PetscCall(check_fixed(chain, node->items[i], what));
  if (!node || !node->value.text) return PETSC_SUCCESS;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const bool is_number = !sw_parse_number(chain->scope, node->value, &e);
  PetscCall(PetscPopErrorHandler());
  if (is_number) PetscCall(differentiate(chain, e, &holds, &slope));
  if (!holds) return PETSC_SUCCESS;
  return sw_refuse(node->value.place, "'%s' sets %s, so there is no sensitivity to it. Write a number here.",
                   chain->name.text, what);
}

static PetscErrorCode check_grid_and_times(Chain *chain, const SwYamlNode *root) {
  const SwYamlNode *time = sw_yaml_find(root, "time"), *output = sw_yaml_find(root, "output");
  PetscCall(check_fixed(chain, sw_yaml_find(root, "grid"), "the grid"));
  PetscCall(check_fixed(chain, sw_yaml_find(time, "start"), "time.start"));
  PetscCall(check_fixed(chain, sw_yaml_find(time, "end"), "time.end"));
  for (int i = 0; output && i < output->count; i++)
    if (strcasecmp(output->items[i]->key.text, "fields") != 0)
      PetscCall(check_fixed(chain, output->items[i], "the times of the outputs"));
  return PETSC_SUCCESS;
}

// The times of a clock have been sorted, and in a backward run negated.
static PetscErrorCode differentiate_clock(Chain *chain, const SwCase *settings, const SwYamlNode *event,
                                          const SwEventTimes *clock, double *slopes) {
  const SwYamlNode *every = sw_yaml_find(event, "every"), *from = sw_yaml_find(event, "from");
  const SwYamlNode *at = sw_yaml_find(event, "at");
  if (every) PetscCall(slope_of(chain, every->value, &slopes[1]));
  if (from) PetscCall(slope_of(chain, from->value, &slopes[0]));
  slopes[0] = from ? sw_case_time(settings, slopes[0]) : slopes[1];
  for (int i = 0; i < clock->count; i++) {
    double time, slope;
    PetscInt position;
    PetscCall(sw_yaml_real_in(chain->scope, sw_yaml_item(at, i), "an event's time", &time));
    PetscCall(slope_of(chain, sw_yaml_item(at, i)->value, &slope));
    PetscCall(PetscFindReal(sw_case_time(settings, time), clock->count, clock->times, DBL_MIN, &position));
    if (slope) slopes[position] = sw_case_time(settings, slope);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_parameter(SwCaseReader *reader, SwText name, int *index) {
  const SwCaseNumbers *parameters = &reader->settings->parameters;
  char key[SW_LONGEST_NAME + 1];
  const char **known;
  const SwName *found = sw_normal_name(name.text, key) ? sw_scope_find(reader->scope, key) : NULL;
  if (found && sw_is_complex(&reader->scope->graph, found->meaning))
    return sw_refuse(name.place, "'%s' is complex. Give its parts names of their own, and join them in a definition.",
                     name.text);
  if (found) return *index = found->index, PETSC_SUCCESS;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)parameters->count, &known));
  for (int i = 0; i < parameters->count; i++) {
    known[i] = parameters->items[i].name.text;
    if (!strcmp(known[i], name.text))
      return sw_refuse(name.place, "'%s' is a list. Give one of its entries a name, as in [a, 0].", name.text);
  }
  if (!parameters->count || reader->settings->model.text)
    return sw_refuse(name.place, "'%.60s' is not among the case's `parameters`. Give its value there.", name.text);
  return sw_refuse_unknown(name, "parameter", NULL, parameters->count, known);
}

static PetscErrorCode differentiate_case(SwCaseReader *reader, int name, int *indices, double *slopes) {
  SwCase *settings = reader->settings;
  const SwYamlNode *events = sw_yaml_find(reader->root, "events");
  const int names = settings->sensitivities.count;
  Chain chain = {reader->scope, settings->sensitivities.items[name], slopes};
  PetscCall(find_parameter(reader, chain.name, &indices[name]));
  for (int other = 0; other < name; other++)
    if (indices[other] == indices[name]) return sw_refuse(chain.name.place, "'%s' is listed twice.", chain.name.text);
  for (int i = 0; i < settings->parameters.count; i++) slopes[i] = i == indices[name] ? 1 : NAN;
  for (int i = 0, index = 0; i < settings->parameters.count; i++) {
    SwCaseNumber *parameter = &settings->parameters.items[i];
    if (parameter->per_axis.count) continue;
    if (!name) PetscCall(SW_POOL_NEW(reader->pool, (size_t)names, &parameter->slopes));
    PetscCall(settle_parameter(&chain, index));
    parameter->slopes[name] = slopes[index++];
  }
  for (int i = 0; i < settings->event_count; i++) {
    SwEventTimes *clock = &settings->events[i].clock;
    const size_t stride = (size_t)sw_clock_slope_count(clock);
    if (!name) PetscCall(SW_POOL_NEW(reader->pool, names * stride, &clock->slopes));
    PetscCall(differentiate_clock(&chain, settings, sw_yaml_item(events, i), clock, clock->slopes + name * stride));
  }
  return check_grid_and_times(&chain, reader->root);
}

PetscErrorCode sw_read_sensitivities(SwCaseReader *reader) {
  SwCaseTexts *names = &reader->settings->sensitivities;
  const SwYamlNode *method = sw_yaml_find(sw_yaml_find(reader->root, "grid"), "method");
  int indices[MOST_NAMES];
  double *slopes;
  PetscCall(sw_read_texts(reader, sw_yaml_find(reader->root, "sensitivities"), "an entry of `sensitivities`", names));
  if (!names->count) return PETSC_SUCCESS;
  if (names->count > MOST_NAMES)
    return sw_refuse(names->items[MOST_NAMES].place, "a case may have up to %d sensitivities.", MOST_NAMES);
  if (method && method->value.text && !strcasecmp(method->value.text, "weno"))
    return sw_refuse(names->items[0].place,
                     "there are no sensitivities under `method: weno`: where a shock moves, they "
                     "are not functions. `stepwell sweep` can vary a parameter.");
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)reader->settings->parameters.count, &slopes));
  for (int name = 0; name < names->count; name++) PetscCall(differentiate_case(reader, name, indices, slopes));
  return PETSC_SUCCESS;
}
