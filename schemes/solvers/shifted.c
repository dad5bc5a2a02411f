#include "schemes/solvers/shifted.h"

#include "schemes/problem/archiving.h"
#include "schemes/problem/log_events.h"
#include "schemes/solvers/backend.h"
#include "schemes/solvers/options.h"

#include <petscdmda.h>

#include <math.h>

const char sw_linear_solve_failed[] =
    "the linear solver did not converge (see -ksp_converged_reason, or try -pc_type lu)";

// In iterations for each digit gained: beyond this, multigrid on the whole Jacobian is the cheaper preconditioner.
static const double most_transform_effort = 12;

typedef struct {
  SwBackend backend;
  PetscInt64 version; // of the Jacobian at the last build; 0 before the first
  SwJacobian origin;  // where that Jacobian was frozen, kept for a preconditioner, which outlives it
  double effort;      // the least since the last build, or 0
  double waste;       // the effort beyond that, summed over solves
} Slot;

struct SwShiftedSolver {
  SwJacobian jacobian;
  SwIvp *original; // where sensitivities share its solver, which `type` and `transform` then describe
  const SwBackendType *type;
  SwTransform *transform;
  bool direct, builds, transform_retired;
  int count;   // of slots: two an index, so that the factors for h and h/2 can stand side by side
  Slot *slots; // their back ends are created at first use
};

static PetscErrorCode grid_dimension(const SwIvp *problem, PetscInt *dimension) {
  DM dm;
  PetscBool is_grid;
  *dimension = 0;
  PetscCall(TSGetDM(problem->ts, &dm));
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMDA, &is_grid));
  return is_grid ? DMGetDimension(dm, dimension) : PETSC_SUCCESS;
}

static PetscErrorCode drop_original(SwShiftedSolver *solver) {
  TS ts = solver->original ? solver->original->ts : NULL;
  PetscCall(sw_ivp_destroy(&solver->original));
  return TSDestroy(&ts);
}

// A transform may solve for the sensitivities together with the state. The two problems must be split alike.
static PetscErrorCode find_original(SwShiftedSolver *solver) {
  SwIvp *problem = solver->jacobian.problem;
  const SwSensitivityBlocks *blocks = &problem->offers->sensitivities;
  SwTransform *transform = NULL;
  TS ts;
  if (!blocks->count) return PETSC_SUCCESS;
  if (sw_jacobian_is_constant(&solver->jacobian) && !problem->has_mass)
    PetscCall(sw_ivp_transform(problem, &transform));
  if (transform) return PETSC_SUCCESS;
  PetscCall(blocks->create_original(blocks->context, &ts));
  PetscCall(sw_ivp_create(ts, problem->adaptive, &solver->original));
  solver->original->counters = problem->counters;
  const bool is_alike = solver->original->offers->nonstiff_is_zero == problem->offers->nonstiff_is_zero &&
                        solver->original->has_mass == problem->has_mass;
  return is_alike ? PETSC_SUCCESS : drop_original(solver);
}

static SwIvp *factored_problem(const SwShiftedSolver *solver) {
  return solver->original ? solver->original : solver->jacobian.problem;
}

static PetscErrorCode choose_backend(SwShiftedSolver *solver) {
  SwIvp *problem = factored_problem(solver);
  const bool steered = sw_ts_option_given(problem, "ksp_") || sw_ts_option_given(problem, "pc_");
  const bool constant = sw_jacobian_is_constant(&solver->jacobian), has_matrix = sw_ivp_has_matrix(problem);
  PetscInt dimension, largest_share = problem->local_size;
  PetscCall(grid_dimension(problem, &dimension));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest_share, 1, MPIU_INT, MPI_MAX, problem->comm));
  // As a preconditioner in 1-D, the transform loses to banded factors.
  const bool transform_pays = (constant || dimension > 1 || !has_matrix) && !solver->transform_retired;
  solver->transform = NULL;
  if (problem->offers->stiff_is_linear && !problem->has_mass && transform_pays &&
      !sw_ts_option_given(problem, "pc_type"))
    PetscCall(sw_ivp_transform(problem, &solver->transform));

  const bool small = largest_share == problem->size && problem->size <= (dimension ? 32 : 500);
  if (!steered && solver->transform && constant) solver->type = &sw_transform_backend;
  else if (!steered && problem->offers->jacobian_entries && !problem->has_mass) solver->type = &sw_sparse_backend;
  else if (!steered && small && has_matrix) solver->type = &sw_dense_backend;
  else solver->type = &sw_krylov_backend;
  return PETSC_SUCCESS;
}

static PetscErrorCode close_slot(Slot *slot) {
  if (slot->backend.data) PetscCall(slot->backend.type->destroy(&slot->backend));
  PetscCall(sw_jacobian_destroy(&slot->origin));
  *slot = (Slot){0};
  return PETSC_SUCCESS;
}

static PetscErrorCode open_slot(SwShiftedSolver *solver, Slot *slot, double complex gamma) {
  const int width = cimag(gamma) == 0 ? 1 : 2;
  if (slot->backend.width == width) return PETSC_SUCCESS;
  PetscCall(close_slot(slot));
  slot->backend =
      (SwBackend){.type = solver->type, .jacobian = &solver->jacobian, .transform = solver->transform, .width = width};
  slot->origin = (SwJacobian){.problem = solver->jacobian.problem, .part = solver->jacobian.part};
  if (solver->original) {
    slot->backend.type = &sw_triangular_backend;
    slot->backend.original = solver->original;
    slot->backend.block_type = solver->type;
  }
  return slot->backend.type->create(&slot->backend);
}

// Starts afresh, with a back end that has no factors.
static PetscErrorCode open_backend(SwShiftedSolver *solver) {
  for (int i = 0; i < solver->count; i++) PetscCall(close_slot(&solver->slots[i]));
  PetscCall(choose_backend(solver));
  PetscCall(open_slot(solver, &solver->slots[0], 1));
  solver->direct = solver->slots[0].backend.direct;
  solver->builds = solver->slots[0].backend.builds;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_shifted_create(SwIvp *problem, SwPart part, int count, SwShiftedSolver **solver) {
  PetscCall(PetscNew(solver));
  (*solver)->jacobian = (SwJacobian){.problem = problem, .part = part};
  PetscCall(PetscCalloc1(2 * count, &(*solver)->slots));
  (*solver)->count = 2 * count;
  PetscCall(find_original(*solver));
  return open_backend(*solver);
}

PetscErrorCode sw_shifted_destroy(SwShiftedSolver **solver) {
  if (!*solver) return PETSC_SUCCESS;
  for (int i = 0; i < (*solver)->count; i++) PetscCall(close_slot(&(*solver)->slots[i]));
  PetscCall(PetscFree((*solver)->slots));
  PetscCall(sw_jacobian_destroy(&(*solver)->jacobian));
  PetscCall(drop_original(*solver));
  return PetscFree(*solver);
}

SwJacobian *sw_shifted_jacobian(SwShiftedSolver *solver) { return &solver->jacobian; }

static PetscErrorCode build(SwShiftedSolver *solver, Slot *slot, double complex gamma) {
  SwJacobian *jacobian = &solver->jacobian;
  jacobian->problem->counters->factorisations++;
  slot->backend.gamma = gamma;
  slot->version = jacobian->version;
  slot->effort = slot->waste = 0;
  if (!solver->direct) PetscCall(sw_jacobian_freeze(&slot->origin, jacobian->time, jacobian->state, jacobian->slope));
  return slot->backend.type->build(&slot->backend);
}

static double magnitude(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

// Steps that are meant to be equal differ by the round-off in the time.
static bool is_current(const SwShiftedSolver *solver, const Slot *slot, double complex gamma) {
  return slot->version == solver->jacobian.version &&
         magnitude(gamma - slot->backend.gamma) <= 1e-11 * magnitude(gamma);
}

// A preconditioner is kept until it has wasted about as many iterations as a new one costs.
static bool still_serves(const Slot *slot, double complex gamma) {
  if (!slot->version) return false;
  const double ratio = magnitude(gamma) / magnitude(slot->backend.gamma);
  return ratio > 1.0 / 3 && ratio < 3 && slot->waste < 8;
}

static PetscErrorCode find_slot(SwShiftedSolver *solver, SwShift shift, Slot **result) {
  Slot *slot = *result = &solver->slots[2 * shift.index + (solver->direct && (ilogb(magnitude(shift.gamma)) & 1))];
  PetscCall(open_slot(solver, slot, shift.gamma));
  if (!solver->builds || is_current(solver, slot, shift.gamma)) return PETSC_SUCCESS;
  return solver->direct || !still_serves(slot, shift.gamma) ? build(solver, slot, shift.gamma) : PETSC_SUCCESS;
}

// A solve that fails gets a second try, if there is a better preconditioner to be had.
static PetscErrorCode solve_iteratively(SwShiftedSolver *solver, SwShift shift, double tolerance, const Vec *b, Vec *x,
                                        bool *solved) {
  for (;;) {
    Slot *slot = NULL;
    double effort = 0;
    PetscCall(find_slot(solver, shift, &slot));
    PetscCall(slot->backend.type->solve(&slot->backend, shift.gamma, tolerance, b, x, &effort));
    *solved = !isinf(effort);
    if (slot->effort == 0 && *solved) slot->effort = effort;
    slot->waste += fmax(0, fmin(effort, 1e3) - 1.3 * slot->effort);
    bool improves = solver->builds && !is_current(solver, slot, shift.gamma);
    // The transform knows only the stiff part, and the rest has proved stiff too.
    if (solver->transform && effort > most_transform_effort && sw_ivp_has_matrix(factored_problem(solver))) {
      improves = solver->transform_retired = true;
      PetscCall(open_backend(solver));
    }
    if (*solved || !improves) return PETSC_SUCCESS;
  }
}

static PetscErrorCode solve_directly(SwShiftedSolver *solver, SwShift shift, double tolerance, const Vec *b, Vec *x) {
  Slot *slot = NULL;
  double effort = 0;
  PetscCall(find_slot(solver, shift, &slot));
  return slot->backend.type->solve(&slot->backend, shift.gamma, tolerance, b, x, &effort);
}

PetscErrorCode sw_shifted_solve(SwShiftedSolver *solver, SwShift shift, double tolerance, const Vec *b, Vec *x,
                                bool *solved) {
  *solved = true;
  PetscCall(PetscLogEventBegin(sw_solve_event, 0, 0, 0, 0));
  if (solver->direct) PetscCall(solve_directly(solver, shift, tolerance, b, x));
  else PetscCall(solve_iteratively(solver, shift, tolerance, b, x, solved));
  return PetscLogEventEnd(sw_solve_event, 0, 0, 0, 0);
}

bool sw_shifted_is_direct(const SwShiftedSolver *solver) { return solver->direct; }

int sw_shifted_refresh_cost(const SwShiftedSolver *solver) {
  if (solver->type == &sw_dense_backend) return 2 + (int)factored_problem(solver)->size / 8;
  if (solver->type == &sw_sparse_backend) return 4;
  if (solver->direct) return 12;
  return sw_jacobian_is_matrix_free(&solver->jacobian) ? 0 : 2;
}

void sw_shifted_adjust_step(const SwShiftedSolver *solver, PetscReal h, PetscReal *next_h) {
  const bool costly = solver->direct && solver->builds && sw_shifted_refresh_cost(solver) > 4;
  if (costly && *next_h > 0.95 * h && *next_h < 1.25 * h) *next_h = h;
}

static PetscErrorCode archive_slot(SwShiftedSolver *solver, Slot *slot, SwArchive *archive) {
  PetscInt64 version = slot->version;
  PetscReal numbers[] = {creal(slot->backend.gamma), cimag(slot->backend.gamma), slot->effort, slot->waste};
  PetscCall(archive->integers(archive, "built", 1, &version));
  if (archive->restoring) slot->version = 0;
  if (!version || (solver->direct && version != solver->jacobian.version)) return PETSC_SUCCESS;
  PetscCall(archive->reals(archive, "shift", 4, numbers));
  const double complex gamma = numbers[0] + I * numbers[1];
  if (archive->restoring) PetscCall(open_slot(solver, slot, gamma));
  if (!solver->direct) PetscCall(sw_jacobian_archive(&slot->origin, archive));
  if (!archive->restoring) return PETSC_SUCCESS;

  slot->backend.gamma = gamma;
  slot->version = version;
  slot->effort = numbers[2];
  slot->waste = numbers[3];
  if (!solver->direct) slot->backend.jacobian = &slot->origin;
  PetscCall(slot->backend.type->build(&slot->backend));
  slot->backend.jacobian = &solver->jacobian;
  return sw_jacobian_drop_matrices(&slot->origin);
}

PetscErrorCode sw_shifted_archive(SwShiftedSolver *solver, SwArchive *archive) {
  SwPrefixedArchive prefixed;
  PetscCall(sw_jacobian_archive(&solver->jacobian, sw_archive_prefixed(archive, "jacobian", &prefixed)));
  const bool was_retired = solver->transform_retired;
  PetscCall(sw_archive_flag(archive, "transform_retired", &solver->transform_retired));
  if (solver->transform_retired != was_retired) PetscCall(open_backend(solver));
  // Under other options or on other ranks the back end may differ, and then starts afresh.
  const int kind = solver->builds ? 1 + solver->direct : 0;
  int saved_kind = kind;
  PetscCall(sw_archive_int(archive, "factors", &saved_kind));
  for (int i = 0; i < solver->count; i++) {
    char name[32];
    snprintf(name, sizeof name, "factors%d", i);
    if (archive->restoring) solver->slots[i].version = 0;
    if (kind && saved_kind == kind)
      PetscCall(archive_slot(solver, &solver->slots[i], sw_archive_prefixed(archive, name, &prefixed)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_shifted_view(SwShiftedSolver *solver, PetscViewer ascii) {
  Slot *slot = &solver->slots[solver->slots[1].version > solver->slots[0].version];
  return slot->backend.type->view(&slot->backend, ascii);
}
