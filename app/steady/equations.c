#include "app/steady/equations.h"

#include "physics/plan/reductions.h"
#include "schemes/capabilities/pivots.h"

#define LEAST_SHIFT 1e-12         // times the norm of the Jacobian
#define PRECONDITIONER_SHIFT 1e-9 // likewise: without its reductions, a regular Jacobian may be singular

static bool only_preconditions(const SwSteadyEquations *steady) { return steady->exact != steady->matrix; }

// How firmly totals are drawn to their initial values. A matrix that leaves out reductions does not keep them.
static double pull_on_totals(const SwSteadyEquations *steady) {
  return only_preconditions(steady) ? steady->jacobian_norm : steady->least_shift;
}

PetscErrorCode sw_steady_rate(SwSteadyEquations *steady, Vec u, Vec rate) {
  steady->work.rhs_evaluations++;
  PetscCall(steady->offers->evaluate(steady->offers->context, SW_WHOLE, steady->time, u, rate));
  return VecPointwiseMult(rate, rate, steady->signs);
}

PetscErrorCode sw_steady_mass_times(const SwSteadyEquations *steady, Vec u, Vec v, Vec product) {
  const SwCapabilities *offers = steady->offers;
  return offers->mass_times ? offers->mass_times(offers->context, steady->time, u, v, product) : VecCopy(v, product);
}

// θ(u) − θ(initial), in scratch[0]. A constraint's field counts from 0.
static PetscErrorCode find_departure(SwSteadyEquations *steady, Vec u) {
  const SwCapabilities *offers = steady->offers;
  Vec departure = steady->scratch[0], other = steady->scratch[1];
  if (offers->conserved) {
    PetscCall(offers->conserved(offers->context, steady->time, u, departure));
    PetscCall(offers->conserved(offers->context, steady->time, steady->initial, other));
  } else {
    PetscCall(sw_steady_mass_times(steady, u, u, departure));
    PetscCall(sw_steady_mass_times(steady, u, steady->initial, other));
  }
  PetscCall(VecPointwiseMult(other, other, steady->evolves));
  PetscCall(VecAXPY(departure, -1, other));
  return VecPointwiseMult(departure, departure, steady->counts);
}

static PetscErrorCode form_residual(SNES snes, Vec u, Vec residual, void *context) {
  SwSteadyEquations *steady = context;
  PetscCall(sw_steady_rate(steady, u, residual));
  PetscCall(VecScale(residual, -1));
  if (!steady->totals.count) return PETSC_SUCCESS;
  PetscCall(sw_totals_add_part(&steady->totals, -1, residual, residual));
  PetscCall(find_departure(steady, u));
  return sw_totals_add_part(&steady->totals, pull_on_totals(steady), steady->scratch[0], residual);
}

static PetscErrorCode apply_matrix(Mat matrix, Vec v, Vec product) {
  SwSteadyEquations *steady;
  PetscCall(MatShellGetContext(matrix, &steady));
  Vec term = steady->scratch[0];
  PetscCall(steady->offers->jacobian_times(steady->offers->context, SW_WHOLE, steady->time, steady->at, v, term));
  PetscCall(VecPointwiseMult(term, term, steady->signs));
  PetscCall(sw_steady_mass_times(steady, steady->at, v, product));
  if (only_preconditions(steady) && steady->totals.count) {
    PetscCall(VecPointwiseMult(steady->scratch[1], product, steady->counts));
    PetscCall(sw_totals_add_part(&steady->totals, -pull_on_totals(steady), steady->scratch[1], term));
  }
  PetscCall(VecPointwiseMult(product, product, steady->shifts));
  return VecAXPY(product, -1, term);
}

// With no time derivative at all, the constraints themselves are followed in pseudo-time.
static PetscErrorCode form_matrix(SNES snes, Vec u, Mat unused, Mat matrix, void *context) {
  SwSteadyEquations *steady = context;
  const SwCapabilities *offers = steady->offers;
  steady->work.jacobians++;
  PetscCall(VecCopy(u, steady->at));
  PetscCall(VecAXPBY(steady->shifts, steady->inverse_step, 0, steady->evolves));
  if (steady->stationary_count == steady->fields) PetscCall(VecSet(steady->shifts, steady->inverse_step));
  if (steady->totals.count) PetscCall(VecAXPY(steady->shifts, steady->least_shift, steady->counts));
  if (!steady->is_assembled) return PETSC_SUCCESS;
  PetscCall(offers->jacobian(offers->context, SW_WHOLE, steady->time, u, matrix));
  PetscCall(MatDiagonalScale(matrix, steady->signs, NULL));
  PetscCall(MatScale(matrix, -1));
  if (only_preconditions(steady)) PetscCall(MatShift(matrix, PRECONDITIONER_SHIFT * steady->jacobian_norm));
  if (!steady->mass) return MatDiagonalSet(matrix, steady->shifts, ADD_VALUES);
  PetscCall(offers->mass_matrix(offers->context, steady->time, u, steady->mass));
  PetscCall(MatDiagonalScale(steady->mass, steady->shifts, NULL));
  return MatAXPY(matrix, 1, steady->mass, SAME_NONZERO_PATTERN);
}

// ---- Linear solvers. PETSc's dense LU raises an error at a singular matrix, which here is only a failed attempt.

static PetscErrorCode factor_dense(PC pc) {
  SwSteadyEquations *steady;
  const double *entries;
  PetscInt rows;
  PetscCall(PCShellGetContext(pc, &steady));
  PetscCall(VecGetLocalSize(steady->at, &rows));
  PetscBLASInt size = (PetscBLASInt)rows, singular;
  PetscCall(MatDenseGetArrayRead(steady->matrix, &entries));
  PetscCall(PetscArraycpy(steady->factors, entries, (size_t)size * size));
  if (size) LAPACKgetrf_(&size, &size, steady->factors, &size, steady->pivots, &singular);
  return MatDenseRestoreArrayRead(steady->matrix, &entries);
}

static PetscErrorCode solve_dense(PC pc, Vec b, Vec x) {
  SwSteadyEquations *steady;
  double *values;
  PetscInt rows;
  PetscCall(PCShellGetContext(pc, &steady));
  PetscCall(VecGetLocalSize(x, &rows));
  PetscBLASInt size = (PetscBLASInt)rows, one = 1, status;
  PetscCall(VecCopy(b, x));
  PetscCall(VecGetArray(x, &values));
  if (size) LAPACKgetrs_("N", &size, &one, steady->factors, &size, steady->pivots, values, &size, &status);
  return VecRestoreArray(x, &values);
}

static PetscErrorCode choose_dense(SwSteadyEquations *steady, KSP solver, PC pc) {
  PetscInt rows;
  PetscCall(VecGetLocalSize(steady->at, &rows));
  PetscCall(PetscMalloc2((size_t)rows * rows, &steady->factors, rows, &steady->pivots));
  steady->is_direct = true;
  PetscCall(KSPSetType(solver, KSPPREONLY));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, steady));
  PetscCall(PCShellSetSetUp(pc, factor_dense));
  return PCShellSetApply(pc, solve_dense);
}

static PetscErrorCode choose_solver(SwSteadyEquations *steady) {
  KSP solver;
  PC pc;
  PetscCall(SNESGetKSP(steady->snes, &solver));
  PetscCall(KSPGetPC(solver, &pc));
  PetscCall(KSPSetTolerances(solver, 1e-7, 0, PETSC_DEFAULT, steady->is_assembled ? 100 : 3000));
  if (steady->is_assembled && !sw_system_dm(steady->system)) return choose_dense(steady, solver, pc);
  if (steady->is_assembled) {
    PetscCall(steady->offers->choose_solver(steady->offers->context, SW_WHOLE, solver));
    return steady->mass ? sw_prepare_for_small_pivots(pc) : PETSC_SUCCESS;
  }
  PetscCall(KSPGMRESSetRestart(solver, 100));
  return PCSetType(pc, PCNONE);
}

// Multigrid may fail on a matrix that is far from that of diffusion. Factors take over where they fit in memory.
static PetscErrorCode turn_to_factors(SwSteadyEquations *steady, KSP solver, bool *turned) {
  static const double largest[] = {0, 1e7, 6e5, 5e4}; // by dimension
  PC pc;
  *turned = steady->is_assembled && !steady->is_direct &&
            sw_system_size(steady->system) <= largest[sw_system_mesh(steady->system)->grid.dimension];
  if (!*turned) return PETSC_SUCCESS;
  steady->is_direct = true;
  PetscCall(PCCreate(sw_system_comm(steady->system), &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(KSPSetPC(solver, pc));
  PetscCall(sw_prepare_for_small_pivots(pc));
  PetscCall(PCDestroy(&pc));
  return KSPSetType(solver, KSPFGMRES);
}

PetscErrorCode sw_steady_correction(SwSteadyEquations *steady, Vec u, Vec residual, Vec correction, bool *solved) {
  KSP solver;
  PetscCall(SNESGetKSP(steady->snes, &solver));
  PetscCall(form_matrix(steady->snes, u, NULL, steady->matrix, steady));
  steady->work.nonlinear_iterations++;
  for (bool again = true; again;) {
    KSPConvergedReason reason;
    PetscInt iterations;
    double length;
    PetscCall(KSPSetOperators(solver, steady->exact, steady->matrix));
    PetscCall(KSPSolve(solver, residual, correction));
    PetscCall(KSPGetConvergedReason(solver, &reason));
    PetscCall(KSPGetIterationNumber(solver, &iterations));
    PetscCall(VecNorm(correction, NORM_2, &length));
    steady->work.linear_iterations += iterations;
    *solved = reason > 0 && isfinite(length);
    again = false;
    if (!*solved) PetscCall(turn_to_factors(steady, solver, &again));
  }
  return PETSC_SUCCESS;
}

// ---- Setting up

static PetscErrorCode set_by_field(const SwSteadyEquations *steady, Vec v, const double *numbers) {
  PetscCall(VecZeroEntries(v));
  return sw_add_by_field(v, steady->fields, numbers);
}

static PetscErrorCode create_shell(SwSteadyEquations *steady, Mat *shell) {
  const PetscInt size = sw_system_size(steady->system);
  PetscInt rows;
  PetscCall(VecGetLocalSize(steady->at, &rows));
  PetscCall(MatCreateShell(sw_system_comm(steady->system), rows, rows, size, size, steady, shell));
  return MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))apply_matrix);
}

static PetscErrorCode create_exact(SwSteadyEquations *steady) {
  if (steady->is_assembled && sw_rates_have_reductions(sw_system_problem(steady->system)))
    return create_shell(steady, &steady->exact);
  steady->exact = steady->matrix;
  return PetscObjectReference((PetscObject)steady->exact);
}

// With the signs, and the Jacobian's norm.
static PetscErrorCode create_matrices(SwSteadyEquations *steady, double *numbers) {
  const SwCapabilities *offers = steady->offers;
  steady->is_assembled = offers->jacobian && !offers->prefers_no_matrix && (!offers->mass_times || offers->mass_matrix);
  PetscCall(VecSet(steady->signs, 1));
  if (!steady->is_assembled) {
    PetscCall(create_shell(steady, &steady->matrix));
    if (!offers->spectral_radius) return PETSC_SUCCESS;
    return offers->spectral_radius(offers->context, steady->time, steady->initial, &steady->jacobian_norm);
  }
  PetscCall(offers->create_matrix(offers->context, SW_WHOLE, &steady->matrix));
  if (offers->mass_times) PetscCall(offers->create_matrix(offers->context, SW_WHOLE, &steady->mass));
  PetscCall(offers->jacobian(offers->context, SW_WHOLE, steady->time, steady->initial, steady->matrix));
  PetscCall(MatNorm(steady->matrix, NORM_INFINITY, &steady->jacobian_norm));
  PetscCall(MatGetDiagonal(steady->matrix, steady->scratch[0]));
  PetscCall(sw_reduce_by_field(sw_system_mesh(steady->system), steady->scratch[0], steady->fields, false, numbers));
  for (int field = 0; field < steady->fields; field++)
    numbers[field] = steady->is_stationary[field] && numbers[field] > 0 ? -1 : 1;
  return set_by_field(steady, steady->signs, numbers);
}

// A field that is solved for counts only in a total of such fields alone, which then has the value 0.
static PetscErrorCode find_totals(SwSteadyEquations *steady, double *numbers) {
  SwTotals *totals = &steady->totals;
  for (int field = 0; field < steady->fields; field++) numbers[field] = !steady->is_stationary[field];
  PetscCall(set_by_field(steady, steady->evolves, numbers));
  if (steady->stationary_count)
    PetscCall(
        sw_totals_find(steady->system, steady->time, steady->initial, steady->signs, steady->is_stationary, totals));
  steady->has_free_constant = totals->count;
  for (int i = 0; i < totals->count * steady->fields; i++)
    if (totals->weights[i] != 0) numbers[i % steady->fields] = 1;
  PetscCall(set_by_field(steady, steady->counts, numbers));
  PetscCall(sw_totals_destroy(totals));
  return sw_totals_find(steady->system, steady->time, steady->initial, steady->signs, NULL, totals);
}

static PetscErrorCode create_snes(SwSteadyEquations *steady) {
  enum { MOST_ITERATIONS = 60 };
  Vec residual;
  PetscCall(SNESCreate(sw_system_comm(steady->system), &steady->snes));
  PetscCall(VecDuplicate(steady->initial, &residual));
  PetscCall(SNESSetFunction(steady->snes, residual, form_residual, steady));
  PetscCall(VecDestroy(&residual));
  PetscCall(SNESSetJacobian(steady->snes, steady->exact, steady->matrix, form_matrix, steady));
  PetscCall(SNESSetTolerances(steady->snes, 0, 1e-12, 1e-5, MOST_ITERATIONS, PETSC_DEFAULT));
  PetscCall(choose_solver(steady));
  return SNESSetFromOptions(steady->snes);
}

PetscErrorCode sw_steady_equations_create(const SwSystem *system, double time, Vec initial, SwSteadyEquations *steady) {
  const SwProblem *problem = sw_system_problem(system);
  double *numbers;
  *steady =
      (SwSteadyEquations){system, sw_system_capabilities(system), sw_problem_fields(problem), time, .initial = initial};
  if (!steady->offers->jacobian_times)
    return sw_refuse(problem->equations_place, "a steady state needs a Jacobian, which this model does not give.");
  Vec *vectors[] = {&steady->signs, &steady->evolves,    &steady->counts,    &steady->shifts,
                    &steady->at,    &steady->scratch[0], &steady->scratch[1]};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDuplicate(initial, vectors[i]));
  PetscCall(PetscCalloc1(steady->fields, &steady->is_stationary));
  for (int field = 0; problem->equations && field < steady->fields; field++)
    steady->stationary_count += steady->is_stationary[field] = problem->equations[field].is_stationary;
  PetscCall(PetscMalloc1(steady->fields, &numbers));
  PetscCall(create_matrices(steady, numbers));
  PetscCall(create_exact(steady));
  PetscCall(find_totals(steady, numbers));
  PetscCall(PetscFree(numbers));
  if (!(steady->jacobian_norm > 0) || isinf(steady->jacobian_norm)) steady->jacobian_norm = 1;
  steady->least_shift = LEAST_SHIFT * steady->jacobian_norm;
  return create_snes(steady);
}

PetscErrorCode sw_steady_equations_destroy(SwSteadyEquations *steady) {
  Vec vectors[] = {steady->signs, steady->evolves,    steady->counts,    steady->shifts,
                   steady->at,    steady->scratch[0], steady->scratch[1]};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(&vectors[i]));
  PetscCall(SNESDestroy(&steady->snes));
  PetscCall(MatDestroy(&steady->matrix));
  PetscCall(MatDestroy(&steady->exact));
  PetscCall(MatDestroy(&steady->mass));
  PetscCall(sw_totals_destroy(&steady->totals));
  PetscCall(PetscFree(steady->is_stationary));
  return PetscFree2(steady->factors, steady->pivots);
}
