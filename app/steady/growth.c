#include "app/steady/growth.h"

#include "app/stability/spectrum.h"
#include "physics/transforms/transform.h"

enum { LARGEST_DENSE = 400 };

// LAPACK's QZ algorithm (Moler and Stewart 1973), which PETSc does not declare.
extern void PETSCBLAS(ggev, GGEV)(const char *, const char *, const PetscBLASInt *, double *, const PetscBLASInt *,
                                  double *, const PetscBLASInt *, double *, double *, double *, double *,
                                  const PetscBLASInt *, double *, const PetscBLASInt *, double *, const PetscBLASInt *,
                                  PetscBLASInt *);

static PetscErrorCode apply_mass(void *context, Vec v, Vec product) {
  const SwSteadyEquations *steady = context;
  PetscCall(sw_steady_mass_times(steady, steady->at, v, product));
  return VecPointwiseMult(product, product, steady->evolves);
}

static int by_rising_modulus(const void *a, const void *b) {
  const double first = cabs(*(const double complex *)a), second = cabs(*(const double complex *)b);
  return (first > second) - (first < second);
}

// An eigenvalue is (re + i im) / divisor. Those of the constraints are infinite.
static PetscErrorCode from_pencil(PetscBLASInt n, double *jacobian, double *mass, int totals, double *rate) {
  PetscBLASInt one = 1, room = 16 * n, status, count = 0;
  double *re, *im, *divisors, *work, largest_mass = 0;
  double complex *values;
  PetscCall(PetscMalloc5(n, &re, n, &im, n, &divisors, room, &work, n, &values));
  for (int i = 0; i < n * n; i++) largest_mass = fmax(largest_mass, fabs(mass[i]));
  PETSCBLAS(ggev, GGEV)
  ("N", "N", &n, jacobian, &n, mass, &n, re, im, divisors, NULL, &one, NULL, &one, work, &room, &status);
  for (int i = 0; !status && i < n; i++)
    if (fabs(divisors[i]) > 1e-13 * largest_mass) values[count++] = (re[i] + I * im[i]) / divisors[i];
  qsort(values, count, sizeof *values, by_rising_modulus);
  for (int i = totals; i < count; i++)
    *rate = fmax(*rate, creal(sw_without_round_off(values[i], cabs(values[count - 1]))));
  return PetscFree5(re, im, divisors, work, values);
}

static PetscErrorCode from_symbol(SwLinearisation *linear, double *rate) {
  SwTransform *transform;
  SwSpectrum spectrum;
  PetscCall(sw_linearisation_transform(linear, &transform));
  if (!transform) return PETSC_SUCCESS;
  PetscCall(sw_transform_destroy(&transform));
  PetscCall(sw_spectrum_compute(linear, SW_THOROUGH, &spectrum));
  *rate = spectrum.growth;
  return sw_spectrum_free(&spectrum);
}

PetscErrorCode sw_steady_growth_rate(SwSteadyEquations *steady, Vec u, double *rate) {
  SwLinearisation linear = {(SwSystem *)steady->system, SW_WHOLE_RATE, steady->time, u};
  const PetscInt size = sw_system_size(steady->system);
  double *jacobian, *mass;
  *rate = NAN;
  if (steady->stationary_count == steady->fields || steady->has_free_constant) return PETSC_SUCCESS;
  if (size > LARGEST_DENSE)
    return steady->stationary_count || steady->offers->mass_times ? PETSC_SUCCESS : from_symbol(&linear, rate);
  PetscCall(VecCopy(u, steady->at));
  PetscCall(PetscMalloc2(size * size, &jacobian, size * size, &mass));
  PetscCall(sw_gather_matrix(sw_linearisation_apply, &linear, u, jacobian));
  PetscCall(sw_gather_matrix(apply_mass, steady, u, mass));
  PetscCall(from_pencil((PetscBLASInt)size, jacobian, mass, steady->totals.count, rate));
  return PetscFree2(jacobian, mass);
}
