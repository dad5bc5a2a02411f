#include "schemes/problem/differences.h"

#include <petscdmda.h>

#include <float.h>
#include <math.h>

static const PetscInt LARGEST_FULL_MATRIX = 500;
static const double RELATIVE_STEP = 6e-6; // the cube root of the round-off, which suits second-order differences

PetscErrorCode sw_difference_times(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  PetscReal u_size, v_size;
  PetscCall(VecNorm(u, NORM_INFINITY, &u_size));
  PetscCall(VecNorm(v, NORM_INFINITY, &v_size));
  if (v_size < DBL_MIN) return VecZeroEntries(product);
  const bool linear = problem->offers->stiff_is_linear && (part == SW_STIFF || problem->offers->nonstiff_is_zero);
  const double delta = (linear ? 1 + u_size : RELATIVE_STEP * (u_size > 0 ? u_size : 1)) / v_size;
  Vec moved, behind;
  PetscCall(sw_ivp_borrow(problem, &moved));
  PetscCall(sw_ivp_borrow(problem, &behind));
  PetscCall(VecWAXPY(moved, -delta, v, u));
  PetscCall(sw_ivp_evaluate(problem, part, t, moved, behind));
  PetscCall(VecWAXPY(moved, delta, v, u));
  PetscCall(sw_ivp_evaluate(problem, part, t, moved, product));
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
PetscErrorCode sw_difference_in_time(SwIvp *problem, SwPart part, PetscReal t, PetscReal h, Vec u, Vec derivative) {
  const double delta = (t + fmax(1e-4 * h, 64 * DBL_EPSILON * fabs(t))) - t;
  Vec here, near;
  PetscCall(sw_ivp_borrow(problem, &here));
  PetscCall(sw_ivp_borrow(problem, &near));
  PetscCall(sw_ivp_evaluate(problem, part, t, u, here));
  PetscCall(sw_ivp_evaluate(problem, part, t + delta, u, near));
  PetscCall(sw_ivp_evaluate(problem, part, t + 2 * delta, u, derivative));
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

static PetscErrorCode set_column(Mat matrix, PetscInt column, Vec entries) {
  const PetscScalar *values;
  PetscInt first, end;
  PetscCall(VecGetOwnershipRange(entries, &first, &end));
  PetscCall(VecGetArrayRead(entries, &values));
  for (PetscInt row = first; row < end; row++)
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
  for (PetscInt column = 0; column < size; column++) PetscCall(set_column(*jacobian, column, zero));
  PetscCall(sw_ivp_give_back(problem, &zero));
  PetscCall(MatAssemblyBegin(*jacobian, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*jacobian, MAT_FINAL_ASSEMBLY);
}

typedef struct {
  SwIvp *problem;
  SwPart part;
  PetscReal t;
} Function;

static PetscErrorCode evaluate_function(void *unused, Vec u, Vec f, void *context) {
  const Function *function = context;
  return sw_ivp_evaluate(function->problem, function->part, function->t, u, f);
}

static PetscErrorCode coloured_jacobian(Function *function, Vec u, Mat jacobian) {
  MatFDColoring colouring;
  PetscCall(PetscObjectQuery((PetscObject)jacobian, "stepwell_colouring", (PetscObject *)&colouring));
  if (!colouring) {
    PetscCall(attach_colouring(jacobian));
    PetscCall(PetscObjectQuery((PetscObject)jacobian, "stepwell_colouring", (PetscObject *)&colouring));
  }
  PetscCall(MatFDColoringSetFunction(colouring, (SwColoringFunction)(void (*)(void))evaluate_function, function));
  return MatFDColoringApply(jacobian, colouring, u, NULL);
}

// f with one entry of u moved away from zero, where roots and logarithms end, by `multiple` times *delta.
static PetscErrorCode evaluate_moved(Function *function, Vec u, PetscInt entry, double smallest, int multiple,
                                     double *delta, Vec f) {
  SwIvp *problem = function->problem;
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
  PetscCall(evaluate_function(NULL, moved, f, function));
  return sw_ivp_give_back(problem, &moved);
}

PetscErrorCode sw_difference_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Mat jacobian) {
  Function function = {problem, part, t};
  if (!is_small(problem)) return coloured_jacobian(&function, u, jacobian);
  Vec here, near, far;
  PetscReal u_size;
  PetscCall(VecNorm(u, NORM_INFINITY, &u_size));
  const double smallest = u_size > 0 ? 1e-3 * u_size : 1;
  PetscCall(sw_ivp_borrow(problem, &here));
  PetscCall(sw_ivp_borrow(problem, &near));
  PetscCall(sw_ivp_borrow(problem, &far));
  PetscCall(sw_ivp_evaluate(problem, part, t, u, here));
  for (PetscInt column = 0; column < problem->size; column++) {
    double delta;
    PetscCall(evaluate_moved(&function, u, column, smallest, 1, &delta, near));
    PetscCall(evaluate_moved(&function, u, column, smallest, 2, &delta, far));
    PetscCall(one_sided_slope(here, near, far, delta));
    PetscCall(set_column(jacobian, column, far));
  }
  PetscCall(sw_ivp_give_back(problem, &here));
  PetscCall(sw_ivp_give_back(problem, &near));
  PetscCall(sw_ivp_give_back(problem, &far));
  PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY);
}
