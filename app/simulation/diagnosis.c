#include "app/simulation/diagnosis.h"

#include "physics/formula/printer.h"
#include "physics/problem/naming.h"
#include "physics/system/solved_fields.h"

#include <float.h>
#include <math.h>

enum { MOST_PARTS = 200 }; // of a right-hand side, that are looked at

// One unknown of the state.
typedef struct {
  double score, value, rate;
  int field;
  int64_t point[3];
} Culprit;

// That with the largest score on any rank, where a NaN beats any number. A score is a rate over its tolerance, if
// there are tolerances.
static PetscErrorCode find_culprit(const SwSystem *system, Vec state, Vec rate, const SwStepping *tolerances,
                                   Culprit *culprit) {
  const SwMesh *mesh = sw_system_mesh(system);
  const int fields = sw_system_facts(system)->field_count;
  const double *values, *rates;
  PetscInt size;
  *culprit = (Culprit){.score = -INFINITY};
  PetscCall(VecGetLocalSize(state, &size));
  PetscCall(VecGetArrayRead(state, &values));
  PetscCall(VecGetArrayRead(rate, &rates));
  for (PetscInt i = 0; i < size; i++) {
    double score = rates[i];
    if (tolerances) score = fabs(score) / (tolerances->atol + tolerances->rtol * fabs(values[i]) + DBL_MIN);
    if (isnan(score)) score = INFINITY;
    if (score <= culprit->score) continue;
    *culprit = (Culprit){score, values[i], rates[i], .field = (int)(i % fields)};
    for (PetscInt axis = 0, rest = i / fields; axis < 3; rest /= mesh->count[axis++])
      culprit->point[axis] = mesh->first[axis] + rest % mesh->count[axis];
  }
  PetscCall(VecRestoreArrayRead(rate, &rates));
  PetscCall(VecRestoreArrayRead(state, &values));
  struct {
    double score;
    int rank;
  } best = {.score = culprit->score};
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &best.rank));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, mesh->comm));
  PetscCallMPI(MPI_Bcast(culprit, sizeof *culprit, MPI_BYTE, best.rank, mesh->comm));
  return PETSC_SUCCESS;
}

static void write_place(const SwMesh *mesh, const Culprit *culprit, char *text, size_t size) {
  size_t length = 0;
  *text = '\0';
  for (int axis = 0; axis < mesh->grid.dimension && length < size; axis++)
    length += snprintf(text + length, size - length, "%s %s = %.6g", axis ? "," : " at",
                       sw_axis_name(&mesh->grid, axis), sw_point_position(mesh, axis, culprit->point[axis]));
}

PetscErrorCode sw_diagnose_place(const SwSetup *setup, const SwObserver *observer, const SwPosition *at, char *text,
                                 size_t size) {
  Culprit culprit;
  Vec values;
  PetscCall(VecDuplicate(at->state, &values));
  PetscCall(VecSet(values, -INFINITY));
  PetscCall(sw_system_store(setup->system, observer, at->time, at->state, 0, values));
  PetscCall(find_culprit(setup->system, at->state, values, NULL, &culprit));
  write_place(sw_system_mesh(setup->system), &culprit, text, size);
  return VecDestroy(&values);
}

typedef struct {
  const SwSetup *setup;
  const SwPosition *at;
  Culprit culprit;
} Scene;

// 0 for what looks further than the boundaries are ready for.
static PetscErrorCode value_of(const Scene *scene, SwExpr e, double *value) {
  const SwFacts *facts = sw_system_facts(scene->setup->system);
  SwObserver observer;
  *value = 0;
  PetscCall(sw_observer_create(scene->setup->problem, &(SwObservable){.value = e}, &observer));
  for (int axis = 0; axis < scene->setup->problem->grid.dimension; axis++)
    if (observer.halo > PetscMax(1, facts->reach[axis])) return PETSC_SUCCESS;
  return sw_system_value(scene->setup->system, &observer, scene->at->time, scene->at->state, scene->culprit.point,
                         value);
}

static PetscErrorCode find_largest_term(const Scene *scene, SwExpr *term, double *largest) {
  const SwGraph *graph = sw_problem_graph(scene->setup->problem);
  SwList parts = {0};
  *term = SW_ZERO;
  *largest = 0;
  PetscCall(sw_list_append(&parts, scene->setup->problem->formulas[SW_WHOLE][scene->culprit.field]));
  for (int i = 0; i < PetscMin(parts.count, MOST_PARTS) && isfinite(*largest); i++) {
    const SwNode node = graph->nodes[parts.items[i]];
    double value = 0;
    if (node.op == SW_OP_ADD || node.op == SW_OP_SUBTRACT || node.op == SW_OP_NEGATE)
      for (int k = 0; k < sw_arity(&node); k++) PetscCall(sw_list_append(&parts, node.argument[k]));
    else PetscCall(value_of(scene, parts.items[i], &value));
    if (fabs(value) <= fabs(*largest)) continue;
    *largest = value;
    *term = parts.items[i];
  }
  return sw_list_destroy(&parts);
}

// What must keep away from 0 for the node to be smooth, or SW_ZERO.
static SwExpr guarded_by(const SwGraph *graph, const SwNode *node) {
  const double exponent = graph->nodes[node->argument[1]].value;
  switch (node->op) {
  case SW_OP_DIVIDE: return node->argument[1];
  case SW_OP_POWER: return exponent >= 0 && exponent == floor(exponent) ? SW_ZERO : node->argument[0];
  case SW_OP_SQRT:
  case SW_OP_LOG:
  case SW_OP_LOG2:
  case SW_OP_LOG10: return node->argument[0];
  default: return SW_ZERO;
  }
}

// Writes of a denominator, or the argument of a root or logarithm, that has left its domain or nearly so.
static PetscErrorCode describe_singularity(const Scene *scene, double small, char *text, size_t size) {
  const SwProblem *problem = scene->setup->problem;
  SwGraph *graph = sw_problem_graph(problem);
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &problem->formulas[SW_WHOLE][scene->culprit.field], SW_UNTIL_CONSTANT, &nodes));
  for (int i = 0, tried = 0; i < nodes.count && tried < MOST_PARTS && !*text; i++) {
    const SwNode node = graph->nodes[nodes.items[i]];
    const SwExpr guarded = guarded_by(graph, &node);
    if (sw_is_constant(graph, guarded) || sw_uses(graph, guarded) & SW_USES_DERIVATIVES) continue;
    double value;
    char whole[120], part[80];
    tried++;
    PetscCall(value_of(scene, guarded, &value));
    if ((node.op == SW_OP_DIVIDE ? fabs(value) : value) > small) continue;
    sw_expression_text(problem->scope, nodes.items[i], whole, sizeof whole);
    sw_expression_text(problem->scope, guarded, part, sizeof part);
    snprintf(text, size,
             " There '%s' is %.3g, so '%s' %s: keep it from 0 with max(...), or end the run with stop_when.", part,
             value, whole, node.op == SW_OP_DIVIDE ? "divides by next to nothing" : "leaves its domain");
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_diagnose_failure(const SwSetup *setup, const SwStepping *stepping, const SwPosition *at, char *text,
                                   size_t size) {
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  Scene scene = {setup, .at = at};
  const Culprit *culprit = &scene.culprit;
  Vec rate;
  *text = '\0';
  PetscCall(VecDuplicate(at->state, &rate));
  PetscCall(offers->evaluate(offers->context, SW_WHOLE, at->time, at->state, rate));
  // Where fixed steps have blown up, rates are in proportion to values, and it is the largest that tells.
  PetscCall(find_culprit(setup->system, at->state, rate, stepping->adaptive ? stepping : &(SwStepping){.atol = 1},
                         &scene.culprit));
  PetscCall(VecDestroy(&rate));
  if (!(culprit->score > 0)) return PETSC_SUCCESS;

  char place[96], name[160], of_term[256] = "", cause[384] = "";
  write_place(sw_system_mesh(setup->system), culprit, place, sizeof place);
  if (sw_has_implicit_rates(setup->problem->reduction)) {
    const SwList *origins = &setup->problem->reduction->origins;
    snprintf(cause, sizeof cause, " The solution of %.280s may cease to exist here.",
             sw_name_equations(setup->problem, origins->count, origins->items).text);
  } else if (!setup->problem->model) {
    SwExpr term;
    double value;
    PetscCall(find_largest_term(&scene, &term, &value));
    sw_expression_text(setup->problem->scope, term, name, sizeof name);
    if (term) snprintf(of_term, sizeof of_term, ", and its largest term, '%s', is %.3g", name, value);
    PetscCall(describe_singularity(&scene, 1e3 * stepping->atol, cause, sizeof cause));
  }
  const bool explodes = fabs(culprit->rate) * (at->time - stepping->start) > 1e6 * fabs(culprit->value);
  if (!*cause && stepping->adaptive && explodes && culprit->rate * culprit->value > 0)
    snprintf(cause, sizeof cause, " It grows without bound: stop_when can end the run before that.");
  snprintf(text, size, " '%s' changes fastest%s: it is %.3g%s.%s",
           sw_system_facts(setup->system)->fields[culprit->field], place, culprit->value, of_term, cause);
  return PETSC_SUCCESS;
}
