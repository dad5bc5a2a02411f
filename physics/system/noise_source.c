#include "physics/system/noise_source.h"

#include "physics/basics/scramble.h"
#include "physics/system/brownian.h"

#include <math.h>

enum { RUN = 512 }; // points

typedef struct {
  const SwProblem *problem;
  const SwMesh *mesh;
  int fields, processes;
  SwFormula *(*formulas)[2]; // by field: Maruyama's increment, and Milstein's; NULL if it has no noise
  double *inputs;            // for a run of points, as SwNoiseTerms numbers them
  SwBrownian *paths;         // by point, then by process
  int path;                  // for which they were made
} Source;

static int64_t row_count(const SwMesh *mesh) { return (int64_t)mesh->count[1] * mesh->count[2]; }

static void find_row(const SwMesh *mesh, int64_t row, int64_t first[3]) {
  first[0] = mesh->first[0];
  first[1] = mesh->first[1] + row % mesh->count[1];
  first[2] = mesh->first[2] + row / mesh->count[1];
}

static const SwNode *seed_of(const SwScope *scope, int process) {
  return &scope->graph.nodes[scope->seeds.items[process]];
}

static uint64_t key_of(const SwScope *scope, int process, int64_t point[3]) {
  const SwNode *seed = seed_of(scope, process);
  if (seed->op == SW_OP_NOISE) { // that of a neighbour
    for (int axis = 0; axis < 3; axis++)
      point[axis] = sw_wrapped(&scope->graph.grid, axis, point[axis] + seed->offset[axis]);
    seed = seed_of(scope, seed->index);
  }
  return sw_bits_at(seed->value, point[0], point[1], point[2]);
}

static PetscErrorCode create_paths(Source *source) {
  const SwProblem *problem = source->problem;
  const SwMesh *mesh = source->mesh;
  const size_t count = (size_t)row_count(mesh) * mesh->count[0] * source->processes;
  uint64_t *keys;
  int64_t first[3];
  PetscCall(sw_brownian_destroy(&source->paths));
  source->path = problem->noise.path;
  PetscCall(PetscMalloc1(count + 1, &keys));
  uint64_t *key = keys;
  for (int64_t row = 0; row < row_count(mesh); row++) {
    find_row(mesh, row, first);
    for (int64_t i = 0; i < mesh->count[0]; i++)
      for (int k = 0; k < source->processes; k++)
        *key++ = key_of(problem->scope, k, (int64_t[]){first[0] + i, first[1], first[2]}) ^ sw_scramble(source->path);
  }
  return sw_brownian_create(count, keys, problem->start_time, problem->noise.step, &source->paths);
}

static void gather(const Source *source, int64_t count, const double *state, const double *paths, double mean_density,
                   const double *shares, double h) {
  double *input = source->inputs;
  double density = mean_density, scale = sqrt(density);
  for (int64_t i = 0; i < count; i++) {
    if (shares) scale = sqrt(density = mean_density / shares[i]);
    for (int field = 0; field < source->fields; field++) *input++ = *state++;
    for (int k = 0; k < source->processes; k++) *input++ = scale * *paths++;
    *input++ = density * h;
  }
}

static PetscErrorCode increment(void *context, PetscReal t, PetscReal h, Vec u, bool milstein, Vec result) {
  Source *source = context;
  const SwMesh *mesh = source->mesh;
  const int fields = source->fields;
  SwPoints points = {.time = t, .state = source->inputs, .field_count = fields + source->processes + 1};
  double density = mesh->shares ? 1 / (sw_revolution(&mesh->grid) * mesh->mean_measure) : 1, *values;
  const double *state;
  for (int axis = 0; axis < mesh->grid.dimension; axis++) {
    points.origin[axis] = sw_coordinate(mesh, axis, 0);
    points.spacing[axis] = mesh->spacing[axis];
    density /= mesh->spacing[axis];
  }
  if (!source->paths || source->path != source->problem->noise.path) PetscCall(create_paths(source));
  const double *paths = sw_brownian_increments(source->paths, t, t + h);
  PetscCall(VecZeroEntries(result));
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(VecGetArray(result, &values));
  for (int64_t row = 0, at = 0; row < row_count(mesh); row++) {
    find_row(mesh, row, points.first);
    for (int64_t i = 0; i < mesh->count[0]; i += RUN, points.first[0] += RUN, at += points.count) {
      points.count = PetscMin(RUN, mesh->count[0] - i);
      gather(source, points.count, state + at * fields, paths + at * source->processes, density,
             mesh->shares ? mesh->shares + at : NULL, h);
      for (int field = 0; field < fields; field++)
        if (source->formulas[field][0])
          sw_formula_evaluate(source->formulas[field][milstein], &points, values + at * fields + field, fields);
    }
  }
  PetscCall(VecRestoreArray(result, &values));
  return VecRestoreArrayRead(u, &state);
}

PetscErrorCode sw_noise_source_create(const SwProblem *problem, const SwMesh *mesh, SwCapabilities *offers) {
  const SwNoiseTerms *terms = &problem->noise;
  Source *source;
  if (!terms->increments) return PETSC_SUCCESS;
  for (int process = 0; problem->domain && process < problem->scope->seeds.count; process++)
    if (seed_of(problem->scope, process)->op == SW_OP_NOISE)
      return sw_refuse(problem->equations_place, "With a `domain`, noise(...) cannot stand under a derivative.");
  PetscCall(PetscNew(&source));
  *source = (Source){problem, mesh, sw_problem_fields(problem), .processes = problem->scope->seeds.count};
  offers->noise = (SwNoise){source, increment, terms->is_additive, terms->commutes};
  const size_t inputs = (size_t)PetscMin(RUN, mesh->count[0] + 1) * (source->fields + source->processes + 1);
  PetscCall(PetscCalloc2(source->fields, &source->formulas, inputs, &source->inputs));
  for (int field = 0; field < source->fields; field++)
    if (sw_uses(sw_problem_graph(problem), terms->increments[field][0]) & SW_USES_REDUCTIONS)
      return sw_refuse(problem->places[field],
                       "The factor of noise(...) cannot hold an integral, a mean, an extreme or a value at a place.");
  for (int field = 0; field < source->fields; field++)
    for (int n = 0; n < 2 && terms->increments[field][0] != SW_ZERO; n++)
      PetscCall(sw_formula_create(problem->scope, terms->increments[field][n], problem->places[field],
                                  &source->formulas[field][n]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_noise_source_destroy(SwCapabilities *offers) {
  Source *source = offers->noise.context;
  if (!source) return PETSC_SUCCESS;
  PetscCall(sw_brownian_destroy(&source->paths));
  PetscCall(PetscFree2(source->formulas, source->inputs));
  return PetscFree(offers->noise.context);
}
