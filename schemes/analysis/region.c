#include "schemes/analysis/region.h"
#include "schemes/analysis/chebyshev_analysis.h"
#include "schemes/analysis/roots.h"

#define ROUND_OFF 1e-11 // growth by less than this is none
#define NEAR 1e-3       // rays are sampled from here, in geometric progression,
#define FAR 1e7         // to here, which stands for infinity
#define SAMPLE_RATIO 1.03

// ---- Growth at one point

double sw_region_growth(const SwStabilityRegion *region, double complex z) {
  if (region->kind == SW_EXACT_REGION) return exp(creal(z));
  if (region->kind == SW_CHEBYSHEV_REGION) {
    const SwChebyshevMethod method = sw_chebyshev_for_radius(region->scheme, cabs(z));
    return sw_chebyshev_growth(&method, z);
  }
  const SwCharacteristic *pi = &region->characteristic;
  double complex in_zeta[SW_MAX_STEPS + 1] = {0};
  for (int j = 0; j <= pi->steps; j++)
    for (int k = pi->degree; k >= 0; k--) in_zeta[j] = in_zeta[j] * z + pi->coefficients[j][k];
  return sw_largest_root(pi->steps, in_zeta);
}

static bool contains(const SwStabilityRegion *region, double complex z) {
  return sw_region_growth(region, z) <= 1 + ROUND_OFF;
}

// The root condition (Dahlquist 1956).
// No root of ρ lies outside the unit circle, and those on it are simple. Round-off splits a double root by 1e-8.
static bool meets_root_condition(const SwCharacteristic *pi) {
  double complex rho[SW_MAX_STEPS + 1], roots[SW_MAX_STEPS];
  for (int j = 0; j <= pi->steps; j++) rho[j] = pi->coefficients[j][0];
  const int count = sw_polynomial_roots(pi->steps, rho, roots);
  for (int j = 0; j < count; j++) {
    if (!(cabs(roots[j]) <= 1 + 1e-9)) return false;
    for (int other = 0; other < j; other++)
      if (cabs(roots[j]) > 1 - 1e-6 && cabs(roots[j] - roots[other]) < 1e-6) return false;
  }
  return true;
}

// ---- Along a ray

typedef double Curve(const SwStabilityRegion *region, double complex direction, double x);

// Where a curve with one peak between two points has it.
static double peak(Curve *curve, const SwStabilityRegion *region, double complex direction, double low, double high) {
  for (int i = 0; i < 40; i++) {
    const double left = low + (high - low) / 3, right = high - (high - low) / 3;
    if (curve(region, direction, left) < curve(region, direction, right)) low = left;
    else high = right;
  }
  return (low + high) / 2;
}

static double growth_along(const SwStabilityRegion *region, double complex direction, double r) {
  return sw_region_growth(region, r * direction);
}

static double edge_between(const SwStabilityRegion *region, double complex direction, double inside, double outside) {
  for (int i = 0; i < 44; i++) {
    const double middle = (inside + outside) / 2;
    *(contains(region, middle * direction) ? &inside : &outside) = middle;
  }
  return inside < 100 * ROUND_OFF ? 0 : inside;
}

// A gap in the region may be narrower than the samples' spacing, so every sampled peak of the growth is climbed.
static double trace_ray(const SwStabilityRegion *region, double complex direction, double least, double most) {
  const double end = fmin(most, FAR);
  double r[3] = {0}, growth[3] = {INFINITY, INFINITY, INFINITY};
  while (r[2] < end) {
    r[0] = r[1], r[1] = r[2], r[2] = fmin(end, fmax(least, r[1] * SAMPLE_RATIO));
    growth[0] = growth[1], growth[1] = growth[2], growth[2] = growth_along(region, direction, r[2]);
    if (!(growth[2] <= 1 + ROUND_OFF)) return edge_between(region, direction, r[1], r[2]);
    if (growth[1] < fmax(growth[0], growth[2]) + ROUND_OFF) continue;
    const double top = peak(growth_along, region, direction, r[0], r[2]);
    if (!contains(region, top * direction)) return edge_between(region, direction, r[0], top);
  }
  return most;
}

double sw_region_reach(const SwStabilityRegion *region, double complex direction, double most) {
  if (!region->zero_stable) return 0;
  if (region->kind == SW_EXACT_REGION) return most;
  if (creal(direction) == 0) return fmin(most, region->imaginary_limit);
  if (cimag(direction) == 0) return fmin(most, region->real_limit);
  return trace_ray(region, direction, fmin(most, 1) / 4, most);
}

// Near 0 the growth on the imaginary axis is below round-off, so it is read from the series w(z) = log ζ(z) of the
// principal root: the first even power of z in w decides the sign of Re w(iy).
static bool grows_at_once_on_imaginary_axis(const SwCharacteristic *pi) {
  enum { TERMS = 20 };
  double w[TERMS] = {0}, power[SW_MAX_STEPS + 1][TERMS] = {{0}}, slope = 0; // power[j] is the series of ζ^j
  for (int j = 0; j <= pi->steps; j++) power[j][0] = 1, slope += j * pi->coefficients[j][0];
  for (int n = 1; n < TERMS; n++) {
    double residual = 0;
    for (int j = 0; j <= pi->steps; j++) {
      for (int k = 1; k < n; k++) power[j][n] += j * k * w[k] * power[j][n - k] / n;
      for (int k = 0; k <= PetscMin(n, pi->degree); k++) residual += pi->coefficients[j][k] * power[j][n - k];
    }
    w[n] = -residual / slope;
    for (int j = 0; j <= pi->steps; j++) power[j][n] += j * w[n];
    if (n % 2 == 0 && fabs(w[n]) > SW_ORDER_TOLERANCE * fmax(1, fabs(power[pi->steps][n])))
      return (n % 4 == 0) == (w[n] > 0);
  }
  return false;
}

void sw_scheme_region(const SwScheme *scheme, bool explicit_part, SwStabilityRegion *region) {
  region->kind = sw_scheme_is_exponential(scheme) && !explicit_part ? SW_EXACT_REGION
                 : scheme->family == SW_CHEBYSHEV                   ? SW_CHEBYSHEV_REGION
                                                                    : SW_POLYNOMIAL_REGION;
  region->scheme = scheme;
  sw_scheme_characteristic(scheme, explicit_part, &region->characteristic);
  region->zero_stable = meets_root_condition(&region->characteristic);
  region->real_limit = region->imaginary_limit = region->zero_stable ? INFINITY : 0;
  if (!region->zero_stable || region->kind == SW_EXACT_REGION) return;
  region->real_limit = trace_ray(region, -1, NEAR, INFINITY);
  region->imaginary_limit =
      grows_at_once_on_imaginary_axis(&region->characteristic) ? 0 : trace_ray(region, I, NEAR, INFINITY);
}

// ---- Far from the origin

// The region's boundary lies where a root is ζ = e^(iθ). This is how far those z reach into the left half-plane, as an
// angle from the imaginary axis.
static double intrusion(const SwStabilityRegion *region, double complex unused, double theta) {
  const SwCharacteristic *pi = &region->characteristic;
  double complex in_z[SW_MAX_STAGES + 1] = {0}, roots[SW_MAX_STAGES];
  for (int j = 0; j <= pi->steps; j++)
    for (int k = 0; k <= pi->degree; k++) in_z[k] += pi->coefficients[j][k] * cexp(I * j * theta);
  double deepest = 0;
  for (int k = sw_polynomial_roots(pi->degree, in_z, roots) - 1; k >= 0; k--) {
    // A factor that P and Q share gives a root that is on no boundary.
    const bool on_boundary = pi->steps > 1 || fabs(sw_region_growth(region, roots[k] * (1 + 1e-7)) - 1) < 1e-3;
    if (on_boundary && cabs(roots[k]) > NEAR && cabs(roots[k]) < FAR)
      deepest = fmax(deepest, atan2(-creal(roots[k]), fabs(cimag(roots[k]))));
  }
  return deepest;
}

static double deepest_intrusion(const SwStabilityRegion *region) {
  enum { SAMPLES = 360 };
  const double spacing = M_PI / SAMPLES;
  double deepest = 0, where = 0;
  for (int i = 0; i < SAMPLES; i++) {
    const double theta = (i + 0.5) * spacing, angle = intrusion(region, 0, theta);
    if (angle > deepest) deepest = angle, where = theta;
  }
  return fmax(deepest, intrusion(region, 0, peak(intrusion, region, 0, where - spacing, where + spacing)));
}

static double growth_at_infinity(const SwCharacteristic *pi) {
  double complex leading[SW_MAX_STEPS + 1] = {0};
  for (int j = 0; j <= pi->steps; j++) leading[j] = pi->coefficients[j][pi->degree];
  return sw_largest_root(pi->steps, leading);
}

SwStiffStability sw_region_stiff_stability(const SwStabilityRegion *region) {
  if (region->kind == SW_EXACT_REGION) return (SwStiffStability){true, true, 90, 0};
  SwStiffStability result = {.growth_at_infinity = growth_at_infinity(&region->characteristic)};
  if (region->kind == SW_CHEBYSHEV_REGION || isfinite(region->real_limit)) return result;
  const double angle = deepest_intrusion(region);
  result.a_stable = isinf(region->imaginary_limit) && angle < 1e-7;
  result.l_stable = result.a_stable && result.growth_at_infinity <= ROUND_OFF;
  result.alpha_degrees = result.a_stable ? 90 : 90 - angle * 180 / M_PI;
  return result;
}
