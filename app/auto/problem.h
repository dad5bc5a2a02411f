// All that `auto` knows of a problem. The rest of this folder decides from these values, and never sees a system.
#pragma once
#include "app/setup/setup.h"
#include "app/stability/extent.h"

// What holds for the whole run, and so is the same after a restart.
typedef struct {
  int dimension; // 0 for ODEs
  int fields;
  double unknowns;
  bool periodic;           // along every axis
  bool finite_differences; // a grid model that is not pseudo-spectral
  bool has_kinks;          // the right-hand side switches between stencils, as under upwinding
  bool captures_shocks;    // method: weno
  bool may_carry_waves;
  bool has_noise;
  bool is_flow;              // incompressible, so that each evaluation holds a solve
  bool is_wave_in_potential; // on a line, linear, with coefficients that vary in space and a diagonal stiff part that
                             // only oscillates
  bool autonomous;
  bool stiff_is_linear, stiff_is_forced, nonstiff_is_zero;
  bool stiff_is_diagonal; // in a Fourier, sine or cosine transform
  bool is_separable;      // stages are solved by a transform and bands
  bool has_cells_at_pole; // which are far smaller than the solution needs
  bool has_stop_condition;
  bool must_stay_positive;
  bool writes_every_step;
  bool has_mass; // the schemes see a mass operator, so that only fully implicit ones are cheap
  bool mass_varies;
  bool has_higher_index; // 2 or more
  bool is_sparse;        // ODEs whose stages are solved by banded or sparse factors
} SwAutoProblem;

// Collective.
PetscErrorCode sw_auto_problem(const SwSetup *setup, SwAutoProblem *problem);

// What depends on the state. Each answer costs up to a few evaluations of the right-hand side, so it is asked for only
// where it can change a decision. All are collective.
typedef struct {
  const void *context;
  // An upper bound on the spectral radius of the whole Jacobian, or INFINITY. It is the cheapest of these.
  PetscErrorCode (*radius_bound)(const void *context, double *bound);
  // Of SW_WHOLE_RATE or SW_NONSTIFF_RATE.
  PetscErrorCode (*extent)(const void *context, SwQuantity part, SwExtent *extent);
  // Whether a transform's round-off would grow to matter within so much time.
  PetscErrorCode (*round_off_grows)(const void *context, double span, bool *grows);
  // Whether the nonstiff part, at its present size, would change the state by no more than round-off in so much time.
  PetscErrorCode (*nonstiff_vanishes)(const void *context, double span, bool *vanishes);
  // The step that the model's CFL condition allows. Only for a problem with kinks.
  PetscErrorCode (*cfl_step)(const void *context, double *step);
} SwStateEstimates;

// They borrow the linearisation.
SwStateEstimates sw_estimates_at(const SwLinearisation *linear);
