#include "app/trust/frozen_symbol.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/structure.h"
#include "schemes/analysis/roots.h"

#include <complex.h>

enum { MOST_FIELDS = 12, SAMPLES = 24 };
#define VISIBLE_GROWTH 30 // round-off needs a factor of e³⁰ or so to show
#define FAR_SHORTER 1e3   // at such a multiple of the grid's largest wave number, the highest derivatives alone count

// The term of an equation in one derivative of a field.
typedef struct {
  int row, column, orders[3];
} Term;

typedef struct {
  const SwMesh *mesh;
  SwGraph *graph;
  int fields;
  SwList coefficients;
  Term *terms;
  double *values;
  double time, place[3]; // of a sample
  const double *state;
} Symbol;

static PetscErrorCode add_equation(Symbol *symbol, int row, SwExpr rate) {
  SwList jets;
  PetscCall(sw_without_marks(symbol->graph, 1, &rate, &rate));
  PetscCall(sw_expand_to_jets(symbol->graph, rate, &rate));
  PetscCall(sw_collect(symbol->graph, 1, &rate, SW_OP_FIELD, &jets));
  PetscCall(PetscRealloc((symbol->coefficients.count + jets.count + 1) * sizeof(Term), &symbol->terms));
  for (int i = 0; i < jets.count; i++) {
    const SwNode jet = symbol->graph->nodes[jets.items[i]];
    SwExpr coefficient;
    if (jet.index >= symbol->fields) continue;
    PetscCall(sw_partial(symbol->graph, rate, jets.items[i], &coefficient));
    symbol->terms[symbol->coefficients.count] = (Term){row, jet.index, {jet.offset[0], jet.offset[1], jet.offset[2]}};
    PetscCall(sw_list_append(&symbol->coefficients, coefficient));
  }
  return sw_list_destroy(&jets);
}

static int order_of(const int orders[3]) { return orders[0] + orders[1] + orders[2]; }

// The derivatives of fields are not at hand.
static double leaf_value(const void *context, const SwNode *leaf) {
  const Symbol *symbol = context;
  if (leaf->op == SW_OP_TIME) return symbol->time;
  if (leaf->op == SW_OP_COORDINATE) return symbol->place[leaf->index];
  const bool is_state = leaf->op == SW_OP_FIELD && leaf->index < symbol->fields && !order_of(leaf->offset);
  return is_state ? symbol->state[leaf->index] : NAN;
}

// A coefficient that has no value is left out, unless it belongs to the highest derivative in its equation.
static PetscErrorCode freeze(Symbol *symbol, bool *is_known) {
  const int count = symbol->coefficients.count;
  int highest[MOST_FIELDS] = {0};
  PetscCall(sw_graph_values(symbol->graph, count, symbol->coefficients.items, leaf_value, symbol, symbol->values));
  for (const Term *term = symbol->terms; term < symbol->terms + count; term++)
    highest[term->row] = PetscMax(highest[term->row], order_of(term->orders));
  *is_known = true;
  for (int n = 0; n < count; n++) {
    if (isfinite(symbol->values[n])) continue;
    *is_known &= order_of(symbol->terms[n].orders) < highest[symbol->terms[n].row];
    symbol->values[n] = 0;
  }
  return PETSC_SUCCESS;
}

// The fastest growth of a wave, among eigenvalues whose real part is a fair share of them. A smaller one is round-off,
// or comes from freezing the coefficient of a dispersive term. A complex matrix acts on real and imaginary parts.
static PetscErrorCode find_growth(const Symbol *symbol, const int direction[3], double multiple, double *growth) {
  const int n = symbol->fields, size = 2 * n;
  double matrix[4 * MOST_FIELDS * MOST_FIELDS], radius = 0;
  double complex eigenvalues[2 * MOST_FIELDS];
  PetscCall(PetscArrayzero(matrix, size * size));
  for (int t = 0; t < symbol->coefficients.count; t++) {
    const Term *term = &symbol->terms[t];
    double complex entry = symbol->values[t];
    for (int axis = 0; axis < 3; axis++)
      for (int k = 0; k < term->orders[axis]; k++)
        entry *= 2 * I * multiple * direction[axis] / symbol->mesh->spacing[axis];
    double *corner = matrix + term->column * size + term->row;
    corner[0] += creal(entry), corner[n * size + n] += creal(entry);
    corner[n] += cimag(entry), corner[n * size] -= cimag(entry);
  }
  PetscCall(sw_dense_eigenvalues(size, matrix, eigenvalues));
  *growth = 0;
  for (int i = 0; i < size; i++) radius = fmax(radius, cabs(eigenvalues[i]));
  for (int i = 0; i < size; i++)
    if (creal(eigenvalues[i]) > fmax(1e-2 * cabs(eigenvalues[i]), 1e-4 * radius))
      *growth = fmax(*growth, creal(eigenvalues[i]));
  return PETSC_SUCCESS;
}

// Along the axes and the diagonals.
static PetscErrorCode grows_without_bound(const Symbol *symbol, double duration, bool *grows) {
  const int dimension = symbol->mesh->grid.dimension, count = dimension == 1 ? 3 : dimension == 2 ? 9 : 27;
  *grows = false;
  for (int code = count / 2 + 1; code < count && !*grows; code++) {
    const int direction[3] = {code % 3 - 1, dimension > 1 ? code / 3 % 3 - 1 : 0, dimension > 2 ? code / 9 - 1 : 0};
    double on_grid = 0, beyond = 0;
    PetscCall(find_growth(symbol, direction, 1, &on_grid));
    if (on_grid * duration > VISIBLE_GROWTH) PetscCall(find_growth(symbol, direction, FAR_SHORTER, &beyond));
    *grows = beyond > 10 * on_grid;
  }
  return PETSC_SUCCESS;
}

// The samples are a Kronecker sequence, the same on any number of ranks. False if another rank has this one.
static bool take_sample(Symbol *symbol, int number, const double *state) {
  static const double strides[3] = {0.6180339887, 0.4142135624, 0.7320508076};
  const SwMesh *mesh = symbol->mesh;
  ptrdiff_t offset = 0;
  for (int axis = 2; axis >= 0; axis--) {
    const ptrdiff_t index = (ptrdiff_t)(fmod(0.5 + number * strides[axis], 1) * (double)mesh->grid.points[axis]);
    if (index < mesh->first[axis] || index >= mesh->first[axis] + mesh->count[axis]) return false;
    offset = offset * mesh->count[axis] + index - mesh->first[axis];
    symbol->place[axis] = sw_coordinate(mesh, axis, index);
  }
  symbol->state = state + offset * symbol->fields;
  return true;
}

static PetscErrorCode search_samples(Symbol *symbol, Vec vector, double duration, int *found) {
  const unsigned uses = sw_uses_of_all(symbol->graph, symbol->coefficients.count, symbol->coefficients.items);
  const double *state;
  bool grows = false, is_known = false;
  PetscCall(VecGetArrayRead(vector, &state));
  for (int n = 0; n < (uses & (SW_USES_SPACE | SW_USES_FIELDS) ? SAMPLES : 1) && !grows; n++) {
    if (!take_sample(symbol, n, state)) continue;
    PetscCall(freeze(symbol, &is_known));
    if (is_known) PetscCall(grows_without_bound(symbol, duration, &grows));
  }
  *found = grows;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_INT, MPI_MAX, symbol->mesh->comm));
  return VecRestoreArrayRead(vector, &state);
}

// One field along one axis is the business of resolution.c.
static bool applies(const SwSetup *setup) {
  const SwFacts *facts = sw_system_facts(setup->system);
  const int dimension = setup->problem->grid.dimension;
  if (setup->problem->model || facts->has_mass || facts->eliminated_count || facts->field_count > MOST_FIELDS)
    return false;
  // Waves along one axis are left to hyperbolicity.c, which a metric's terms of lower order cannot mislead.
  if (setup->problem->law && facts->highest_derivative < 2 &&
      (dimension == 1 || sw_is_curvilinear(&setup->problem->grid)))
    return false;
  return dimension && (facts->coupled_derivatives || (dimension > 1 && facts->highest_derivative > 1));
}

PetscErrorCode sw_check_frozen_symbol(const SwSetup *setup, const SwSimulation *simulation, double duration,
                                      SwMessages *messages) {
  Symbol symbol = {sw_system_mesh(setup->system), sw_problem_graph(setup->problem),
                   sw_system_facts(setup->system)->field_count, .time = sw_simulation_time(simulation)};
  int found;
  if (!applies(setup)) return PETSC_SUCCESS;
  for (int f = 0; f < symbol.fields; f++) PetscCall(add_equation(&symbol, f, setup->problem->formulas[SW_WHOLE][f]));
  PetscCall(PetscMalloc1(symbol.coefficients.count, &symbol.values));
  PetscCall(search_samples(&symbol, sw_simulation_state(simulation), duration, &found));
  if (found) {
    SwMessage message;
    snprintf(message.text, sizeof message.text,
             "the problem is ill-posed at t = %g: together, the highest derivatives amplify a wave the faster the "
             "shorter it is, so the result depends on the grid and on round-off. Check the signs and sizes of the "
             "terms that couple fields or axes.",
             sw_case_time(setup->settings, symbol.time));
    sw_messages_warn(messages, "ill_posed", message.text);
  }
  PetscCall(PetscFree(symbol.values));
  PetscCall(PetscFree(symbol.terms));
  return sw_list_destroy(&symbol.coefficients);
}
