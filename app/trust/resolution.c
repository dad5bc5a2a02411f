#include "app/trust/resolution.h"

#include "app/trust/hyperbolicity.h"
#include "physics/domain/measure.h"
#include "physics/formula/products.h"
#include "physics/plan/cut_stencils.h"
#include "physics/problem/conservation_law.h"
#include "physics/problem/elimination.h"
#include "physics/problem/principal_part.h"
#include "physics/system/observer.h"

#include <math.h>

enum { SMALL_GRID = 2000, STEPS_BETWEEN_LOOKS = 400 };

typedef enum { GROWTH, WRONG_END, UNMET, RINGING, ROUGH, PRODUCT } Kind;

// A fault to look for. Where there is an observer, the fault needs its largest value to be positive.
typedef struct SwQuestion {
  Kind kind;
  int field, axis, side;
  bool steepens;
  SwObserver observer;
  double range, first_roughness; // the range is the field's largest so far
} Question;

static PetscErrorCode ask(SwResolution *resolution, Question question, SwExpr e) {
  const SwProblem *problem = resolution->setup->problem;
  const SwFacts *facts = sw_system_facts(resolution->setup->system);
  if (e == SW_ZERO && question.kind < ROUGH) return PETSC_SUCCESS;
  if (e != SW_ZERO &&
      !(sw_is_constant(sw_problem_graph(problem), e) && sw_problem_graph(problem)->nodes[e].value > 0)) {
    if (sw_is_constant(sw_problem_graph(problem), e) || facts->eliminated_count) return PETSC_SUCCESS;
    PetscCall(sw_observer_create(problem, &(SwObservable){.value = e, .place = problem->equations_place},
                                 &question.observer));
    for (int axis = 0; axis < problem->grid.dimension; axis++)
      if (!problem->grid.periodic[axis] && question.observer.halo > PetscMax(1, facts->reach[axis]))
        return PETSC_SUCCESS;
  }
  PetscCall(PetscRealloc((resolution->question_count + 1) * sizeof question, &resolution->questions));
  resolution->questions[resolution->question_count++] = question;
  return PETSC_SUCCESS;
}

// A condition is at the wrong end if the flow leaves there: see look_at.
static PetscErrorCode ask_of_conditions(SwResolution *resolution, Question question, SwExpr speed) {
  const SwProblem *problem = resolution->setup->problem;
  SwGraph *graph = sw_problem_graph(problem);
  const SwMesh *mesh = sw_system_mesh(resolution->setup->system);
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++) {
    SwExpr defect;
    if (c->field != question.field || c->axis != question.axis || c->outflow) continue;
    question.side = c->side;
    question.kind = UNMET;
    PetscCall(sw_condition_defect(problem, c, &defect));
    PetscCall(ask(resolution, question, defect));
    if (speed == SW_ZERO || sw_uses(graph, speed) & (SW_USES_FIELDS | SW_USES_TIME) || !sw_condition_holds(c, 0))
      continue;
    const double edge = sw_coordinate(mesh, c->axis, c->side ? mesh->grid.points[c->axis] - 1 : 0);
    const SwExpr distance = sw_unary(
        graph, SW_OP_ABS, sw_subtract(graph, sw_leaf(graph, SW_OP_COORDINATE, c->axis), sw_number(graph, edge)));
    const SwExpr is_near = sw_binary(graph, SW_OP_LESS, distance, sw_number(graph, mesh->spacing[c->axis] / 2));
    question.kind = WRONG_END;
    PetscCall(ask(resolution, question,
                  sw_if(graph, is_near, c->side ? sw_negate(graph, speed) : speed, sw_number(graph, -1))));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ask_of_surface(SwResolution *resolution, const SwSurfaceCondition *condition) {
  const SwProblem *problem = resolution->setup->problem;
  SwGraph *graph = sw_problem_graph(problem);
  SwExpr defect;
  PetscCall(sw_surface_defect(problem, condition, &defect));
  if (defect == SW_ZERO || !problem->domain->patch_count) return PETSC_SUCCESS;
  PetscCall(sw_operand_on_surface(problem, SW_INTEGRAL, defect, &defect));
  const SwExpr is_near = sw_binary(graph, SW_OP_LESS_EQUAL, SW_ZERO, sw_point_kind(graph, problem->domain));
  return ask(resolution, (Question){UNMET, condition->field, .axis = SW_SURFACE},
             sw_if(graph, is_near, defect, SW_ZERO));
}

// Only in conservation form does a shock have a speed. A product meets one if a field in its weight jumps.
static PetscErrorCode ask_of_products(SwResolution *resolution, const SwWaveSystem *system, int field) {
  const SwProblem *problem = resolution->setup->problem;
  for (const SwProductTerm *term = system->products; term < system->products + system->product_count; term++) {
    bool holds;
    PetscCall(sw_holds_fields(sw_problem_graph(problem), 1, &term->typed_weight, field, field + 1, &holds));
    const SwNode *operand = &sw_problem_graph(problem)->nodes[term->operand];
    if (holds && (operand->op != SW_OP_FIELD || operand->index < system->count))
      return ask(resolution, (Question){PRODUCT, field, .axis = system->axis}, SW_ZERO);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ask_of_field(SwResolution *resolution, int field, int axis) {
  const SwProblem *problem = resolution->setup->problem;
  const SwFacts *facts = sw_system_facts(resolution->setup->system);
  SwGraph *graph = sw_problem_graph(problem);
  SwPrincipalPart part = {0};
  bool is_layered;
  if (!facts->has_mass && !sw_is_solved_for(problem, field)) PetscCall(sw_principal_part(problem, field, axis, &part));
  PetscCall(sw_jumps_in_space(graph, problem->formulas[SW_WHOLE][field], &is_layered));
  Question question = {GROWTH, field, axis, .steepens = part.steepens};
  // Round-off needs a factor of e³⁰ or so to show.
  if (part.growth != SW_ZERO)
    PetscCall(ask(resolution, question, sw_subtract(graph, part.growth, sw_number(graph, 30 / resolution->duration))));
  PetscCall(ask_of_conditions(resolution, question, part.speed));
  if (sw_wave_system_of(problem->law, field, axis)) return PETSC_SUCCESS;
  question.kind = RINGING;
  PetscCall(ask(resolution, question, part.advection));
  question.kind = ROUGH;
  return is_layered || !facts->derivative_order[field][axis] ? PETSC_SUCCESS : ask(resolution, question, SW_ZERO);
}

// The amplitude of the shortest waves along an axis, by the sixth difference, as a share of the field's range. Each
// rank looks within its own block.
static PetscErrorCode measure_roughness(const SwResolution *resolution, Question *question, double *roughness) {
  const SwSystem *system = resolution->setup->system;
  const SwMesh *mesh = sw_system_mesh(system);
  const ptrdiff_t fields = sw_system_facts(system)->field_count, length = mesh->count[question->axis];
  ptrdiff_t inner = 1;
  for (int axis = 0; axis < question->axis; axis++) inner *= mesh->count[axis];
  const ptrdiff_t s = inner * fields;
  const double *state;
  double largest[3] = {0, -INFINITY, -INFINITY}; // of the difference, of u and of −u
  Vec blanked;                                   // PetscMax passes over the NaN outside a domain
  PetscCall(sw_blank_outside(mesh, sw_simulation_state(resolution->simulation), &blanked));
  PetscCall(VecGetArrayRead(blanked, &state));
  for (ptrdiff_t layer = 0; layer < sw_block_points(mesh) / inner; layer++) {
    const bool is_inside = layer % length >= 3 && layer % length < length - 3;
    for (const double *u = state + layer * s + question->field, *end = u + s; u < end; u += fields) {
      const double difference =
          is_inside ? u[-3 * s] + u[3 * s] - 6 * (u[-2 * s] + u[2 * s]) + 15 * (u[-s] + u[s]) - 20 * *u : 0;
      largest[0] = PetscMax(largest[0], fabs(difference) / 64);
      largest[1] = PetscMax(largest[1], *u);
      largest[2] = PetscMax(largest[2], -*u);
    }
  }
  PetscCall(VecRestoreArrayRead(blanked, &state));
  PetscCall(VecDestroy(&blanked));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 3, MPI_DOUBLE, MPI_MAX, mesh->comm));
  const double noise = 1e3 * resolution->setup->settings->time.atol + 1e-2 * fmax(largest[1], largest[2]);
  question->range = fmax(question->range, largest[1] + largest[2]);
  *roughness = largest[0] > 0 ? largest[0] / fmax(question->range, noise) : 0;
  return PETSC_SUCCESS;
}

static void tell(const SwResolution *resolution, const Question *question, SwMessages *messages) {
  const char *u = sw_system_facts(resolution->setup->system)->fields[question->field];
  const SwGrid *grid = &resolution->setup->problem->grid;
  const char *boundary = sw_boundary_name(grid, question->axis, question->side), *kind = "ill_posed";
  const double time = sw_case_time(resolution->setup->settings, sw_simulation_time(resolution->simulation));
  const char *x = question->axis == SW_SURFACE ? "every axis" : sw_axis_name(grid, question->axis);
  SwMessage m;
  if (question->kind == GROWTH) {
    snprintf(m.text, sizeof m.text,
             "the problem is ill-posed at t = %g: the highest derivative of '%s' along %s amplifies a wave the faster "
             "the shorter it is, so the result depends on the grid and on round-off. Check that term's sign.",
             time, u, x);
  } else if (question->kind == WRONG_END) {
    snprintf(m.text, sizeof m.text,
             "the problem is ill-posed: '%s' is given a value at the boundary %s, where the flow leaves. Give "
             "`outflow` there.",
             u, boundary);
  } else if (question->kind == UNMET) {
    kind = "unmet_condition";
    snprintf(m.text, sizeof m.text,
             "the nonlinear condition on '%s' at the boundary %s is not met at t = %g: the value there is too far from "
             "that next to it. Use more points along %s, or solve the condition for '%s'.",
             u, boundary, time, x, u);
  } else if (question->kind == RINGING && question->steepens) {
    kind = "shock";
    snprintf(m.text, sizeof m.text,
             "'%s' has a shock along %s at t = %g, where central differences ring, and may put the front in the wrong "
             "place. Add `method: weno` to the grid, and write the term as the derivative of a flux.",
             u, x, time);
  } else if (question->kind == PRODUCT) {
    kind = "shock";
    snprintf(m.text, sizeof m.text,
             "'%s' has a shock along %s at t = %g, and multiplies a derivative. Such a product does not decide the "
             "shock's speed. Write the equations in conservation form, as d%s(u^2/2) for u*d%s(u).",
             u, x, time, x, x);
  } else {
    kind = "unresolved";
    snprintf(m.text, sizeof m.text,
             "the grid does not resolve '%s' along %s at t = %g: it changes from one point to the next by much of its "
             "range. Use more points%s.",
             u, x, time, question->kind == RINGING ? ", more diffusion, or `method: weno`" : "");
  }
  sw_messages_warn(messages, kind, m.text);
}

// Diffusion soon smooths what is rough, so without advection only the final state counts, and only if it has become so.
static PetscErrorCode look_at(const SwResolution *resolution, Question *question, bool is_first, bool is_last,
                              bool *found) {
  double roughness, largest = 1;
  *found = false;
  if (question->kind >= RINGING) {
    if (question->kind == ROUGH && !is_first && !is_last) return PETSC_SUCCESS;
    PetscCall(measure_roughness(resolution, question, &roughness));
    if (is_first) question->first_roughness = roughness;
    if (is_first || roughness < (question->kind == ROUGH ? fmax(0.05, 2 * question->first_roughness) : 0.01))
      return PETSC_SUCCESS;
  }
  if (question->kind == WRONG_END ? !is_first : question->kind == UNMET && is_first) return PETSC_SUCCESS;
  // The interpreter works out a condition at every point, which is dear.
  if (question->kind == UNMET && !is_last && sw_system_size(resolution->setup->system) > SMALL_GRID)
    return PETSC_SUCCESS;
  if (question->observer.formula)
    PetscCall(sw_observer_maximum(&question->observer, sw_system_layout(resolution->setup->system),
                                  sw_simulation_time(resolution->simulation),
                                  sw_simulation_state(resolution->simulation), &largest));
  *found = question->kind == WRONG_END ? largest < 0 : largest > 0; // the first is the speed inward
  return PETSC_SUCCESS;
}

static PetscErrorCode look(SwResolution *resolution, bool is_first, bool is_last, SwMessages *messages) {
  const SwSimulation *simulation = resolution->simulation;
  PetscCall(sw_check_hyperbolicity(resolution->setup, sw_simulation_time(simulation), sw_simulation_steps(simulation),
                                   sw_simulation_state(simulation), messages, &resolution->has_told));
  for (int n = 0; n < resolution->question_count && !resolution->has_told; n++) {
    PetscCall(look_at(resolution, &resolution->questions[n], is_first, is_last, &resolution->has_told));
    if (resolution->has_told) tell(resolution, &resolution->questions[n], messages);
  }
  resolution->last_look = sw_simulation_steps(resolution->simulation);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_resolution_start(SwResolution *resolution, SwMessages *messages) {
  enum { MOST_FIELDS = 50 };
  const SwProblem *problem = resolution->setup->problem;
  const int fields = PetscMin(sw_system_facts(resolution->setup->system)->field_count, MOST_FIELDS);
  if (problem->model || problem->scope->seeds.count || !(resolution->duration > 0)) return PETSC_SUCCESS;
  for (int field = 0; field < fields; field++)
    for (int axis = 0; axis < problem->grid.dimension; axis++) PetscCall(ask_of_field(resolution, field, axis));
  for (int n = 0; n < problem->surface_count; n++) PetscCall(ask_of_surface(resolution, &problem->surface[n]));
  for (int n = 0; problem->law && n < problem->law->system_count; n++)
    for (int field = 0; field < fields; field++)
      PetscCall(ask_of_products(resolution, &problem->law->systems[n], field));
  return look(resolution, true, false, messages);
}

PetscErrorCode sw_resolution_look(SwResolution *resolution, bool is_last, SwMessages *messages) {
  const bool is_due = is_last || sw_system_size(resolution->setup->system) <= SMALL_GRID ||
                      sw_simulation_steps(resolution->simulation) >= resolution->last_look + STEPS_BETWEEN_LOOKS;
  return is_due ? look(resolution, false, is_last, messages) : PETSC_SUCCESS;
}

PetscErrorCode sw_resolution_destroy(SwResolution *resolution) { return PetscFree(resolution->questions); }
