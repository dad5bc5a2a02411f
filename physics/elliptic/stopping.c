#include "physics/elliptic/stopping.h"

#include <math.h>

static const double round_off = 1e-15;
// No cycle is trusted to reduce the error by more than this. The next may do worse than the last, hence the margin.
static const double best_contraction = 0.1, margin = 2;
// Above this contrast the preconditioner may all but miss a few modes, whose error the estimate then understates.
static const double mild_contrast = 1e3, highest_contrast = 1e9;
// Geometric multigrid has failed if it takes more iterations than this.
static const double spare_iterations = 12, iterations_a_digit = 5;

double sw_affordable_error(const SwProgress *progress, double flux_norm) {
  const double contrast = PetscClipInterval(progress->survey->contrast, mild_contrast, highest_contrast);
  const double relative = fmax(progress->request.error * sqrt(mild_contrast / contrast), round_off);
  return fmax(relative * flux_norm, round_off * sqrt(progress->survey->largest * progress->start.squares));
}

// With a good preconditioner, √(r·z) is near the error. It is known only from before the latest iteration, since z
// costs a cycle; the rest is taken to be a geometric series.
bool sw_progress_note(SwProgress *progress, PetscInt iteration, double product) {
  const double error = sqrt(fabs(product));
  if (iteration == 1) progress->first_error = error;
  if (iteration == 2) progress->contraction = error / progress->last_error;
  double contraction = progress->contraction;
  if (iteration > 2)
    contraction = fmax(error / progress->last_error, pow(error / progress->first_error, 1. / (iteration - 1)));
  contraction = PetscClipInterval(contraction, best_contraction, 0.9);
  progress->last_error = error;
  progress->estimate = margin * error * contraction / (1 - contraction);
  progress->too_slow = iteration > spare_iterations + iterations_a_digit * log10(progress->first_error / error);
  return progress->estimate <= sw_affordable_error(progress, fmax(sqrt(progress->start.energy), progress->first_error));
}

bool sw_progress_suffices(const SwProgress *progress, bool accurate, double norm) {
  const double allowed =
      progress->request.residual > 0 ? progress->request.residual * sqrt(progress->points) : INFINITY;
  const double least = round_off * fmax(progress->source_norm, sqrt(progress->start.residual_squares));
  return norm <= least || (accurate && norm <= fmax(allowed, 100 * least));
}
