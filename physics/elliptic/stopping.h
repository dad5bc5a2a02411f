// When an elliptic solve is accurate enough, and when its preconditioner has failed. Errors are in the energy norm.
#pragma once
#include "physics/elliptic/request.h"
#include "physics/elliptic/survey.h"

// One run of the Krylov method.
typedef struct {
  const SwDiffusionSurvey *survey;
  SwEllipticRequest request;
  double points, source_norm;
  SwResidualSums start;
  double contraction; // of the error by the first iteration, as last measured in this solve or an earlier one
  double first_error, last_error; // √(r·z), before the first iteration and before the latest
  double estimate;                // of the error that is left
  bool too_slow, unfinished;
} SwProgress;

// For a solution whose flux has this norm.
double sw_affordable_error(const SwProgress *progress, double flux_norm);
// Notes an iteration, counted from 1, which began with this r·z. Tells whether the error is now affordable.
bool sw_progress_note(SwProgress *progress, PetscInt iteration, double product);
// Whether the solve may end with a residual of this norm, given whether the error is affordable.
bool sw_progress_suffices(const SwProgress *progress, bool accurate, double norm);
