#include "schemes/problem/differences.h"

#include "schemes/problem/matrices.h"

#include <petscdmda.h>

#include <float.h>
#include <math.h>

static const PetscInt LARGEST_FULL_MATRIX = 500, LEAST_FOR_COLOURING = 33;
static const double RELATIVE_STEP = 6e-6; // the cube root of the round-off, which suits second-order differences

static PetscErrorCode evaluate_part(const SwVectorFunction *function, PetscReal t, Vec u, Vec f) {
  return sw_ivp_evaluate(function->problem, function->part, t, u, f);
}

SwVectorFunction sw_part_function(SwIvp *problem, SwPart part) {
  const bool linear = problem->offers->stiff_is_linear && (part == SW_STIFF || problem->offers->nonstiff_is_zero);
  return (SwVectorFunction){.problem = problem, .evaluate = evaluate_part, .linear = linear, .part = part};
}

PetscErrorCode sw_difference_times(const SwVectorFunction *function, PetscReal t, Vec u, Vec v, Vec product) {
  SwIvp *problem = function->problem;
  PetscReal u_size, v_size;
  PetscCall(VecNorm(u, NORM_INFINITY, &u_size));
  PetscCall(VecNorm(v, NORM_INFINITY, &v_size));
  if (v_size < DBL_MIN) return VecZeroEntries(product);
  const double delta = (function->linear ? 1 + u_size : RELATIVE_STEP * (u_size > 0 ? u_size : 1)) / v_size;
  Vec moved, behind;
  PetscCall(sw_ivp_borrow(problem, &moved));
  PetscCall(sw_ivp_borrow(problem, &behind));
  PetscCall(VecWAXPY(moved, -delta, v, u));
  PetscCall(function->evaluate(function, t, moved, behind));
  PetscCall(VecWAXPY(moved, delta, v, u));
  PetscCall(function->evaluate(function, t, moved, product));
  PetscCall(VecAXPY(product, -1, behind));
  PetscCall(VecScale(product, 0.5 / delta));
  PetscCall(sw_ivp_give_back(problem, &moved));
  return sw_ivp_give_back(problem, &behind);
}

// far ← the slope at 0 of the parabola through values at 0, delta and 2 delta. Equal values give exactly zero.
static PetscErrorCode one_sided_slope(Vec here, Vec near, Vec far, double delta) {
  PetscCall(VecAXPY(near, -1, here));
  PetscCall(VecAXPY(far, -1, here));
  return VecAXPBY(far, 2 / delta, -0.5 / delta, near);
}

// One-sided, because f need not be defined or smooth before the step.
PetscErrorCode sw_difference_in_time(const SwVectorFunction *function, PetscReal t, PetscReal h, Vec u,
                                     Vec derivative) {
  SwIvp *problem = function->problem;
  const double delta = (t + fmax(1e-4 * h, 64 * DBL_EPSILON * fabs(t))) - t;
  Vec here, near;
  PetscCall(sw_ivp_borrow(problem, &here));
  PetscCall(sw_ivp_borrow(problem, &near));
  PetscCall(function->evaluate(function, t, u, here));
  PetscCall(function->evaluate(function, t + delta, u, near));
  PetscCall(function->evaluate(function, t + 2 * delta, u, derivative));
  PetscCall(one_sided_slope(here, near, derivative, delta));
  PetscCall(sw_ivp_give_back(problem, &here));
  return sw_ivp_give_back(problem, &near);
}

static bool is_small(const SwIvp *problem) { return problem->size <= LARGEST_FULL_MATRIX; }

bool sw_difference_has_matrix(const SwIvp *problem) {
  if (is_small(problem)) return true;
  DM dm;
  PetscBool is_grid;
  PetscCallAbort(problem->comm, TSGetDM(problem->ts, &dm));
  PetscCallAbort(problem->comm, PetscObjectTypeCompare((PetscObject)dm, DMDA, &is_grid));
  return is_grid;
}

static PetscErrorCode set_column(Mat matrix, PetscInt column, Vec entries, bool with_zeros) {
  const PetscScalar *values;
  PetscInt first, end;
  PetscCall(VecGetOwnershipRange(entries, &first, &end));
  PetscCall(VecGetArrayRead(entries, &values));
  for (PetscInt row = first; row < end; row++)
    if (with_zeros || values[row - first] != 0)
      PetscCall(MatSetValue(matrix, row, column, values[row - first], INSERT_VALUES));
  return VecRestoreArrayRead(entries, &values);
}

// Columns that share no row are differenced together (Curtis, Powell and Reid 1974). The colouring is
// greedy, because a DMDA's own colouring is wrong for most periodic sizes.
static PetscErrorCode attach_colouring(Mat jacobian) {
  MatColoring method;
  ISColoring colours;
  MatFDColoring colouring;
  PetscCall(MatColoringCreate(jacobian, &method));
  PetscCall(MatColoringSetType(method, MATCOLORINGGREEDY));
  PetscCall(MatColoringSetDistance(method, 2));
  PetscCall(MatColoringSetWeightType(method, MAT_COLORING_WEIGHT_LEXICAL));
  PetscCall(MatColoringApply(method, &colours));
  PetscCall(MatColoringDestroy(&method));
  PetscCall(MatFDColoringCreate(jacobian, colours, &colouring));
  PetscCall(MatFDColoringSetType(colouring, MATMFFD_WP));
  PetscCall(MatFDColoringSetUp(jacobian, colours, colouring));
  PetscCall(ISColoringDestroy(&colours));
  PetscCall(PetscObjectCompose((PetscObject)jacobian, "stepwell_colouring", (PetscObject)colouring));
  return PetscObjectDereference((PetscObject)colouring);
}

PetscErrorCode sw_difference_create_matrix(SwIvp *problem, Mat *jacobian) {
  DM dm;
  PetscCall(TSGetDM(problem->ts, &dm));
  if (!is_small(problem)) return DMCreateMatrix(dm, jacobian);
  const PetscInt n = problem->local_size, size = problem->size;
  Vec zero;
  PetscCall(MatCreateAIJ(problem->comm, n, n, size, size, n, NULL, size - n, NULL, jacobian));
  PetscCall(sw_ivp_borrow(problem, &zero));
  PetscCall(VecZeroEntries(zero));
  for (PetscInt column = 0; column < size; column++) PetscCall(set_column(*jacobian, column, zero, true));
  PetscCall(sw_ivp_give_back(problem, &zero));
  return sw_finish_assembly(*jacobian);
}

typedef struct {
  const SwVectorFunction *function;
  PetscReal t;
} Frozen;

static PetscErrorCode evaluate_function(void *unused, Vec u, Vec f, void *context) {
  const Frozen *frozen = context;
  return frozen->function->evaluate(frozen->function, frozen->t, u, f);
}

static PetscErrorCode coloured_jacobian(Frozen *frozen, Vec u, Mat jacobian) {
  MatFDColoring colouring;
  PetscCall(PetscObjectQuery((PetscObject)jacobian, "stepwell_colouring", (PetscObject *)&colouring));
  if (!colouring) {
    PetscCall(attach_colouring(jacobian));
    PetscCall(PetscObjectQuery((PetscObject)jacobian, "stepwell_colouring", (PetscObject *)&colouring));
  }
  PetscCall(MatFDColoringSetFunction(colouring, (SwColoringFunction)(void (*)(void))evaluate_function, frozen));
  return MatFDColoringApply(jacobian, colouring, u, NULL);
}

// f with one entry of u moved away from zero, where roots and logarithms end, by `multiple` times *delta.
static PetscErrorCode evaluate_moved(Frozen *frozen, Vec u, PetscInt entry, double smallest, int multiple,
                                     double *delta, Vec f) {
  SwIvp *problem = frozen->function->problem;
  PetscInt first, end;
  PetscScalar *values;
  Vec moved;
  PetscCall(sw_ivp_borrow(problem, &moved));
  PetscCall(VecCopy(u, moved));
  PetscCall(VecGetOwnershipRange(moved, &first, &end));
  PetscCall(VecGetArray(moved, &values));
  *delta = 0;
  if (entry >= first && entry < end) {
    PetscScalar *value = &values[entry - first];
    *delta = copysign(RELATIVE_STEP * fmax(fabs(*value), smallest), *value);
    *value += multiple * *delta;
  }
  PetscCall(VecRestoreArray(moved, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, delta, 1, MPI_DOUBLE, MPI_SUM, problem->comm));
  PetscCall(evaluate_function(NULL, moved, f, frozen));
  return sw_ivp_give_back(problem, &moved);
}

static PetscErrorCode jacobian_by_columns(const SwVectorFunction *function, PetscReal t, Vec u, bool with_zeros,
                                          Mat jacobian) {
  SwIvp *problem = function->problem;
  Frozen frozen = {function, t};
  Vec here, near, far;
  PetscReal u_size;
  PetscCall(VecNorm(u, NORM_INFINITY, &u_size));
  const double smallest = u_size > 0 ? 1e-3 * u_size : 1;
  PetscCall(sw_ivp_borrow(problem, &here));
  PetscCall(sw_ivp_borrow(problem, &near));
  PetscCall(sw_ivp_borrow(problem, &far));
  PetscCall(function->evaluate(function, t, u, here));
  for (PetscInt column = 0; column < problem->size; column++) {
    double delta;
    PetscCall(evaluate_moved(&frozen, u, column, smallest, 1, &delta, near));
    PetscCall(evaluate_moved(&frozen, u, column, smallest, 2, &delta, far));
    PetscCall(one_sided_slope(here, near, far, delta));
    PetscCall(set_column(jacobian, column, far, with_zeros));
  }
  PetscCall(sw_ivp_give_back(problem, &here));
  PetscCall(sw_ivp_give_back(problem, &near));
  PetscCall(sw_ivp_give_back(problem, &far));
  return sw_finish_assembly(jacobian);
}

PetscErrorCode sw_difference_jacobian(const SwVectorFunction *function, PetscReal t, Vec u, Mat jacobian) {
  if (is_small(function->problem)) return jacobian_by_columns(function, t, u, true, jacobian);
  return coloured_jacobian(&(Frozen){function, t}, u, jacobian);
}

PetscErrorCode sw_difference_in_pattern(const SwVectorFunction *function, PetscReal t, Vec u, Mat jacobian) {
  PetscBool sparse, assembled;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)jacobian, &sparse, MATSEQAIJ, MATMPIAIJ, ""));
  PetscCall(MatAssembled(jacobian, &assembled));
  if (sparse && assembled && function->problem->size >= LEAST_FOR_COLOURING)
    return coloured_jacobian(&(Frozen){function, t}, u, jacobian);
  PetscCall(sw_let_pattern_grow(jacobian));
  PetscCall(MatZeroEntries(jacobian));
  return jacobian_by_columns(function, t, u, false, jacobian);
}
