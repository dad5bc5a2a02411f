#include "app/auto/candidates.h"

// Tolerances below which a scheme of higher order is the cheaper.
#define TIGHT_FOR_EXPLICIT_ODES 3e-7
#define TIGHT_FOR_EXPLICIT_GRIDS 3e-9
#define TIGHT_FOR_IMPLICIT_ODES 3e-8

#define MOST_UNKNOWNS_FOR_DENSE_EXPONENTIAL 32
#define DOUBLED_CFL_MULTIPLE 2.5 // so that each half of a doubled step is within the stability limit of rk4

static int error_order(const SwScheme *scheme) {
  if (scheme->family == SW_CHEBYSHEV) return 3;
  if (scheme->b_coarse) return scheme->order;
  return (scheme->embedded_order ? scheme->embedded_order : scheme->order) + 1;
}

static SwCandidate candidate(const char *name, const char *reason) {
  const SwScheme *scheme = sw_catalogue_find(name);
  return (SwCandidate){.scheme = scheme, .reason = reason, .error_order = error_order(scheme)};
}

static SwCandidate plain_explicit(const SwCandidates *run) {
  const SwAutoProblem *problem = &run->problem;
  if (problem->has_noise) return candidate("stochastic_rk2", "there is noise, and the step resolves every mode");
  if (problem->captures_shocks) {
    SwCandidate ssp = candidate("ssprk43", "it preserves strong stability under the CFL condition");
    ssp.cfl_multiple = run->adaptive ? ssp.scheme->ssp_coefficient : 0;
    return ssp;
  }
  if (!run->adaptive) return candidate("rk4", "the step is within its stability limit");
  if (problem->has_kinks) {
    SwCandidate doubled = candidate("rk4", "upwind switches would mislead an embedded estimate");
    doubled.cfl_multiple = DOUBLED_CFL_MULTIPLE;
    return doubled;
  }
  if (run->tolerance < (problem->dimension ? TIGHT_FOR_EXPLICIT_GRIDS : TIGHT_FOR_EXPLICIT_ODES))
    return candidate("dop853", "the problem is not stiff, and the tolerance is tight");
  if (problem->is_flow) return candidate("kcl4", "the flow is not stiff, and this scheme needs little memory");
  // tsit5 amplifies short waves slightly, and its estimate lets them grow to a thousand times the tolerance.
  if (problem->may_carry_waves)
    return candidate("dop853", "the problem is not stiff, and this scheme is stable on waves");
  return candidate("tsit5", "the problem is not stiff");
}

// The stages of tsrkc3 look past the step's end, where a forcing may jump or not be defined.
static SwCandidate stabilised_explicit(const SwCandidates *run) {
  if (!run->problem.dimension || run->problem.has_kinks || run->problem.has_noise) return (SwCandidate){0};
  return candidate(run->problem.autonomous && run->adaptive ? "tsrkc3" : "rkc2",
                   "the stiffness is diffusive, so Chebyshev stages can replace the solves");
}

static SwCandidate split_implicit(const SwCandidates *run) {
  const SwAutoProblem *problem = &run->problem;
  if (!problem->stiff_is_linear || problem->has_noise) return (SwCandidate){0};
  // Where a field is 0, the round-off of a transform is as often negative as not.
  if (problem->must_stay_positive && problem->stiff_is_diagonal) return (SwCandidate){0};
  const bool small = !problem->dimension && problem->unknowns <= MOST_UNKNOWNS_FOR_DENSE_EXPONENTIAL;
  const bool exact = problem->nonstiff_is_zero && !problem->stiff_is_forced && (problem->stiff_is_diagonal || small);
  // Steps as long as the run would hide the course of an ODE that is written at every step, and could pass over a stop.
  const bool steps_may_be_long = !problem->has_stop_condition && !problem->writes_every_step;
  if (exact && (steps_may_be_long || !run->adaptive))
    return (SwCandidate){.scheme = sw_catalogue_find("etd1"),
                         .reason = "the problem is linear with constant coefficients, so the exponential is exact"};
  if (!problem->dimension) return (SwCandidate){0};
  if (problem->stiff_is_diagonal && !exact)
    return candidate(run->adaptive ? "etdrk5" : "krogstad4", "the stiff part is linear, and diagonal in a transform");
  return candidate("ark436", "the stiff part is linear, so each stage is one linear solve");
}

static SwCandidate fully_implicit(const SwCandidates *run) {
  if (run->problem.has_noise) return candidate("stochastic_imex2", "there is noise, and the problem is stiff");
  if (run->problem.is_wave_in_potential)
    return candidate("gauss3",
                     "the potential limits the exponential's steps, and this scheme keeps the norm of a wave");
  const bool tight = run->adaptive && run->tolerance < TIGHT_FOR_IMPLICIT_ODES;
  switch (run->problem.dimension) {
  case 0: return candidate(tight ? "radau3" : "rodas4", "the problem is stiff, and small enough to solve directly");
  case 1: return candidate("rodas4", "the problem is stiff, and in 1-D its matrix is banded");
  default: return candidate("bijl4", "the problem is too stiff for any explicit stages");
  }
}

// Rosenbrock schemes keep a conserved sum only as closely as the solution, and lose order where a singular M varies.
static SwCandidate for_mass_operator(const SwCandidates *run) {
  const SwAutoProblem *problem = &run->problem;
  if (problem->has_higher_index) return candidate("radau3", "the constraints are of index 2");
  if (problem->dimension <= 1 && !problem->mass_varies)
    return candidate("rodas4", "the mass operator is constant, and in 1-D its matrix is banded");
  return candidate(problem->dimension <= 1 ? "radau3" : "bijl4", "there is a mass operator, which may be singular");
}

SwCandidates sw_candidates(const SwAutoProblem *problem, const SwStepping *stepping) {
  const double tolerance = stepping->rtol > 0 ? stepping->rtol : stepping->atol;
  SwCandidates run = {
      .problem = *problem, .adaptive = stepping->adaptive, .tolerance = PetscClipInterval(tolerance, 1e-15, 0.1)};
  if (problem->has_mass) {
    run.roles[SW_FULLY_IMPLICIT] = for_mass_operator(&run);
    return run;
  }
  run.roles[SW_PLAIN_EXPLICIT] = plain_explicit(&run);
  run.roles[SW_STABILISED_EXPLICIT] = stabilised_explicit(&run);
  run.roles[SW_SPLIT_IMPLICIT] = split_implicit(&run);
  run.roles[SW_FULLY_IMPLICIT] = fully_implicit(&run);
  return run;
}
