// The problem u' = stiff(t, u) + nonstiff(t, u) as steppers see it, whether it came as capabilities or as PETSc's
// callbacks. With an IFunction and an RHSFunction, the first is the stiff part; either alone is all stiff.
// Every function here is collective, counts its work, and works for every problem unless it says otherwise.
#pragma once
#include "schemes/capabilities.h"
#include "schemes/stepwell.h"

typedef struct SwProblem {
  TS ts; // for the options' prefix, the tolerances and the DM
  MPI_Comm comm;
  PetscMPIInt ranks;
  PetscInt size, local_size; // of the state
  // Never NULL: for plain callbacks it is made from them. Read its flags, and call `choose_solver`, `get_transform`,
  // `step_rule` and `second_derivative` where they are given. For the rest, use the functions below.
  const SwCapabilities *offers;
  SwCounters *counters; // a stepper adds what it does not do through these functions: factorisations, iterations
  bool adaptive;        // steps follow the tolerances; if not, stages are to be solved to near round-off

  struct SwCallbacks *callbacks;
  struct SwScratch *scratch;
  Vec eigenvector; // of the power iteration
} SwProblem;

// The TS needs its solution vector. Refuses a mass matrix, a DAE and a second-order form.
PetscErrorCode sw_problem_create(TS ts, SwProblem **problem);
PetscErrorCode sw_problem_destroy(SwProblem **problem);

// A new vector laid out as the state is. The caller destroys it.
PetscErrorCode sw_problem_create_vector(const SwProblem *problem, Vec *vector);
// Lends such a vector, with any contents, from a pool that grows as needed. Giving it back sets the handle to NULL.
PetscErrorCode sw_problem_borrow(SwProblem *problem, Vec *vector);
PetscErrorCode sw_problem_give_back(SwProblem *problem, Vec *vector);

PetscErrorCode sw_problem_evaluate(SwProblem *problem, SwPart part, PetscReal t, Vec u, Vec f);
// Runs a sweep, by the problem's own means or stage by stage. Its results are this rank's alone.
PetscErrorCode sw_problem_sweep(SwProblem *problem, SwSweep *sweep);

// Whether the next two functions may be called. If not, there is only sw_problem_jacobian_times.
bool sw_problem_has_matrix(const SwProblem *problem);
// A matrix for ∂part/∂u with a full diagonal, which the caller owns and may change between fills.
PetscErrorCode sw_problem_create_matrix(SwProblem *problem, SwPart part, Mat *jacobian);
PetscErrorCode sw_problem_jacobian(SwProblem *problem, SwPart part, PetscReal t, Vec u, Mat jacobian);
// (∂part/∂u) v, and ∂part/∂t. Where the problem does not give them, they are central differences; `h`, the step in
// hand, sets the scale in time. The derivative is zero for offers->autonomous, so that the call can be skipped.
PetscErrorCode sw_problem_jacobian_times(SwProblem *problem, SwPart part, PetscReal t, Vec u, Vec v, Vec product);
PetscErrorCode sw_problem_time_derivative(SwProblem *problem, SwPart part, PetscReal t, PetscReal h, Vec u,
                                          Vec derivative);
// A bound on the eigenvalues of ∂f/∂u: the problem's own, or by power iteration with a margin.
PetscErrorCode sw_problem_spectral_radius(SwProblem *problem, PetscReal t, Vec u, PetscReal *radius);
// The problem's transform, or NULL.
PetscErrorCode sw_problem_transform(SwProblem *problem, SwTransform **transform);

// The size of `error` against atol + rtol · max(|before|, |after|), with the TS's tolerances (scalars or vectors) and
// its kind of norm (root mean square by default). 1 is at the tolerance. It is NaN if an entry is. Vectors may repeat.
PetscErrorCode sw_problem_error_norm(SwProblem *problem, Vec error, Vec before, Vec after, PetscReal *norm);
// Whether one atol and one rtol hold for all entries, as an SwSweepNorm needs; if so, fills them in. Not collective.
bool sw_problem_sweep_tolerances(const SwProblem *problem, SwSweepNorm *norm);
// The same norm as above, from what a sweep has found on each rank.
PetscErrorCode sw_problem_sweep_norm(SwProblem *problem, const SwSweepNorm *local, PetscReal *norm);

// result = Σ weights[i] · vectors[i], in one pass. The result may be among the vectors; zero weights are skipped.
PetscErrorCode sw_combine(Vec result, int count, const double *weights, const Vec *vectors);
// Exchanges the contents of two vectors of one layout, without copying where they own their storage.
PetscErrorCode sw_exchange(Vec a, Vec b);
