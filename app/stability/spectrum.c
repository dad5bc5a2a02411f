#include "app/stability/spectrum.h"
#include "physics/transforms/transform.h"
#include "schemes/analysis/roots.h"

// Directions are binned by the logarithm of their angle from the imaginary axis, since the reach of a region such as
// forward Euler's is proportional to that angle. The first bin is the axis itself.
#define LEAST_ANGLE 1e-9
#define BIN_WIDTH 0.01
enum { BINS = 2124 };

double complex sw_without_round_off(double complex eigenvalue, double radius) {
  const double modulus = cabs(eigenvalue), noise = 1e-13 * radius + LEAST_ANGLE * modulus;
  if (modulus <= 1e-12 * radius) return 0;
  const double re = creal(eigenvalue), im = cimag(eigenvalue);
  return (fabs(re) <= noise ? 0 : re) + I * (fabs(im) <= noise ? 0 : im);
}

static int bin_of(double complex eigenvalue) {
  if (creal(eigenvalue) == 0) return 0;
  const double bin = 1 + log(atan2(-creal(eigenvalue), cimag(eigenvalue)) / LEAST_ANGLE) / BIN_WIDTH;
  return (int)PetscClipInterval(bin, 1, BINS - 1);
}

static int by_falling_modulus(const void *a, const void *b) {
  const double first = cabs(*(const double complex *)a), second = cabs(*(const double complex *)b);
  return (first < second) - (first > second);
}

static PetscErrorCode find_outline(MPI_Comm comm, PetscInt count, const double complex *values, SwSpectrum *spectrum) {
  double modulus[BINS] = {0}, largest[BINS], parts[BINS][2] = {{0}};
  for (PetscInt i = 0; i < count; i++) {
    if (creal(values[i]) > 0 || values[i] == 0) continue;
    const int bin = bin_of(values[i]);
    if (cabs(values[i]) <= modulus[bin]) continue;
    modulus[bin] = cabs(values[i]), parts[bin][0] = -creal(values[i]), parts[bin][1] = cimag(values[i]);
  }
  PetscCallMPI(MPI_Allreduce(modulus, largest, BINS, MPI_DOUBLE, MPI_MAX, comm));
  for (int bin = 0; bin < BINS; bin++)
    if (modulus[bin] < largest[bin]) parts[bin][0] = parts[bin][1] = 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, parts, 2 * BINS, MPI_DOUBLE, MPI_MAX, comm));
  PetscCall(PetscMalloc1(BINS, &spectrum->outline));
  for (int bin = 0; bin < BINS; bin++)
    if (largest[bin] > 0) spectrum->outline[spectrum->outline_count++] = I * parts[bin][1] - parts[bin][0];
  qsort(spectrum->outline, spectrum->outline_count, sizeof *spectrum->outline, by_falling_modulus);
  return PETSC_SUCCESS;
}

static PetscErrorCode take_sample(MPI_Comm comm, PetscInt count, const double complex *values, SwSpectrum *spectrum) {
  PetscInt64 local = count, before = 0, total;
  PetscCallMPI(MPI_Scan(&local, &before, 1, MPIU_INT64, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&local, &total, 1, MPIU_INT64, MPI_SUM, comm));
  before -= local;
  const int size = spectrum->sample_count = (int)PetscMin(total, SW_MOST_SAMPLES);
  PetscCall(PetscCalloc1(size, &spectrum->sample));
  for (int i = 0; i < size; i++) {
    const PetscInt64 index = i * total / size - before;
    if (index >= 0 && index < count) spectrum->sample[i] = values[index];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, spectrum->sample, 2 * size, MPI_DOUBLE, MPI_SUM, comm));
  return PETSC_SUCCESS;
}

// The ranks of `comm` hold the eigenvalues between them. They are overwritten.
static PetscErrorCode summarise(MPI_Comm comm, PetscInt count, double complex *values, SwSpectrum *spectrum) {
  double radius = 0, extremes[2] = {-INFINITY, -INFINITY};
  for (PetscInt i = 0; i < count; i++) radius = isfinite(cabs(values[i])) ? fmax(radius, cabs(values[i])) : INFINITY;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &radius, 1, MPI_DOUBLE, MPI_MAX, comm));
  if (isinf(radius)) count = 0;
  for (PetscInt i = 0; i < count; i++) {
    values[i] = sw_without_round_off(cimag(values[i]) < 0 ? conj(values[i]) : values[i], radius);
    // An estimate may stray across the imaginary axis, where it would no longer bound the step.
    if (spectrum->method == SW_BY_ARNOLDI && creal(values[i]) > 0 && creal(values[i]) < 0.1 * cimag(values[i]))
      values[i] = I * cimag(values[i]);
    extremes[0] = fmax(extremes[0], creal(values[i]));
    if (values[i] != 0) extremes[1] = fmax(extremes[1], -cabs(values[i]));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, comm));
  spectrum->radius = isinf(radius) ? NAN : radius;
  spectrum->growth = extremes[0];
  spectrum->smallest = spectrum->method == SW_BY_ARNOLDI || isinf(extremes[1]) ? NAN : -extremes[1];
  PetscCall(find_outline(comm, count, values, spectrum));
  return take_sample(comm, count, values, spectrum);
}

// The real matrix [Re −Im; Im Re] has the eigenvalues of a complex block and their conjugates.
static PetscErrorCode block_eigenvalues(int n, const double complex *block, double *matrix, double complex *values) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      double *corner = matrix + i * 2 * n + j;
      corner[0] = corner[2 * n * n + n] = creal(block[i * n + j]);
      corner[n] = -(corner[2 * n * n] = cimag(block[i * n + j]));
    }
  }
  return sw_dense_eigenvalues(2 * n, matrix, values);
}

static PetscErrorCode from_symbol(MPI_Comm comm, const SwSymbol *symbol, SwSpectrum *spectrum) {
  const int n = symbol->block, each = n == 1 ? 1 : 2 * n;
  double complex *values;
  double *matrix;
  PetscCall(PetscMalloc2(symbol->count * each, &values, 4 * n * n, &matrix));
  for (PetscInt i = 0; i < symbol->count; i++) {
    if (n == 1) values[i] = symbol->values[i];
    else PetscCall(block_eigenvalues(n, symbol->values + i * n * n, matrix, values + i * each));
  }
  spectrum->method = SW_BY_SYMBOL;
  PetscCall(summarise(comm, symbol->count * each, values, spectrum));
  return PetscFree2(values, matrix);
}

static PetscErrorCode from_products(SwLinearisation *linear, SwEffort effort, SwSpectrum *spectrum) {
  const PetscInt size = sw_system_size(linear->system);
  const bool thorough = effort == SW_THOROUGH, dense = size <= (thorough ? 1024 : 32);
  int count = dense ? (int)size : thorough ? 120 : 20;
  double complex *values;
  PetscCall(PetscMalloc1(count, &values));
  if (dense) PetscCall(sw_linearisation_eigenvalues(linear, values));
  else
    PetscCall(sw_linearisation_ritz_values(linear, count, thorough ? SW_AMPLE_ROOM : SW_LITTLE_ROOM, values, &count));
  spectrum->method = dense ? SW_BY_LAPACK : SW_BY_ARNOLDI;
  PetscCall(summarise(PETSC_COMM_SELF, count, values, spectrum));
  return PetscFree(values);
}

bool sw_effort_allows_symbol(SwEffort effort, const SwSystem *system) {
  return effort == SW_THOROUGH || sw_system_size(system) <= 16384;
}

PetscErrorCode sw_spectrum_compute(SwLinearisation *linear, SwEffort effort, SwSpectrum *spectrum) {
  SwTransform *transform = NULL;
  *spectrum = (SwSpectrum){0};
  if (sw_effort_allows_symbol(effort, linear->system)) PetscCall(sw_linearisation_transform(linear, &transform));
  PetscCall(transform ? from_symbol(sw_system_comm(linear->system), &transform->symbol, spectrum)
                      : from_products(linear, effort, spectrum));
  return sw_transform_destroy(&transform);
}

PetscErrorCode sw_spectrum_free(SwSpectrum *spectrum) {
  PetscCall(PetscFree(spectrum->outline));
  return PetscFree(spectrum->sample);
}
