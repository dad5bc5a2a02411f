#include "app/trust/fast_sources.h"

#include "app/trust/hyperbolicity.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"

enum { LINES = 5, FRONTS_A_LINE = 8, STATES = 8, MANY_STEPS = 5000 };
#define JUMP 0.1        // of a field's range along a line
#define FAST_GROWTH 0.4 // e-foldings while a wave crosses a cell
#define SHORT_STEP 0.01 // of that time

// A row of points along a system's axis, which every rank holds whole.
typedef struct {
  const SwMesh *mesh;
  SwGraph *graph;
  const SwWaveSystem *system;
  SwStatePoint point;
  double *values, *trial; // the second has room for one point
} Line;

// The lines are a Kronecker sequence, the same on any number of ranks.
static PetscErrorCode gather(Line *line, Vec vector, int number) {
  static const double strides[3] = {0.6180339887, 0.4142135624, 0.7320508076};
  const SwMesh *mesh = line->mesh;
  const int along = line->system->axis, fields = line->point.count;
  ptrdiff_t offset = 0, stride = 0, inner = fields;
  bool is_here = true;
  const double *state;
  for (int axis = 0; axis < 3; inner *= mesh->count[axis++]) {
    const ptrdiff_t index = (ptrdiff_t)(fmod(0.5 + number * strides[axis], 1) * (double)mesh->grid.points[axis]);
    line->point.x[axis] = sw_coordinate(mesh, axis, index);
    if (axis == along) stride = inner;
    else offset += inner * (index - mesh->first[axis]);
    is_here &= axis == along || (index >= mesh->first[axis] && index < mesh->first[axis] + mesh->count[axis]);
  }
  const int size = (int)mesh->grid.points[along] * fields;
  PetscCall(PetscArrayzero(line->values, size));
  PetscCall(VecGetArrayRead(vector, &state));
  for (ptrdiff_t i = 0; is_here && i < mesh->count[along]; i++)
    PetscCall(PetscArraycpy(line->values + (mesh->first[along] + i) * fields, state + offset + i * stride, fields));
  PetscCall(VecRestoreArrayRead(vector, &state));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, line->values, size, MPI_DOUBLE, MPI_SUM, mesh->comm));
  return PETSC_SUCCESS;
}

// The steepest rise of a source with its own field, between two neighbours' states. Secants see a switch too.
static PetscErrorCode find_growth(Line *line, int field, SwExpr source, const double *left, double *growth) {
  const double *right = left + line->point.count, step = (right[field] - left[field]) / STATES;
  line->point.variables = line->trial;
  *growth = 0;
  for (int half = 0; half <= 2; half++) {
    double value = NAN;
    for (int f = 0; f < line->point.count; f++) line->trial[f] = left[f] + half * (right[f] - left[f]) / 2;
    for (int k = 0; k <= STATES; k++) {
      const double before = value;
      line->trial[field] = left[field] + k * step;
      PetscCall(sw_graph_values(line->graph, 1, &source, sw_value_at_point, &line->point, &value));
      *growth = fmax(*growth, (value - before) / step);
    }
  }
  return PETSC_SUCCESS;
}

// The most e-foldings while a wave crosses a cell, over the field's jumps along the line.
static PetscErrorCode search_line(Line *line, int field, SwExpr source, double *most) {
  const int axis = line->system->axis, fields = line->point.count;
  const ptrdiff_t points = line->mesh->grid.points[axis];
  double low = INFINITY, high = -INFINITY;
  for (ptrdiff_t i = 0; i < points; i++)
    low = fmin(low, line->values[i * fields + field]), high = fmax(high, line->values[i * fields + field]);
  const double jump = fmax(JUMP * (high - low), 1e-3 * fmax(high, -low));
  for (ptrdiff_t i = 0, fronts = 0; i + 1 < points && fronts < FRONTS_A_LINE; i++) {
    const double *left = line->values + i * fields;
    SwSpeeds sides[2];
    double growth;
    if (!(fabs(left[fields + field] - left[field]) > jump)) continue;
    fronts++;
    line->point.x[axis] = sw_coordinate(line->mesh, axis, i) + line->mesh->spacing[axis] / 2;
    for (ptrdiff_t side = 0; side < 2; side++) {
      line->point.variables = left + side * fields;
      PetscCall(sw_speeds_at(line->mesh, line->graph, line->system, line->point, &sides[side]));
    }
    PetscCall(find_growth(line, field, source, left, &growth));
    const double crossings = fmax(sides[0].crossings, sides[1].crossings);
    if (crossings > 0) *most = fmax(*most, growth / crossings);
  }
  return PETSC_SUCCESS;
}

// The terms of an equation that hold no derivative; 0 if they hold no field.
static PetscErrorCode find_source(const SwProblem *problem, int field, SwExpr *source) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList operators;
  PetscCall(sw_without_marks(graph, 1, &problem->formulas[SW_WHOLE][field], source));
  PetscCall(sw_outermost_operators(graph, 1, source, &operators));
  PetscCall(sw_replace_outermost(graph, *source, operators, SW_ZERO, source));
  if (!(sw_uses(graph, *source) & SW_USES_FIELDS)) *source = SW_ZERO;
  return sw_list_destroy(&operators);
}

static PetscErrorCode look_at_fronts(SwFastSources *watch, const SwWaveSystem *system, SwMessages *messages) {
  const SwProblem *problem = watch->setup->problem;
  const int fields = problem->law->field_count;
  Line line = {sw_system_mesh(watch->setup->system), sw_problem_graph(problem), system,
               .point = {sw_simulation_time(watch->simulation), .count = fields}};
  PetscCall(PetscMalloc2(problem->grid.points[system->axis] * fields, &line.values, fields, &line.trial));
  for (int row = 0; row < system->count && !watch->told_of_front; row++) {
    double most = 0;
    SwExpr source;
    SwMessage m;
    PetscCall(find_source(problem, system->fields[row], &source));
    for (int n = 0; source != SW_ZERO && n < (problem->grid.dimension > 1 ? LINES : 1); n++) {
      PetscCall(gather(&line, sw_simulation_state(watch->simulation), n));
      PetscCall(search_line(&line, system->fields[row], source, &most));
    }
    watch->told_of_front = most > FAST_GROWTH;
    if (!watch->told_of_front) continue;
    snprintf(m.text, sizeof m.text,
             "at t = %g the source of '%s' ignites within a front that the grid does not resolve, so the front's speed "
             "may be wrong, however short the steps. Use %.0f times the points along %s, or a slower source.",
             sw_case_time(watch->setup->settings, line.point.time),
             sw_system_facts(watch->setup->system)->fields[system->fields[row]], ceil(2 * most / FAST_GROWTH),
             sw_axis_name(&problem->grid, system->axis));
    sw_messages_warn(messages, "stiff_front", m.text);
  }
  return PetscFree2(line.values, line.trial);
}

// Cells a unit of time, of the fastest wave; infinite if a system's speeds are not known.
static PetscErrorCode find_crossings(const SwFastSources *watch, bool everywhere, double *crossings) {
  const SwConservationLaw *law = watch->setup->problem->law;
  const SwSimulation *simulation = watch->simulation;
  *crossings = 0;
  for (int n = 0; n < law->system_count; n++) {
    SwSpeeds speeds;
    PetscCall(sw_sample_speeds(watch->setup, &law->systems[n], sw_simulation_time(simulation),
                               everywhere ? SW_EVERY_POINT : sw_simulation_steps(simulation),
                               sw_simulation_state(simulation), &speeds));
    *crossings = fmax(*crossings, speeds.crossings < 0 ? INFINITY : speeds.crossings);
  }
  return PETSC_SUCCESS;
}

// A sample may miss the fastest wave, so a suspicion is put to all points, once.
static PetscErrorCode look_at_steps(SwFastSources *watch, SwMessages *messages) {
  const SwCapabilities *offers = sw_system_capabilities(watch->setup->system);
  const double time = sw_simulation_time(watch->simulation);
  double step, crossings;
  SwMessage m;
  PetscCall(offers->step_rule(offers->context, time, sw_simulation_state(watch->simulation), &step));
  if (!(watch->stepping->end - time > MANY_STEPS * step)) return PETSC_SUCCESS;
  PetscCall(find_crossings(watch, false, &crossings));
  if (step * crossings > SHORT_STEP) return PETSC_SUCCESS;
  watch->judged_steps = true;
  PetscCall(find_crossings(watch, true, &crossings));
  if (step * crossings > SHORT_STEP) return PETSC_SUCCESS;
  snprintf(m.text, sizeof m.text,
           "at t = %g a source or a diffusion holds the steps far below what the waves allow. Mark that term with "
           "stiff(...), so that it is solved for.",
           sw_case_time(watch->setup->settings, time));
  sw_messages_warn(messages, "unmarked_stiffness", m.text);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_fast_sources_look(SwFastSources *watch, SwMessages *messages) {
  const SwConservationLaw *law = watch->setup->problem->law;
  if (!law || !law->has_other_terms) return PETSC_SUCCESS;
  for (int n = 0; n < law->system_count; n++) PetscCall(look_at_fronts(watch, &law->systems[n], messages));
  if (watch->judged_steps || watch->told_of_front || !sw_model_sets_steps(watch->stepping)) return PETSC_SUCCESS;
  return look_at_steps(watch, messages);
}
