#include "physics/elliptic/first_guess.h"

#include <float.h>
#include <math.h>
#include <petscblaslapack.h>

enum {
  DEPTH = 8, // solutions that are kept
  COLUMNS = DEPTH + 1,
  STRETCHES = 128, // the rows are cut into so many, and each gives two to the sample
  PIECE = 256,     // of a vector, which stays in the cache
};

// Earlier solutions are kept as the changes between them. Those are small, so single precision serves.
struct SwFirstGuess {
  int count;
  Vec latest;
  float *changes[DEPTH - 1]; // the latest first
};

// A least-squares problem, by columns: A times the latest solution and each change, and then b.
typedef struct {
  PetscBLASInt rows, columns, room;
  double *entries;
} Fit;

PetscErrorCode sw_first_guess_create(SwFirstGuess **result) { return PetscNew(result); }

PetscErrorCode sw_first_guess_destroy(SwFirstGuess **handle) {
  if (!*handle) return PETSC_SUCCESS;
  for (int n = 0; n < DEPTH - 1; n++) PetscCall(PetscFree((*handle)->changes[n]));
  PetscCall(VecDestroy(&(*handle)->latest));
  return PetscFree(*handle);
}

static PetscErrorCode allocate_fit(PetscInt room, int columns, Fit *fit) {
  *fit = (Fit){.columns = columns, .room = (PetscBLASInt)PetscMax(room, columns)};
  return PetscCalloc1((size_t)fit->room * columns, &fit->entries);
}

// The rows that this rank owns, with its entries of b and of the latest solution.
typedef struct {
  Mat A;
  PetscInt first, end;
  const double *b, *latest;
} Rows;

// A row that reaches another rank's entries is left out.
static PetscErrorCode take_row(const SwFirstGuess *guess, const Rows *rows, PetscInt row, Fit *fit) {
  const PetscInt *columns;
  const double *values;
  PetscInt count;
  bool own = true;
  PetscCall(MatGetRow(rows->A, rows->first + row, &count, &columns, &values));
  for (PetscInt m = 0; m < count; m++) own &= columns[m] >= rows->first && columns[m] < rows->end;
  double *entry = fit->entries + fit->rows;
  for (int n = 0; own && n < guess->count; n++, entry += fit->room) {
    double sum = 0;
    for (PetscInt m = 0; m < count; m++) {
      const PetscInt i = columns[m] - rows->first;
      sum += values[m] * (n ? guess->changes[n - 1][i] : rows->latest[i]);
    }
    *entry = sum;
  }
  if (own) *entry = rows->b[row];
  fit->rows += own;
  return MatRestoreRow(rows->A, rows->first + row, &count, &columns, &values);
}

// The largest entry in the piece that has the largest sum, which is much quicker to find than the largest of all.
static PetscInt strong_entry(const double *b, PetscInt low, PetscInt high) {
  PetscInt start = low;
  double largest = 0;
  for (PetscInt piece = low; piece < high; piece += PIECE) {
    const PetscInt end = PetscMin(piece + PIECE, high);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (PetscInt i = piece; i < end; i++) sum += b[i] * b[i];
    if (sum > largest) largest = sum, start = piece;
  }
  PetscInt found = start;
  largest = 0;
  for (PetscInt i = start; i < PetscMin(start + PIECE, high); i++)
    if (fabs(b[i]) > largest) largest = fabs(b[i]), found = i;
  return found;
}

// From each stretch, one row that the golden ratio scatters, and one with a strong source: a well or a boundary may
// be all that drives the solution.
static PetscErrorCode take_sample(const SwFirstGuess *guess, Mat A, Vec b, Fit *fit) {
  Rows rows = {.A = A};
  PetscInt size;
  PetscCall(VecGetSize(b, &size));
  PetscCall(VecGetOwnershipRange(b, &rows.first, &rows.end));
  const PetscInt64 count = rows.end - rows.first,
                   stretches = PetscMin(count, PetscMax(STRETCHES * count / size, DEPTH));
  PetscCall(allocate_fit(2 * (PetscInt)stretches, guess->count + 1, fit));
  PetscCall(VecGetArrayRead(b, &rows.b));
  PetscCall(VecGetArrayRead(guess->latest, &rows.latest));
  for (PetscInt64 s = 0; s < stretches; s++) {
    const PetscInt low = (PetscInt)(s * count / stretches), high = (PetscInt)((s + 1) * count / stretches);
    const PetscInt scattered = low + (PetscInt)(fmod(0.6180339887498949 * (double)s, 1) * (high - low));
    PetscCall(take_row(guess, &rows, scattered, fit));
    PetscCall(take_row(guess, &rows, strong_entry(rows.b, low, high), fit));
  }
  PetscCall(VecRestoreArrayRead(guess->latest, &rows.latest));
  return VecRestoreArrayRead(b, &rows.b);
}

// Replaces each rank's rows by the triangles of all ranks' QR factorisations, which have the same best fit (Demmel,
// Grigori, Hoemmen and Langou 2012). The normal equations would lose the small differences between the solutions.
static PetscErrorCode share_fit(MPI_Comm comm, Fit *fit) {
  const int n = fit->columns;
  double reflectors[COLUMNS], work[COLUMNS];
  double *all;
  PetscBLASInt length = COLUMNS, info;
  PetscMPIInt ranks, rank;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  LAPACKgeqrf_(&fit->room, &fit->columns, fit->entries, &fit->room, reflectors, work, &length, &info);
  PetscCall(PetscCalloc1((size_t)ranks * n * n, &all));
  for (int j = 0; j < n; j++)
    for (int i = 0; i <= j; i++) all[(rank * n + i) * n + j] = fit->entries[(size_t)j * fit->room + i];
  PetscCallMPI(MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all, n * n, MPI_DOUBLE, comm));
  PetscCall(PetscFree(fit->entries));
  PetscCall(allocate_fit(ranks * n, n, fit));
  for (int i = 0; i < ranks * n; i++)
    for (int j = 0; j < n; j++) fit->entries[j * fit->room + i] = all[i * n + j];
  return PetscFree(all);
}

// Of all the best weights, those nearest to the latest solution alone, which also stand if anything is not finite.
static PetscErrorCode solve_fit(Fit *fit, double weights[DEPTH]) {
  PetscBLASInt unknowns = fit->columns - 1, one = 1, rank, info, length = 8 * COLUMNS + fit->room;
  double *target = fit->entries + unknowns * fit->room, singular_values[DEPTH], cutoff = 1e-12, *work, sum = 0;
  for (int n = 0; n < unknowns; n++) weights[n] = n == 0;
  for (int i = 0; i < fit->room * fit->columns; i++) sum += fit->entries[i];
  if (!isfinite(sum)) return PETSC_SUCCESS;
  for (int i = 0; i < fit->room; i++) target[i] = -target[i] - fit->entries[i];
  PetscCall(PetscMalloc1(length, &work));
  LAPACKgelss_(&fit->room, &unknowns, &one, fit->entries, &fit->room, target, &fit->room, singular_values, &cutoff,
               &rank, work, &length, &info);
  for (int n = 0; n < unknowns && info == 0; n++) weights[n] += target[n];
  return PetscFree(work);
}

// Weights beyond the count are 0.
static PetscErrorCode combine(const SwFirstGuess *guess, const double *weights, Vec result) {
  const float *changes[DEPTH - 1];
  const double *latest;
  double *x;
  PetscInt rows;
  if (guess->count == 1) return VecAXPBY(result, weights[0], 0, guess->latest);
  for (int n = 0; n < DEPTH - 1; n++) changes[n] = guess->changes[PetscMin(n, guess->count - 2)];
  PetscCall(VecGetLocalSize(result, &rows));
  PetscCall(VecGetArrayWrite(result, &x));
  PetscCall(VecGetArrayRead(guess->latest, &latest));
#pragma omp simd
  for (PetscInt i = 0; i < rows; i++) {
    double sum = 0;
#pragma GCC unroll 16
    for (int n = 1; n < DEPTH; n++) sum += weights[n] * changes[n - 1][i];
    x[i] = weights[0] * latest[i] + sum;
  }
  PetscCall(VecRestoreArrayRead(guess->latest, &latest));
  return VecRestoreArrayWrite(result, &x);
}

PetscErrorCode sw_first_guess_form(SwFirstGuess *guess, Mat A, Vec b, Vec x) {
  MPI_Comm comm = PetscObjectComm((PetscObject)b);
  double weights[DEPTH] = {0};
  Fit fit;
  if (!guess->count) return VecZeroEntries(x);
  PetscCall(take_sample(guess, A, b, &fit));
  PetscCall(share_fit(comm, &fit));
  PetscCall(solve_fit(&fit, weights));
  PetscCall(PetscFree(fit.entries));
  // The weights are large and cancel, so ranks whose processors round differently must not each use their own.
  PetscCallMPI(MPI_Bcast(weights, guess->count, MPI_DOUBLE, 0, comm));
  return combine(guess, weights, x);
}

PetscErrorCode sw_first_guess_record(SwFirstGuess *guess, Vec x) {
  const double *next;
  double *latest;
  PetscInt rows;
  if (!guess->latest) PetscCall(VecDuplicate(x, &guess->latest));
  guess->count = PetscMin(guess->count + 1, DEPTH);
  if (guess->count == 1) return VecCopy(x, guess->latest);
  float *change = guess->changes[guess->count - 2];
  PetscCall(VecGetLocalSize(x, &rows));
  if (!change) PetscCall(PetscMalloc1(rows, &change));
  PetscCall(PetscArraymove(guess->changes + 1, guess->changes, guess->count - 2));
  guess->changes[0] = change;
  PetscCall(VecGetArrayRead(x, &next));
  PetscCall(VecGetArray(guess->latest, &latest));
#pragma omp simd
  for (PetscInt i = 0; i < rows; i++) {
    const double difference = next[i] - latest[i];
    change[i] = (float)(fabs(difference) < FLT_MAX ? difference : 0);
    latest[i] = next[i];
  }
  PetscCall(VecRestoreArray(guess->latest, &latest));
  return VecRestoreArrayRead(x, &next);
}

static PetscErrorCode archive_change(float **change, const char *key, Vec carrier, SwArchive *archive) {
  double *values;
  PetscInt rows;
  PetscCall(VecGetLocalSize(carrier, &rows));
  if (!*change) PetscCall(PetscMalloc1(rows, change));
  if (archive->restoring) PetscCall(archive->vector(archive, key, carrier));
  PetscCall(VecGetArray(carrier, &values));
  for (PetscInt i = 0; i < rows; i++) {
    if (archive->restoring) (*change)[i] = (float)values[i];
    else values[i] = (*change)[i];
  }
  PetscCall(VecRestoreArray(carrier, &values));
  return archive->restoring ? PETSC_SUCCESS : archive->vector(archive, key, carrier);
}

PetscErrorCode sw_first_guess_archive(SwFirstGuess *guess, const char *name, Vec like, SwArchive *archive) {
  char key[256];
  PetscInt64 count = guess->count;
  snprintf(key, sizeof key, "%s_solutions", name);
  PetscCall(archive->integers(archive, key, 1, &count));
  guess->count = (int)PetscClipInterval(count, 0, DEPTH);
  if (!guess->count) return PETSC_SUCCESS;
  Vec carrier;
  PetscCall(VecDuplicate(like, &carrier));
  if (!guess->latest) PetscCall(VecDuplicate(like, &guess->latest));
  snprintf(key, sizeof key, "%s_latest", name);
  if (!archive->restoring) PetscCall(VecCopy(guess->latest, carrier));
  PetscCall(archive->vector(archive, key, carrier));
  if (archive->restoring) PetscCall(VecCopy(carrier, guess->latest));
  for (int n = 0; n < guess->count - 1; n++) {
    snprintf(key, sizeof key, "%s_change_%d", name, n);
    PetscCall(archive_change(&guess->changes[n], key, carrier, archive));
  }
  return VecDestroy(&carrier);
}
