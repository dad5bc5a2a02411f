#include "app/stability/stable_step.h"
#include "physics/transforms/transform.h"
#include "schemes/analysis/chebyshev_analysis.h"
#include "schemes/analysis/split_growth.h"

enum { MOST_PAIRS = 1100 };

double sw_region_stable_step(const SwStabilityRegion *region, const SwSpectrum *spectrum) {
  const double sector = isinf(region->real_limit) ? sw_region_stiff_stability(region).alpha_degrees : 0;
  double step = region->zero_stable ? INFINITY : 0;
  for (int i = 0; i < spectrum->outline_count && step > 0 && sector < 90; i++) {
    const double complex eigenvalue = spectrum->outline[i];
    const double modulus = cabs(eigenvalue), needed = step * modulus;
    if (180 - carg(eigenvalue) * 180 / M_PI < sector) continue;
    const double reach = sw_region_reach(region, eigenvalue / modulus, needed);
    if (reach < needed) step = reach / modulus;
  }
  return step;
}

double sw_safe_digits(double step, int digits) {
  if (step == 0) return 0;
  const double unit = pow(10, floor(log10(step)) + 1 - digits);
  return floor(step / unit + 1e-5) * unit;
}

PetscErrorCode sw_stability_spectrum(SwStability *stability, SwQuantity quantity, const SwSpectrum **spectrum) {
  SwLinearisation linear = stability->linear;
  linear.quantity = quantity;
  *spectrum = &stability->spectra[quantity];
  return (*spectrum)->outline ? PETSC_SUCCESS
                              : sw_spectrum_compute(&linear, stability->effort, &stability->spectra[quantity]);
}

// ---- Two operators with the same eigenvectors

// The stride is irrational, so that a sample falls evenly on every axis of the modes.
static PetscErrorCode sample_pairs(MPI_Comm comm, SwTransform *const transforms[2], SwModePairs *modes) {
  PetscInt64 local = (PetscInt64)sw_transform_size(transforms[0]) / transforms[0]->parts, before, total;
  PetscCallMPI(MPI_Scan(&local, &before, 1, MPIU_INT64, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&local, &total, 1, MPIU_INT64, MPI_SUM, comm));
  modes->complete = total <= MOST_PAIRS;
  modes->count = (int)PetscMin(total, MOST_PAIRS);
  PetscCall(PetscCalloc1(modes->count, &modes->pairs));
  for (int i = 0; i < modes->count; i++) {
    const PetscInt64 mode =
        (modes->complete ? i : (PetscInt64)(fmod(i * M_SQRT2, 1) * (double)total)) - (before - local);
    for (int k = 0; k < 2 && mode >= 0 && mode < local; k++)
      modes->pairs[i][k] = transforms[k]->symbol.values[transforms[k]->symbol.index[mode]];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, modes->pairs, 4 * modes->count, MPI_DOUBLE, MPI_SUM, comm));
  for (int k = 0; k < 2; k++) {
    double radius = 0;
    for (int i = 0; i < modes->count; i++) radius = fmax(radius, cabs(modes->pairs[i][k]));
    for (int i = 0; i < modes->count; i++) modes->pairs[i][k] = sw_without_round_off(modes->pairs[i][k], radius);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_pairs(SwStability *stability, SwQuantity first, SwQuantity second, SwModePairs *modes) {
  SwLinearisation linear = stability->linear;
  SwTransform *transforms[2] = {NULL, NULL};
  if (modes->known || !sw_effort_allows_symbol(stability->effort, linear.system)) return PETSC_SUCCESS;
  modes->known = true;
  bool scalar = true;
  for (int k = 0; k < 2 && scalar; k++) {
    linear.quantity = k ? first : second;
    PetscCall(sw_linearisation_transform(&linear, &transforms[1 - k]));
    scalar = transforms[1 - k] && transforms[1 - k]->symbol.block == 1;
  }
  if (scalar) PetscCall(sample_pairs(sw_system_comm(linear.system), transforms, modes));
  PetscCall(sw_transform_destroy(&transforms[0]));
  return sw_transform_destroy(&transforms[1]);
}

// The first mode that a step amplifies though the problem does not, or −1.
static int amplified_mode(const SwScheme *scheme, const SwModePairs *modes, double h) {
  for (int i = 0; i < modes->count; i++) {
    const double complex a = modes->pairs[i][0], b = modes->pairs[i][1];
    const bool taylor = scheme->family == SW_TAYLOR;
    if (creal(taylor ? a : a + b) > 0) continue;
    if (!((taylor ? cabs(1 + h * a + h * h / 2 * b) : sw_split_growth(scheme, h * a, h * b)) <= 1 + 1e-11)) return i;
  }
  return -1;
}

// `rate` is the scale of what the scheme treats explicitly.
static double paired_stable_step(const SwScheme *scheme, const SwModePairs *modes, double rate) {
  double inside = 0, outside = 1e-3 / rate;
  while (amplified_mode(scheme, modes, outside) < 0) {
    if (outside * rate > 1e6) return INFINITY;
    inside = outside, outside *= 1.3;
  }
  for (int i = 0; i < 24; i++) {
    const double middle = (inside + outside) / 2;
    *(amplified_mode(scheme, modes, middle) < 0 ? &inside : &outside) = middle;
  }
  // An undamped mode that grows at so short a step grows at every step, if only below round-off.
  const double complex *pair = modes->pairs[amplified_mode(scheme, modes, outside)];
  return creal(pair[0] + pair[1]) == 0 && inside * rate < 0.05 ? 0 : inside;
}

// ---- Any scheme

static PetscErrorCode one_part_step(SwStability *stability, const SwScheme *scheme, SwQuantity part, double *step) {
  const SwSpectrum *spectrum;
  SwStabilityRegion region;
  sw_scheme_region(scheme, part == SW_NONSTIFF_RATE, &region);
  PetscCall(sw_stability_spectrum(stability, part, &spectrum));
  *step = sw_region_stable_step(&region, spectrum);
  return PETSC_SUCCESS;
}

static PetscErrorCode split_step(SwStability *stability, const SwScheme *scheme, double *step, bool *estimated) {
  const SwSpectrum *nonstiff;
  PetscCall(sw_stability_spectrum(stability, SW_NONSTIFF_RATE, &nonstiff));
  if (nonstiff->radius > 0) PetscCall(find_pairs(stability, SW_STIFF_RATE, SW_NONSTIFF_RATE, &stability->parts));
  *estimated = nonstiff->radius > 0 && !stability->parts.complete;
  if (stability->parts.count) {
    *step = paired_stable_step(scheme, &stability->parts, nonstiff->radius);
    return PETSC_SUCCESS;
  }
  double stiff_step = INFINITY;
  PetscCall(one_part_step(stability, scheme, SW_NONSTIFF_RATE, step));
  if (!sw_scheme_is_exponential(scheme)) PetscCall(one_part_step(stability, scheme, SW_STIFF_RATE, &stiff_step));
  *step = fmin(*step, stiff_step);
  return PETSC_SUCCESS;
}

// On the shortest wave u_t vanishes and a step multiplies by 1 − Δt² ρ/2, with ρ the radius of u_tt. In 1-D that wave
// is the first to grow.
static PetscErrorCode compact_taylor_step(SwStability *stability, const SwScheme *scheme, double *step,
                                          bool *estimated) {
  const SwSpectrum *second;
  PetscCall(sw_stability_spectrum(stability, SW_SECOND_DERIVATIVE, &second));
  *step = 2 / sqrt(second->radius);
  *estimated = sw_system_mesh(stability->linear.system)->grid.dimension > 1;
  if (*estimated && second->radius > 0)
    PetscCall(find_pairs(stability, SW_WHOLE_RATE, SW_SECOND_DERIVATIVE, &stability->derivatives));
  if (stability->derivatives.count)
    *step = fmin(*step, paired_stable_step(scheme, &stability->derivatives, sqrt(second->radius)));
  return PETSC_SUCCESS;
}

// A real eigenvalue is stable at any step. The scheme takes its stages from a bound on the radius, which is not known
// here, so the result is an estimate.
static PetscErrorCode chebyshev_step(SwStability *stability, const SwScheme *scheme, double *step, bool *estimated) {
  const SwSpectrum *spectrum;
  PetscCall(sw_stability_spectrum(stability, SW_WHOLE_RATE, &spectrum));
  *step = INFINITY;
  for (int i = 0; i < spectrum->outline_count; i++) {
    const double complex value = spectrum->outline[i];
    if (creal(value) == 0 && !sw_scheme_is_two_step_chebyshev(scheme)) *step = 0;
    for (int k = 0; cimag(value) != 0 && k < 400; k++) {
      const double scaled = 1e-2 * pow(1.05, k), h = scaled / spectrum->radius;
      if (h > *step) break;
      const SwChebyshevMethod method = sw_chebyshev_for_radius(scheme, 1.1 * scaled);
      if (sw_chebyshev_growth(&method, h * value) > 1 + 1e-8) *step = h / 1.05;
    }
  }
  *estimated = isfinite(*step) && *step > 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stability_step(SwStability *stability, const SwScheme *scheme, double *step, bool *estimated) {
  *estimated = false;
  if (sw_scheme_is_compact(scheme)) return compact_taylor_step(stability, scheme, step, estimated);
  if (scheme->family == SW_CHEBYSHEV) return chebyshev_step(stability, scheme, step, estimated);
  if (sw_scheme_is_split(scheme) && !sw_system_capabilities(stability->linear.system)->nonstiff_is_zero)
    return split_step(stability, scheme, step, estimated);
  return one_part_step(stability, scheme, SW_WHOLE_RATE, step);
}

PetscErrorCode sw_stability_free(SwStability *stability) {
  for (int i = 0; i <= SW_SECOND_DERIVATIVE; i++) PetscCall(sw_spectrum_free(&stability->spectra[i]));
  PetscCall(PetscFree(stability->parts.pairs));
  return PetscFree(stability->derivatives.pairs);
}
