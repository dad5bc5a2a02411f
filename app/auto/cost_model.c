//   cost = set-up + (cost of a step) · (remaining time) / step,   step = min(accurate step, stable step, remaining
//   time)
//
// The unit is one evaluation of the right-hand side. A constant marked "counted" follows from a scheme's coefficients.
// One marked "measured" is a rounded ratio of times from `stepwell compare` on the cases in runs/; it need only be
// right to a factor of 2, since a problem's candidates usually differ by far more. One marked "chosen" is a policy.
#include "app/auto/cost_model.h"

#include "schemes/catalogue/chebyshev.h"

typedef struct {
  double step, setup;
} Cost;

// ---- Explicit Runge–Kutta: evaluations + the step loop's own work

// Counted.
#define RK4_EVALUATIONS 4
#define DOUBLED_RK4_EVALUATIONS 12 // a whole step and two halves
#define KCL4_EVALUATIONS 5
#define TSIT5_EVALUATIONS 6 // seven stages, first same as last
#define DOP853_EVALUATIONS 13
// Measured.
#define LOOP_ON_GRID 1
#define LOOP_ON_ODES 8 // whose evaluations are so cheap that the loop weighs more

static bool is_dop853(const SwCandidate *candidate) { return candidate->scheme->order == 8; }
static bool is_kcl4(const SwCandidate *candidate) { return candidate->scheme->stages == 5; }
static bool is_rk4(const SwCandidate *candidate) { return candidate->scheme->stages <= 4; }

static Cost explicit_cost(const SwAutoProblem *problem, const SwCandidate *candidate) {
  const double evaluations = candidate->cfl_multiple > 0 ? DOUBLED_RK4_EVALUATIONS
                             : is_rk4(candidate)         ? RK4_EVALUATIONS
                             : is_kcl4(candidate)        ? KCL4_EVALUATIONS
                             : is_dop853(candidate)      ? DOP853_EVALUATIONS
                                                         : TSIT5_EVALUATIONS;
  return (Cost){evaluations + (problem->dimension ? LOOP_ON_GRID : LOOP_ON_ODES), 0};
}

// ---- Runge–Kutta–Chebyshev: stages + 2, where the stages grow as √(step · radius) (Sommeijer, Shampine and Verwer
// 1997)

#define CHEBYSHEV_EXTRA_STAGES 2 // measured: the work of a step besides its stages

// ---- Exponential and IMEX: stages · (transforms + forcing), or a linear solve for each stage

// Counted.
#define ETDRK5_STAGES 8
#define KROGSTAD4_STAGES 4
#define ARK436_STAGES 6
// Measured: a stage's transforms, against a stencil.
#define STAGE_ON_SHORT_PERIODIC_LINE 4 // where the stencil's own overheads weigh more
#define SHORT_LINE 4096                // unknowns
#define STAGE_BY_FFT 10                // and by any transform on a line
#define STAGE_BETWEEN_BOUNDARIES 15    // sine and cosine transforms in 2-D and 3-D
#define STAGE_OF_SPECTRAL_MODEL                                                                                        \
  0.75                  // its right-hand side is transforms, and a scheme that keeps to the modes needs fewer
#define STAGE_OF_FLOW 4 // its right-hand side holds a transform already
#define FORCING 2       // which is evaluated apart
// Measured: whole steps, and setting up.
#define EXACT_STEP 10
#define EXACT_SETUP 50
#define PHI_FUNCTIONS_SETUP 20 // in stages
#define IMEX_STEP_ON_LINE 50   // banded solves
#define SEPARABLE_STEP 400     // a transform and bands
#define IMEX_STEP 1500         // Krylov solves
#define IMEX_SETUP 300

static double transformed_stage_cost(const SwAutoProblem *problem) {
  const bool line = problem->dimension == 1;
  if (problem->is_flow) return STAGE_OF_FLOW;
  const double transforms = !problem->finite_differences                                  ? STAGE_OF_SPECTRAL_MODEL
                            : problem->periodic && line && problem->unknowns < SHORT_LINE ? STAGE_ON_SHORT_PERIODIC_LINE
                            : problem->periodic || line                                   ? STAGE_BY_FFT
                                                                                          : STAGE_BETWEEN_BOUNDARIES;
  return transforms + (problem->stiff_is_forced ? FORCING : 0);
}

static Cost split_cost(const SwAutoProblem *problem, const SwCandidate *candidate, bool adaptive) {
  const double stage = transformed_stage_cost(problem);
  if (!candidate->error_order) return (Cost){EXACT_STEP, EXACT_SETUP};
  if (candidate->scheme->family == SW_EXPONENTIAL)
    return (Cost){stage * (adaptive ? ETDRK5_STAGES : KROGSTAD4_STAGES), PHI_FUNCTIONS_SETUP * stage};
  if (problem->stiff_is_diagonal) return (Cost){ARK436_STAGES * stage, IMEX_SETUP};
  return (Cost){problem->dimension == 1 ? IMEX_STEP_ON_LINE
                : problem->is_separable ? SEPARABLE_STEP
                                        : IMEX_STEP,
                IMEX_SETUP};
}

// ---- Fully implicit: for n ODEs, 18 + n + n²/30 (stages, Jacobian, dense LU); on a grid, so much for each field

// Measured.
#define DENSE_STEP 18
#define DENSE_LU_DIVISOR 30
#define DENSE_SETUP 60
#define SPARSE_STEP 150 // six stages, each with a solve, and a factorisation; none of which vectorises
#define RADAU_FACTOR 3  // against rodas4
#define BANDED_STEP 300
#define BANDED_STEP_OF_WAVE 100 // a linear problem keeps its factors
#define BANDED_SETUP 1000
#define NEWTON_KRYLOV_STEP 4000
#define NEWTON_KRYLOV_SETUP 5000

static Cost implicit_cost(const SwAutoProblem *problem, const SwCandidate *candidate) {
  const double n = problem->unknowns, fields = problem->fields;
  if (problem->is_wave_in_potential) return (Cost){BANDED_STEP_OF_WAVE * fields, BANDED_SETUP};
  if (problem->dimension == 1) return (Cost){BANDED_STEP * fields, BANDED_SETUP};
  if (problem->dimension) return (Cost){NEWTON_KRYLOV_STEP * fields, NEWTON_KRYLOV_SETUP};
  const double factor = candidate->scheme->family == SW_IMPLICIT_RK ? RADAU_FACTOR : 1;
  if (problem->is_sparse) return (Cost){factor * SPARSE_STEP, DENSE_SETUP};
  return (Cost){factor * (DENSE_STEP + n + n * n / DENSE_LU_DIVISOR), DENSE_SETUP};
}

static Cost cost_of(const SwCandidates *candidates, SwRole role) {
  const SwCandidate *candidate = &candidates->roles[role];
  switch (role) {
  case SW_PLAIN_EXPLICIT: return explicit_cost(&candidates->problem, candidate);
  case SW_STABILISED_EXPLICIT: return (Cost){1, 0};
  case SW_SPLIT_IMPLICIT: return split_cost(&candidates->problem, candidate, candidates->adaptive);
  default: return implicit_cost(&candidates->problem, candidate);
  }
}

double sw_unit_cost(const SwCandidates *candidates, SwRole role) { return cost_of(candidates, role).step; }

double sw_step_cost(const SwCandidates *candidates, SwRole role, const SwOutlook *outlook, double step) {
  if (role != SW_STABILISED_EXPLICIT) return sw_unit_cost(candidates, role);
  const bool two_step = sw_scheme_is_two_step_chebyshev(candidates->roles[role].scheme);
  return CHEBYSHEV_EXTRA_STAGES + sw_chebyshev_stages(step * outlook->whole.radius, two_step);
}

// ---- The stable step: reach / radius

// Counted, and rounded down: how far the explicit stages' stability region reaches (`stepwell scheme`).
#define REACH_OF_FOUR_STAGES 2.6
#define REACH_OF_MORE_STAGES 3.3
#define REACH_OF_KCL4 4.2 // between its reach along the two axes
#define REACH_OF_DOP853 5.9
// Chosen: Chebyshev stages get about one radian of an oscillation to a step, and up to some 1,500 stages.
#define CHEBYSHEV_IMAGINARY_REACH 1
#define CHEBYSHEV_REAL_REACH 1e6

// Chosen: half of the stable step, toward which a mode's variance goes far wrong.
#define REACH_WITH_NOISE 1
// Measured: an oscillation in the explicit part holds an exponential scheme's steps to about so many radians.
#define REACH_IN_POTENTIAL 2

static double explicit_reach(const SwCandidate *candidate) {
  if (candidate->scheme->noise) return REACH_WITH_NOISE;
  if (candidate->cfl_multiple > 0) return 2 * REACH_OF_FOUR_STAGES; // a doubled step
  if (is_kcl4(candidate)) return REACH_OF_KCL4;
  return is_dop853(candidate) ? REACH_OF_DOP853 : is_rk4(candidate) ? REACH_OF_FOUR_STAGES : REACH_OF_MORE_STAGES;
}

double sw_stable_step(const SwCandidates *candidates, SwRole role, const SwOutlook *outlook) {
  const SwCandidate *candidate = &candidates->roles[role];
  switch (role) {
  case SW_PLAIN_EXPLICIT: return explicit_reach(candidate) / outlook->whole.radius;
  case SW_STABILISED_EXPLICIT:
    return fmin(CHEBYSHEV_IMAGINARY_REACH / outlook->whole.frequency, CHEBYSHEV_REAL_REACH / outlook->whole.radius);
  case SW_SPLIT_IMPLICIT:
    return (candidates->problem.is_wave_in_potential ? REACH_IN_POTENTIAL : explicit_reach(candidate)) /
           outlook->nonstiff.radius;
  default: return INFINITY;
  }
}

// ---- The accurate step: (time scale) · tolerance^(1/q), for an estimate of order q (Hairer, Nørsett and Wanner 1993)

#define TSRKC3_STEP_SHARE 0.5 // measured: its global error has the order of its estimate, but a large constant

// The candidate's accurate step over that of a scheme whose estimate has the order `from`. A scheme of lower order ends
// with the larger error at one tolerance, so it is charged for the steps that would give the same global error, which
// has one order less than the estimate.
static double step_ratio(double tolerance, int from, const SwCandidate *candidate) {
  const int to = candidate->error_order, lost = to < from;
  if (lost && sw_scheme_is_two_step_chebyshev(candidate->scheme))
    return TSRKC3_STEP_SHARE * pow(tolerance, 1.0 / to - 1.0 / from);
  return pow(tolerance, 1.0 / (to - lost) - 1.0 / (from - lost));
}

// ---- The rest of the run

// Chosen.
#define STEPS_OF_EXACT_SCHEME 3
#define LOW_ORDER_PENALTY 10
#define POLE_PENALTY 8 // on explicit steps that the cells at a pole hold back

double sw_remaining_cost(const SwCandidates *candidates, SwRole role, const SwOutlook *outlook) {
  const SwCandidate *candidate = &candidates->roles[role];
  if (!candidate->scheme || (role == SW_SPLIT_IMPLICIT && outlook->round_off_grows)) return INFINITY;
  if (outlook->explicit_only && role >= SW_SPLIT_IMPLICIT) return INFINITY;
  const double stable = sw_stable_step(candidates, role, outlook);
  double step = outlook->accurate_step;
  if (candidates->adaptive) {
    if (!candidate->error_order) return STEPS_OF_EXACT_SCHEME * sw_unit_cost(candidates, role);
    step = fmin(stable, step * step_ratio(candidates->tolerance, outlook->error_order, candidate));
  } else if (step > SW_FIXED_STEP_MARGIN * stable) return INFINITY;
  step = fmin(step, outlook->remaining);
  const bool is_held_by_pole =
      candidates->problem.has_cells_at_pole && step == stable &&
      (role == SW_PLAIN_EXPLICIT || (role == SW_STABILISED_EXPLICIT && candidates->problem.may_carry_waves));
  return (is_held_by_pole ? POLE_PENALTY : 1) * sw_step_cost(candidates, role, outlook, step) * outlook->remaining /
         step;
}

SwChoice sw_cheapest(const SwCandidates *candidates, const SwOutlook *outlook, SwRole lowest) {
  // A fixed step says nothing of the accuracy wanted, so the scheme of lowest order gets it only for a great saving.
  // So too where a region grows from far below the tolerance, since no estimate sees the error there.
  const bool error_unseen = !candidates->adaptive || outlook->round_off_grows;
  SwChoice best = {SW_FULLY_IMPLICIT, INFINITY};
  for (SwRole role = lowest; role < SW_ROLE_COUNT; role++) {
    if (!candidates->roles[role].scheme) continue;
    const double penalty = error_unseen && role == SW_STABILISED_EXPLICIT ? LOW_ORDER_PENALTY : 1;
    const double cost = sw_remaining_cost(candidates, role, outlook) * penalty + cost_of(candidates, role).setup;
    if (cost < best.cost) best = (SwChoice){role, cost};
  }
  return best;
}
