#include "schemes/problem/callbacks.h"

#include "schemes/petsc_internals.h"
#include "schemes/problem/matrices.h"
#include "schemes/problem/vectors.h"

#include <petscdm.h>

#include <math.h>

enum { IMPLICIT, RHS, SIDES };

// One side of F = G.
typedef struct {
  SwPart part; // the part of f that it gives, or 0 if the program has no such function
  Mat matrix, preconditioner;
} Side;

typedef struct SwCallbacks {
  Side sides[SIDES];
  bool have_jacobians;
  bool shifts_by_identity; // the IJacobian is TSComputeIJacobianConstant, which knows no mass matrix
  Vec zero;                // u' where F stands for −stiff
} SwCallbacks;

static PetscErrorCode get_position(TS ts, PetscReal *t, Vec *u) {
  PetscCall(TSGetTime(ts, t));
  return TSGetSolution(ts, u);
}

// Holds on to the matrices that the program gave, if any, and notes if their entries cannot be read by rows.
static PetscErrorCode adopt_matrices(TS ts, SwCallbacks *callbacks, int s) {
  Side *side = &callbacks->sides[s];
  Mat matrix, preconditioner;
  PetscCall(sw_ts_given_matrices(ts, s == IMPLICIT, &matrix, &preconditioner));
  side->matrix = matrix ? matrix : preconditioner;
  side->preconditioner = preconditioner ? preconditioner : matrix;
  if (!side->matrix) return PETSC_SUCCESS;
  PetscCall(PetscObjectReference((PetscObject)side->matrix));
  PetscCall(PetscObjectReference((PetscObject)side->preconditioner));
  PetscBool readable;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)side->matrix, &readable, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ,
                                          MATMPIBAIJ, MATSEQDENSE, MATMPIDENSE, ""));
  if (!readable) callbacks->have_jacobians = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_jacobians(TS ts, SwCallbacks *callbacks, bool *constant_stiff_part) {
  Side *implicit = &callbacks->sides[IMPLICIT], *rhs = &callbacks->sides[RHS];
  SwIJacobian ijacobian;
  SwRHSJacobian rhs_jacobian;
  PetscCall(TSGetIJacobian(ts, NULL, NULL, &ijacobian, NULL));
  PetscCall(TSGetRHSJacobian(ts, NULL, NULL, &rhs_jacobian, NULL));
  *constant_stiff_part =
      implicit->part ? ijacobian == TSComputeIJacobianConstant : rhs_jacobian == TSComputeRHSJacobianConstant;
  callbacks->shifts_by_identity = ijacobian == TSComputeIJacobianConstant;
  callbacks->have_jacobians = (!implicit->part || ijacobian) && (!rhs->part || rhs_jacobian);
  if (implicit->part && ijacobian) PetscCall(adopt_matrices(ts, callbacks, IMPLICIT));
  if (rhs->part && rhs_jacobian) PetscCall(adopt_matrices(ts, callbacks, RHS));
  return PETSC_SUCCESS;
}

// Entries of uneven size and sign, each large enough to show beside the entry of `background`.
static PetscErrorCode fill_probe(Vec background, Vec probe) {
  PetscInt first, end;
  PetscScalar *values;
  PetscCall(VecCopy(background, probe));
  PetscCall(VecGetOwnershipRange(probe, &first, &end));
  PetscCall(VecGetArray(probe, &values));
  for (PetscInt i = 0; i < end - first; i++) {
    const double wave = sin(1.0 + 2.4 * (double)(first + i));
    values[i] = (1 + fabs(values[i])) * (wave + copysign(1, wave));
  }
  return VecRestoreArray(probe, &values);
}

// Compares the stiff part's change along one direction, at two states and two times.
static PetscErrorCode probe_linearity(SwIvp *problem, bool *linear) {
  Vec u, direction, moved, f[4];
  PetscReal t, end, step, size, mismatch;
  PetscCall(get_position(problem->ts, &t, &u));
  PetscCall(TSGetMaxTime(problem->ts, &end));
  PetscCall(TSGetTimeStep(problem->ts, &step));
  const PetscReal span = end < PETSC_MAX_REAL ? end - t : step;
  PetscCall(sw_ivp_borrow(problem, &direction));
  PetscCall(sw_ivp_borrow(problem, &moved));
  PetscCall(fill_probe(u, direction));
  for (int i = 0; i < 4; i++) {
    PetscCall(sw_ivp_borrow(problem, &f[i]));
    PetscCall(VecWAXPY(moved, i, direction, u));
    PetscCall(sw_callbacks_evaluate(problem, SW_STIFF, t + (i < 2 ? 0 : 0.37 * span), moved, f[i]));
  }
  PetscCall(VecNorm(f[3], NORM_2, &size));
  PetscCall(sw_combine(moved, 4, (double[]){1, -1, -1, 1}, f));
  PetscCall(VecNorm(moved, NORM_2, &mismatch));
  *linear = mismatch <= 1e-10 * size;
  for (int i = 0; i < 4; i++) PetscCall(sw_ivp_give_back(problem, &f[i]));
  PetscCall(sw_ivp_give_back(problem, &direction));
  return sw_ivp_give_back(problem, &moved);
}

// A constant Jacobian may be only an approximation, so neither it nor the option is taken on trust.
static PetscErrorCode find_linearity(SwIvp *problem, bool constant_jacobian, bool *linear) {
  PetscOptions options;
  const char *prefix;
  PetscCall(PetscObjectGetOptions((PetscObject)problem->ts, &options));
  PetscCall(TSGetOptionsPrefix(problem->ts, &prefix));
  PetscBool claimed = constant_jacobian ? PETSC_TRUE : PETSC_FALSE, by_option;
  PetscCall(PetscOptionsGetBool(options, prefix, "-ts_stiff_is_linear", &claimed, &by_option));
  if (!claimed) return PETSC_SUCCESS;
  PetscCall(probe_linearity(problem, linear));
  PetscCheck(
      *linear || !by_option, problem->comm, PETSC_ERR_USER_INPUT,
      "-ts_stiff_is_linear is given, but the stiff part is not L u + g(t) with a constant L: leave the option out");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_callbacks_create(SwIvp *problem) {
  TS ts = problem->ts;
  SwIFunction ifunction;
  SwRHSFunction rhs_function;
  SwI2Function second_order;
  DM dm;
  PetscCall(TSGetDM(ts, &dm));
  PetscCall(DMTSGetIFunction(dm, &ifunction, NULL));
  PetscCall(DMTSGetRHSFunction(dm, &rhs_function, NULL));
  PetscCall(DMTSGetI2Function(dm, &second_order, NULL));
  PetscCheck(!second_order, problem->comm, PETSC_ERR_USER_INPUT,
             "stepwell's schemes take first-order equations: rewrite the I2Function as a system, or use alpha2");
  PetscBool transient;
  PetscCall(TSHasTransientVariable(ts, &transient));
  PetscCheck(!transient, problem->comm, PETSC_ERR_USER_INPUT,
             "stepwell's schemes do not read TSSetTransientVariable: give `conserved` in SwCapabilities, or use "
             "PETSc's bdf");
  PetscCheck(ifunction || rhs_function, problem->comm, PETSC_ERR_USER_INPUT,
             "the TS has no equation: call TSSetRHSFunction or TSSetIFunction");

  SwCallbacks *callbacks;
  PetscCall(PetscNew(&callbacks));
  problem->callbacks = callbacks;
  if (ifunction) callbacks->sides[IMPLICIT].part = SW_STIFF;
  if (rhs_function) callbacks->sides[RHS].part = ifunction ? SW_NONSTIFF : SW_STIFF;
  bool constant = false;
  PetscCall(find_jacobians(ts, callbacks, &constant));
  const bool attached = problem->attached.data;
  if (!attached) problem->offers->stiff_is_forced = true;
  problem->offers->nonstiff_is_zero = !ifunction || !rhs_function;
  if (ifunction) {
    PetscCall(sw_ivp_create_vector(problem, &callbacks->zero));
    PetscCall(VecZeroEntries(callbacks->zero));
  }
  if (!attached) PetscCall(find_linearity(problem, constant, &problem->offers->stiff_is_linear));
  TSEquationType stated;
  PetscCall(TSGetEquationType(ts, &stated));
  if (ifunction && stated >= TS_EQ_DAE_IMPLICIT_INDEX1) problem->has_mass = true;
  if (ifunction && stated > TS_EQ_DAE_IMPLICIT_INDEX1)
    problem->offers->highest_index = stated == TS_EQ_DAE_IMPLICIT_INDEX2 ? 2 : 3;
  PetscReal t;
  Vec u;
  PetscCall(get_position(ts, &t, &u));
  return sw_callbacks_check_form(problem, t, u);
}

PetscErrorCode sw_callbacks_destroy(SwIvp *problem) {
  SwCallbacks *callbacks = problem->callbacks;
  if (!callbacks) return PETSC_SUCCESS;
  for (int s = 0; s < SIDES; s++) {
    PetscCall(MatDestroy(&callbacks->sides[s].matrix));
    PetscCall(MatDestroy(&callbacks->sides[s].preconditioner));
  }
  PetscCall(VecDestroy(&callbacks->zero));
  return PetscFree(problem->callbacks);
}

// How far F(t, u, v) − F(t, u, 0) lies from v, or else from M v, in relative terms, for one v.
static PetscErrorCode probe_mass(SwIvp *problem, PetscReal t, Vec u, bool against_identity, PetscReal *mismatch) {
  Vec at_rest, probe, moving, expected;
  PetscCall(sw_ivp_borrow(problem, &at_rest));
  PetscCall(sw_ivp_borrow(problem, &probe));
  PetscCall(sw_ivp_borrow(problem, &moving));
  PetscCall(TSPreStage(problem->ts, t));
  PetscCall(TSComputeIFunction(problem->ts, t, u, problem->callbacks->zero, at_rest, PETSC_TRUE));
  PetscCall(fill_probe(at_rest, probe));
  PetscCall(TSComputeIFunction(problem->ts, t, u, probe, moving, PETSC_TRUE));
  if (against_identity) {
    PetscCall(sw_combine(moving, 3, (double[]){1, -1, -1}, (Vec[]){moving, at_rest, probe}));
    PetscCall(VecPointwiseDivide(moving, moving, probe));
    PetscCall(VecNorm(moving, NORM_INFINITY, mismatch));
  } else {
    PetscReal sizes[2];
    PetscCall(sw_ivp_borrow(problem, &expected));
    PetscCall(sw_callbacks_mass_times(problem, t, u, probe, expected));
    PetscCall(VecNorm(moving, NORM_INFINITY, &sizes[0]));
    PetscCall(VecNorm(at_rest, NORM_INFINITY, &sizes[1]));
    PetscCall(sw_combine(moving, 3, (double[]){1, -1, -1}, (Vec[]){moving, at_rest, expected}));
    PetscCall(VecNorm(moving, NORM_1, mismatch));
    *mismatch = isnan(*mismatch) && isfinite(sizes[1]) ? INFINITY : *mismatch / (sizes[0] + sizes[1] + 1e-50);
    PetscCall(sw_ivp_give_back(problem, &expected));
  }
  PetscCall(sw_ivp_give_back(problem, &at_rest));
  PetscCall(sw_ivp_give_back(problem, &probe));
  return sw_ivp_give_back(problem, &moving);
}

// NaN passes both tests: the step that follows reports it as what it is.
PetscErrorCode sw_callbacks_check_form(SwIvp *problem, PetscReal t, Vec u) {
  SwCallbacks *callbacks = problem->callbacks;
  PetscReal mismatch = INFINITY;
  if (!callbacks || !callbacks->zero) return PETSC_SUCCESS;
  if (!problem->has_mass) PetscCall(probe_mass(problem, t, u, true, &mismatch));
  if (!(mismatch > 1e-7)) return PETSC_SUCCESS;
  problem->has_mass = true;
  if (callbacks->shifts_by_identity) callbacks->have_jacobians = false;
  PetscCall(probe_mass(problem, t, u, false, &mismatch));
  PetscCheck(!(mismatch > 1e-7), problem->comm, PETSC_ERR_USER_INPUT,
             "at t = %g the IFunction is not linear in u', but stepwell's schemes need the form M(t, u) u' - f(t, u): "
             "use PETSc's bdf or beuler",
             (double)t);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_callbacks_net_rate(SwIvp *problem, PetscReal t, Vec u, Vec slope, Vec rate) {
  PetscCall(TSPreStage(problem->ts, t));
  PetscCall(TSComputeIFunction(problem->ts, t, u, slope, rate, PETSC_FALSE));
  return VecScale(rate, -1);
}

// Beside so large a u', the rest of F is lost, so that no difference is taken and no digit cancels.
PetscErrorCode sw_callbacks_mass_times(SwIvp *problem, PetscReal t, Vec u, Vec v, Vec product) {
  const double huge = 0x1p400;
  Vec slope;
  PetscCall(sw_ivp_borrow(problem, &slope));
  PetscCall(sw_combine(slope, 1, &huge, &v));
  PetscCall(TSPreStage(problem->ts, t));
  PetscCall(TSComputeIFunction(problem->ts, t, u, slope, product, PETSC_TRUE));
  PetscCall(VecScale(product, 1 / huge));
  return sw_ivp_give_back(problem, &slope);
}

PetscErrorCode sw_callbacks_evaluate(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec f) {
  const SwCallbacks *callbacks = problem->callbacks;
  const bool implicit = callbacks->sides[IMPLICIT].part & part, rhs = callbacks->sides[RHS].part & part;
  TS ts = problem->ts;
  PetscCall(TSPreStage(ts, t));
  if (!implicit) return rhs ? TSComputeRHSFunction(ts, t, u, f) : VecZeroEntries(f);
  PetscCall(TSComputeIFunction(ts, t, u, callbacks->zero, f, rhs ? PETSC_FALSE : PETSC_TRUE));
  return VecScale(f, -1);
}

bool sw_callbacks_have_jacobians(const SwIvp *problem) {
  return problem->callbacks && problem->callbacks->have_jacobians;
}

static PetscErrorCode fill_side(SwIvp *problem, int s, PetscReal t, Vec u, Vec slope, PetscReal shift) {
  Side *side = &problem->callbacks->sides[s];
  TS ts = problem->ts;
  if (!side->matrix) {
    DM dm;
    PetscCall(TSGetDM(ts, &dm));
    PetscCall(DMCreateMatrix(dm, &side->matrix));
    PetscCall(PetscObjectReference((PetscObject)side->matrix));
    side->preconditioner = side->matrix;
  }
  PetscCall(TSPreStage(ts, t));
  if (s == RHS) return TSComputeRHSJacobian(ts, t, u, side->matrix, side->preconditioner);
  return TSComputeIJacobian(ts, t, u, slope ? slope : problem->callbacks->zero, shift, side->matrix,
                            side->preconditioner, PETSC_TRUE);
}

// Adds to each row's entry of `lengths`.
static PetscErrorCode count_entries(Mat matrix, PetscInt *lengths) {
  PetscInt first, end, length;
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscCall(MatGetRow(matrix, row, &length, NULL, NULL));
    lengths[row - first] += length;
    PetscCall(MatRestoreRow(matrix, row, &length, NULL, NULL));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_callbacks_create_matrix(SwIvp *problem, SwPart part, Mat *jacobian) {
  const Side *sides = problem->callbacks->sides;
  const PetscInt n = problem->local_size;
  PetscInt *own, *others, first;
  PetscReal t;
  Vec u;
  PetscCall(get_position(problem->ts, &t, &u));
  PetscCall(PetscCalloc2(n, &own, n, &others));
  for (int s = 0; s < SIDES; s++) {
    if (!(sides[s].part & part)) continue;
    PetscCall(fill_side(problem, s, t, u, NULL, problem->has_mass));
    PetscCall(count_entries(sides[s].matrix, own));
  }
  for (PetscInt i = 0; i < n; i++) {
    others[i] = PetscMin(own[i], problem->size - n);
    own[i] = PetscMin(own[i] + 1, n);
  }
  PetscCall(MatCreateAIJ(problem->comm, n, n, problem->size, problem->size, 0, own, 0, others, jacobian));
  PetscCall(PetscFree2(own, others));
  PetscCall(MatSetOption(*jacobian, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatGetOwnershipRange(*jacobian, &first, NULL));
  for (PetscInt row = first; row < first + n; row++) PetscCall(MatSetValue(*jacobian, row, row, 0, ADD_VALUES));
  for (int s = 0; s < SIDES; s++)
    if (sides[s].part & part) PetscCall(sw_add_matrix(1, sides[s].matrix, *jacobian));
  return sw_finish_assembly(*jacobian);
}

PetscErrorCode sw_callbacks_jacobian(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec slope, Mat jacobian) {
  const Side *sides = problem->callbacks->sides;
  PetscCall(MatZeroEntries(jacobian));
  for (int s = 0; s < SIDES; s++) {
    if (!(sides[s].part & part)) continue;
    PetscCall(fill_side(problem, s, t, u, slope, 0));
    PetscCall(sw_add_matrix(s == IMPLICIT ? -1 : 1, sides[s].matrix, jacobian));
  }
  return PETSC_SUCCESS;
}

// The difference of the IJacobian at two shifts, one so large that the round-off in ∂F/∂u does not show.
PetscErrorCode sw_callbacks_mass_matrix(SwIvp *problem, PetscReal t, Vec u, Mat mass) {
  const double shift = 0x1p26;
  PetscCall(MatZeroEntries(mass));
  for (int far = 0; far < 2; far++) {
    PetscCall(fill_side(problem, IMPLICIT, t, u, NULL, far * shift));
    PetscCall(sw_add_matrix((far ? 1 : -1) / shift, problem->callbacks->sides[IMPLICIT].matrix, mass));
  }
  return PETSC_SUCCESS;
}
