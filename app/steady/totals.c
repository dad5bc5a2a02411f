// The rates are summed at random states, and the totals are the null space of those sums, by an SVD.
#include "app/steady/totals.h"

#include <petscblaslapack.h>

enum { MOST_FIELDS = 500 };
#define ROUND_OFF 2e-15 // in a sum of rates, against the sum of their magnitudes

PetscErrorCode sw_reduce_by_field(const SwMesh *mesh, Vec v, int fields, bool largest, double *results) {
  const double *values;
  PetscInt size;
  PetscCall(VecGetLocalSize(v, &size));
  PetscCall(VecGetArrayRead(v, &values));
  for (int field = 0; field < fields; field++) {
    long double result = 0;
    for (PetscInt i = field; i < size; i += fields)
      result = !largest           ? result + sw_share(mesh, i / fields) * values[i]
               : isnan(values[i]) ? INFINITY
                                  : PetscMax(result, fabs(values[i]));
    results[field] = (double)result;
  }
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, results, fields, MPI_DOUBLE, largest ? MPI_MAX : MPI_SUM,
                             PetscObjectComm((PetscObject)v)));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_add_by_field(Vec v, int fields, const double *numbers) {
  double *values;
  PetscInt size;
  PetscCall(VecGetLocalSize(v, &size));
  PetscCall(VecGetArray(v, &values));
  for (PetscInt i = 0; i < size; i++) values[i] += numbers[i % fields];
  return VecRestoreArray(v, &values);
}

static double dot(int size, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < size; i++) sum += a[i] * b[i];
  return sum;
}

PetscErrorCode sw_totals_add_part(const SwTotals *totals, double factor, Vec v, Vec sum) {
  const int fields = totals->fields;
  double *part = totals->sums + fields;
  PetscInt size;
  if (!totals->count) return PETSC_SUCCESS;
  PetscCall(VecGetSize(v, &size));
  PetscCall(sw_reduce_by_field(totals->mesh, v, fields, false, totals->sums));
  PetscCall(PetscArrayzero(part, fields));
  for (const double *weights = totals->weights; weights < totals->weights + totals->count * fields; weights += fields) {
    const double share = factor * dot(fields, weights, totals->sums) * fields / size;
    for (int field = 0; field < fields; field++) part[field] += share * weights[field];
  }
  return sw_add_by_field(sum, fields, part);
}

typedef struct {
  int count;
  double *sums;   // by sample and field
  double *scales; // by field: the largest sum of magnitudes
} Samples;

// The states lie a little above u, by less and less until enough of them have finite rates.
static PetscErrorCode take_samples(const SwSystem *system, double t, Vec u, Vec signs, int wanted, Samples *samples) {
  const SwCapabilities *offers = sw_system_capabilities(system);
  const int fields = sw_system_facts(system)->field_count;
  double *magnitudes = samples->scales + fields, *sizes = magnitudes + fields, reach = 0.5, largest;
  PetscRandom random;
  Vec *work;
  PetscCall(VecDuplicateVecs(u, 3, &work));
  PetscCall(PetscRandomCreate(sw_system_comm(system), &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(VecNorm(u, NORM_INFINITY, &largest));
  PetscCall(sw_reduce_by_field(sw_system_mesh(system), u, fields, true, sizes));
  for (int field = 0; field < fields; field++)
    if (sizes[field] == 0) sizes[field] = largest > 0 ? 0.01 * largest : 0.1;
  PetscCall(VecZeroEntries(work[2]));
  PetscCall(sw_add_by_field(work[2], fields, sizes));
  while (samples->count < wanted && reach > 1e-3) {
    double *sums = samples->sums + samples->count * fields;
    PetscCall(VecSetRandom(work[0], random));
    PetscCall(VecPointwiseMult(work[0], work[0], work[2]));
    PetscCall(VecAYPX(work[0], reach, u));
    PetscCall(offers->evaluate(offers->context, SW_WHOLE, t, work[0], work[1]));
    PetscCall(VecPointwiseMult(work[1], work[1], signs));
    PetscCall(sw_reduce_by_field(sw_system_mesh(system), work[1], fields, false, sums));
    PetscCall(VecAbs(work[1]));
    PetscCall(sw_reduce_by_field(sw_system_mesh(system), work[1], fields, false, magnitudes));
    const bool is_finite = isfinite(dot(fields, magnitudes, magnitudes));
    for (int field = 0; is_finite && field < fields; field++)
      samples->scales[field] = fmax(samples->scales[field], magnitudes[field]);
    if (is_finite) samples->count++;
    else reach *= 0.8;
  }
  PetscCall(PetscRandomDestroy(&random));
  return VecDestroyVecs(3, &work);
}

static void add_total(SwTotals *totals, const double *direction, const double *scales) {
  const int fields = totals->fields;
  double *weights = totals->weights + totals->count++ * fields;
  for (int field = 0; field < fields; field++)
    weights[field] = fabs(direction[field]) < 1e-13 ? 0 : direction[field] / scales[field];
  for (int pass = 0; pass < 2; pass++)
    for (const double *earlier = totals->weights; earlier < weights; earlier += fields) {
      const double overlap = dot(fields, earlier, weights);
      for (int field = 0; field < fields; field++) weights[field] -= overlap * earlier[field];
    }
  const double length = sqrt(dot(fields, weights, weights));
  for (int field = 0; field < fields; field++) weights[field] /= length;
}

// Each sample becomes its difference from the last. A field that is left out gets a column that nothing cancels.
static PetscErrorCode find_null_space(Samples *samples, const bool *among, SwTotals *totals) {
  PetscBLASInt fields = totals->fields, columns = samples->count - 1, room = 10 * samples->count, one = 1, status;
  double *values, *work, unused;
  PetscCall(PetscMalloc2(fields, &values, room, &work));
  for (int field = 0; field < fields; field++) {
    if (samples->scales[field] == 0) samples->scales[field] = 1;
    for (int k = 0; k < columns; k++) {
      double *entry = &samples->sums[k * fields + field];
      *entry = (*entry - samples->sums[columns * fields + field]) / samples->scales[field];
      if (among && !among[field]) *entry = k == field;
      else if (among && k < fields && !among[k]) *entry = 0;
    }
  }
  LAPACKgesvd_("O", "N", &fields, &columns, samples->sums, &fields, values, &unused, &one, &unused, &one, work, &room,
               &status);
  for (int k = 0; !status && k < fields; k++)
    if (values[k] <= ROUND_OFF * columns) add_total(totals, samples->sums + k * fields, samples->scales);
  return PetscFree2(values, work);
}

PetscErrorCode sw_totals_find(const SwSystem *system, double t, Vec u, Vec signs, const bool *among, SwTotals *totals) {
  const int fields = sw_system_facts(system)->field_count, wanted = 2 * fields + 4;
  MPI_Comm comm = sw_system_comm(system);
  Samples samples = {0};
  *totals = (SwTotals){sw_system_mesh(system), .fields = fields};
  if (fields > MOST_FIELDS) return PETSC_SUCCESS;
  PetscCall(PetscCalloc2(fields * fields, &totals->weights, 2 * fields, &totals->sums));
  PetscCall(PetscCalloc2(wanted * fields, &samples.sums, 3 * fields, &samples.scales));
  PetscCall(take_samples(system, t, u, signs, wanted, &samples));
  if (samples.count == wanted) PetscCall(find_null_space(&samples, among, totals));
  PetscCallMPI(MPI_Bcast(&totals->count, 1, MPI_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(totals->weights, fields * fields, MPI_DOUBLE, 0, comm));
  return PetscFree2(samples.sums, samples.scales);
}

PetscErrorCode sw_totals_destroy(SwTotals *totals) { return PetscFree2(totals->weights, totals->sums); }
