// Coordinate projection (Eich 1993; Hairer and Wanner 1996, VII.2), by the Gauss–Newton method in a weighted norm.
#include "physics/system/dae.h"

#include "physics/problem/naming.h"
#include "physics/system/implicit_unknowns.h"

#include <math.h>

// A field that is solved for gives way first. Positions give way last, so that velocities alone meet their constraint.
#define FREEDOM_IF_SOLVED_FOR 1e6
#define FREEDOM_PER_DEPTH 1e-4
// Shares of the state's size by which a given initial value may have to move.
#define UNNOTICED 1e-7
#define TOLERATED 2e-3

enum { MOST_ITERATIONS = 60 };

struct SwDae {
  const SwProblem *problem;
  const SwReduction *reduction;
  SwImplicitUnknowns unknowns;
  int fields, invariants;
  double *matrix;             // for sw_implicit_linearise
  double *normals, *freedoms; // by invariant, a row of the fields and its value; by field
  double *point, *move, *given;
  int *named; // the fields whose equations a message names
};

PetscErrorCode sw_dae_create(const SwProblem *problem, SwOdeFunction *const *functions,
                             const SwParameterValue *constants, SwDae **created) {
  const SwReduction *reduction = problem->reduction;
  const int fields = sw_problem_fields(problem), invariants = reduction->invariants.count;
  const size_t count = reduction->residuals.count, rows = count + PetscMax(count ? fields : 0, invariants);
  PetscCall(PetscNew(created));
  SwDae *dae = *created;
  *dae = (SwDae){
      problem, reduction, {reduction, functions, constants, .fields = fields}, fields, .invariants = invariants};
  PetscCall(PetscCalloc7(rows * (fields + count + 2), &dae->matrix, (size_t)invariants * (fields + 1), &dae->normals,
                         fields, &dae->freedoms, fields, &dae->point, fields, &dae->move, fields, &dae->given,
                         fields + invariants, &dae->named));
  for (int field = 0; field < fields; field++) {
    const SwReducedField *reduced = &reduction->fields[field];
    if (reduced->is_algebraic && !sw_is_solved_for(problem, field)) continue;
    dae->freedoms[field] = sw_is_solved_for(problem, field) ? FREEDOM_IF_SOLVED_FOR
                                                            : pow(FREEDOM_PER_DEPTH, PetscMax(reduced->depth - 1, 0));
  }
  return sw_implicit_unknowns_create(&dae->unknowns);
}

PetscErrorCode sw_dae_destroy(SwDae **handle) {
  SwDae *dae = *handle;
  if (!dae) return PETSC_SUCCESS;
  PetscCall(sw_implicit_unknowns_destroy(&dae->unknowns));
  PetscCall(PetscFree7(dae->matrix, dae->normals, dae->freedoms, dae->point, dae->move, dae->given, dae->named));
  return PetscFree(*handle);
}

static void call(const SwDae *dae, SwDaeFunction function, double t, double *out) {
  dae->unknowns.functions[function](dae->unknowns.constants, t, dae->unknowns.x, NULL, 0, out);
}

// If there is nothing to work out, fills in the result and gives false.
static bool solve_for_part(SwDae *dae, SwPart part, double t, const double *u, size_t size, double *result) {
  if (part != SW_NONSTIFF && sw_implicit_solve(&dae->unknowns, t, u)) return true;
  for (size_t i = 0; i < size; i++) result[i] = part == SW_NONSTIFF ? 0 : NAN;
  return false;
}

void sw_dae_rate(SwDae *dae, SwPart part, double t, const double *u, double *rate) {
  if (solve_for_part(dae, part, t, u, dae->fields, rate)) call(dae, SW_REDUCED_RATES, t, rate);
}

// Of the rows beyond the residuals. After the columns of the fields come those of the time, and of the values.
static const double *column_of(const SwDae *dae, int extra_rows, int column) {
  const int count = dae->unknowns.count;
  return dae->matrix + (size_t)(column < dae->fields ? column : column + count) * (count + extra_rows) + count;
}

void sw_dae_tangent(SwDae *dae, SwPart part, double t, const double *u, const double *delta, double delta_t,
                    double *out) {
  const int size = dae->fields;
  if (!solve_for_part(dae, part, t, u, size, out)) return;
  sw_implicit_linearise(&dae->unknowns, SW_LINEARISED_RATES, t, size, dae->matrix);
  memset(out, 0, sizeof *out * size);
  for (int column = 0; column <= size; column++) {
    const double *slopes = column_of(dae, size, column), weight = column < size ? delta[column] : delta_t;
    for (int row = 0; weight != 0 && row < size; row++) out[row] += weight * slopes[row];
  }
}

void sw_dae_jacobian(SwDae *dae, SwPart part, double t, const double *u, double *matrix) {
  const size_t size = dae->fields;
  if (!solve_for_part(dae, part, t, u, size * size, matrix)) return;
  sw_implicit_linearise(&dae->unknowns, SW_LINEARISED_RATES, t, dae->fields, dae->matrix);
  for (int column = 0; column < dae->fields; column++)
    memcpy(matrix + column * size, column_of(dae, dae->fields, column), sizeof *matrix * size);
}

// ---- Projection

static double dot(int size, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < size; i++) sum += a[i] * b[i];
  return sum;
}

// The least move that meets the linearised invariants, by modified Gram–Schmidt on their normals.
static void find_move(SwDae *dae) {
  const int size = dae->fields;
  memset(dae->move, 0, sizeof *dae->move * size);
  for (int i = 0; i < dae->invariants; i++) {
    double *normal = dae->normals + (size_t)i * (size + 1);
    for (int field = 0; field < size; field++)
      normal[field] = dae->freedoms[field] * column_of(dae, dae->invariants, field)[i];
    normal[size] = column_of(dae, dae->invariants, size + 1)[i];
    for (const double *earlier = dae->normals; earlier < normal; earlier += size + 1) {
      const double overlap = dot(size, earlier, normal);
      for (int k = 0; overlap != 0 && k <= size; k++) normal[k] -= overlap * earlier[k];
    }
    const double length = sqrt(dot(size, normal, normal));
    if (length == 0 && normal[size] == 0) continue;
    for (int k = 0; k <= size; k++) normal[k] /= length;
    for (int field = 0; field < size; field++) dae->move[field] -= dae->freedoms[field] * normal[size] * normal[field];
  }
}

static double size_of_state(const SwDae *dae, const double *u) {
  double size = 0;
  for (int field = 0; field < dae->fields; field++)
    if (!dae->reduction->fields[field].is_algebraic) size = fmax(size, fabs(u[field]));
  return size;
}

// It ends on a move that is small for each field, or that is round-off for the state and has ceased to shrink.
static bool meet_invariants(SwDae *dae, double t, double *point) {
  double previous = INFINITY;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    double length = 0;
    bool is_small = true;
    if (!sw_implicit_solve(&dae->unknowns, t, point)) return false;
    sw_implicit_linearise(&dae->unknowns, SW_LINEARISED_INVARIANTS, t, dae->invariants, dae->matrix);
    find_move(dae);
    for (int field = 0; field < dae->fields; field++) {
      point[field] += dae->move[field];
      length += fabs(dae->move[field]);
      is_small &= fabs(dae->move[field]) <= 1e-8 * fabs(point[field]);
    }
    if (!isfinite(length)) return false;
    if (is_small || (length <= 1e-12 * size_of_state(dae, point) && length >= previous / 2)) return true;
    previous = length;
  }
  return false;
}

bool sw_dae_project(SwDae *dae, double t, double *u) {
  double *point = dae->point;
  memcpy(point, u, sizeof *u * dae->fields);
  if (dae->invariants && !meet_invariants(dae, t, point)) return false;
  if (!sw_implicit_solve(&dae->unknowns, t, point)) return false;
  call(dae, SW_CONSISTENT_STATE, t, point);
  for (int field = 0; field < dae->fields; field++)
    if (!isfinite(point[field])) return false;
  memcpy(u, point, sizeof *u * dae->fields);
  return true;
}

// ---- Initial values

static bool is_guessed(const SwDae *dae, int field) {
  return sw_is_solved_for(dae->problem, field) || dae->reduction->fields[field].lacks_value;
}

// A first guess of 0, which is what a field without one has, is often where a slope vanishes or a logarithm fails.
static bool start_from_guesses(SwDae *dae, double *u) {
  static const double guesses[] = {0, 1, -1, 0.01, 100};
  double *coupling = &dae->unknowns.x[sw_reduction_coupling_slot(dae->reduction, dae->fields)];
  bool done = false;
  for (size_t attempt = 0; attempt < 2 * PETSC_STATIC_ARRAY_LENGTH(guesses) && !done; attempt++) {
    for (int field = 0; field < dae->fields; field++)
      if (dae->given[field] == 0 && is_guessed(dae, field))
        u[field] = guesses[attempt % PETSC_STATIC_ARRAY_LENGTH(guesses)] * (1 + 0.1 * field / dae->fields);
    *coupling = attempt >= PETSC_STATIC_ARRAY_LENGTH(guesses);
    done = sw_dae_project(dae, dae->problem->start_time, u);
  }
  *coupling = 1;
  return done && sw_dae_project(dae, dae->problem->start_time, u);
}

// Lists in `named` the equations that the given values miss the most.
static int find_missed(SwDae *dae) {
  const SwReduction *reduction = dae->reduction;
  const double t = dae->problem->start_time, size = size_of_state(dae, dae->given);
  int count = 0;
  if (!sw_implicit_solve(&dae->unknowns, t, dae->given)) {
    const int block = dae->unknowns.failed_block, *ends = reduction->block_ends.items;
    for (int k = block ? ends[block - 1] : 0; k < ends[block] && count < dae->fields; k++)
      dae->named[count++] = reduction->origins.items[k];
    return count;
  }
  if (dae->invariants) sw_implicit_linearise(&dae->unknowns, SW_LINEARISED_INVARIANTS, t, dae->invariants, dae->matrix);
  for (int i = 0; i < dae->invariants; i++) {
    double slope = 0;
    for (int field = 0; field < dae->fields; field++) slope += fabs(column_of(dae, dae->invariants, field)[i]);
    if (!(fabs(column_of(dae, dae->invariants, dae->fields + 1)[i]) <= 0.1 * UNNOTICED * size * slope))
      dae->named[count++] = reduction->invariant_origins.items[i];
  }
  if (count) return count;
  call(dae, SW_CONSISTENT_STATE, t, dae->move);
  for (int field = 0; field < dae->fields; field++)
    if (reduction->fields[field].is_algebraic && dae->move[field] != dae->given[field]) dae->named[count++] = field;
  return count;
}

// The field that evolves and has moved the most, or −1 if none has by more than this share.
static int find_moved(const SwDae *dae, const double *u, double share, bool only_by_invariants) {
  double largest = share * fmax(size_of_state(dae, u), size_of_state(dae, dae->given));
  int moved = -1;
  for (int field = 0; field < dae->fields; field++) {
    const double distance = fabs(u[field] - dae->given[field]);
    if (is_guessed(dae, field) || (only_by_invariants && !dae->reduction->fields[field].depth)) continue;
    if (distance > largest) largest = distance, moved = field;
  }
  return moved;
}

void sw_dae_start(SwDae *dae, double *u, SwDaeVerdict *verdict) {
  memcpy(dae->given, u, sizeof *u * dae->fields);
  *verdict = (SwDaeVerdict){.refused_field = -1};
  const bool done = start_from_guesses(dae, u);
  const int far = find_moved(dae, u, TOLERATED, true), moved = far >= 0 ? far : find_moved(dae, u, UNNOTICED, false);
  if (done && moved < 0) return;
  const int count = find_missed(dae);
  const SwEquationNames equations = sw_name_equations(dae->problem, count, dae->named);
  if (!done || far >= 0) verdict->refused_field = count ? dae->named[0] : 0;
  if (!done) {
    snprintf(verdict->text, sizeof verdict->text,
             "No initial values were found that meet %s. Check the values under 'initial', and give a first guess "
             "there for each variable that is solved for.",
             equations.text);
    return;
  }
  const char *name = sw_scope_field(dae->problem->scope, moved)->typed.text;
  if (far >= 0)
    snprintf(verdict->text, sizeof verdict->text,
             "The initial values contradict %s, or what follows by differentiating in time. The nearest values that do "
             "not have %s = %.10g in place of %.10g.",
             equations.text, name, u[moved], dae->given[moved]);
  else
    snprintf(verdict->text, sizeof verdict->text,
             "the initial values were changed to meet %s: %s starts at %.10g, and not at %.10g.", equations.text, name,
             u[moved], dae->given[moved]);
}
