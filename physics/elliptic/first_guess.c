#include "physics/elliptic/first_guess.h"

#include <math.h>
#include <petscblaslapack.h>

enum {
  DEPTH = 8, // solutions that are kept
  COLUMNS = DEPTH + 1,
  STRETCHES = 256, // the rows are cut into so many, and each gives two to the sample
};

struct SwFirstGuess {
  int count;
  Vec solutions[DEPTH]; // the latest first
};

// A least-squares problem, by columns: A times each solution, and then b.
typedef struct {
  PetscBLASInt rows, columns, room;
  double *entries;
} Fit;

PetscErrorCode sw_first_guess_create(SwFirstGuess **result) { return PetscNew(result); }

PetscErrorCode sw_first_guess_destroy(SwFirstGuess **handle) {
  for (int n = 0; *handle && n < DEPTH; n++) PetscCall(VecDestroy(&(*handle)->solutions[n]));
  return PetscFree(*handle);
}

static PetscErrorCode allocate_fit(PetscInt room, int columns, Fit *fit) {
  *fit = (Fit){.columns = columns, .room = (PetscBLASInt)PetscMax(room, columns)};
  return PetscCalloc1((size_t)fit->room * columns, &fit->entries);
}

static PetscErrorCode take_all_rows(const SwFirstGuess *guess, Mat A, Vec b, Vec work, Fit *fit) {
  PetscInt rows;
  PetscCall(VecGetLocalSize(b, &rows));
  PetscCall(allocate_fit(rows, guess->count + 1, fit));
  for (int n = 0; n <= guess->count; n++) {
    const double *values;
    Vec column = n < guess->count ? work : b;
    if (n < guess->count) PetscCall(MatMult(A, guess->solutions[n], work));
    PetscCall(VecGetArrayRead(column, &values));
    PetscCall(PetscArraycpy(fit->entries + (size_t)n * fit->room, values, rows));
    PetscCall(VecRestoreArrayRead(column, &values));
  }
  return PETSC_SUCCESS;
}

// A row that reaches another rank's entries is left out.
static PetscErrorCode take_row(Mat A, PetscInt first, PetscInt end, PetscInt row, const double *const *vectors,
                               Fit *fit) {
  const PetscInt *columns;
  const double *values;
  PetscInt count;
  bool own = true;
  PetscCall(MatGetRow(A, first + row, &count, &columns, &values));
  for (PetscInt m = 0; m < count; m++) own &= columns[m] >= first && columns[m] < end;
  double *entry = fit->entries + fit->rows;
  for (int n = 0; own && n < fit->columns - 1; n++, entry += fit->room)
    for (PetscInt m = 0; m < count; m++) *entry += values[m] * vectors[n][columns[m] - first];
  if (own) *entry = vectors[fit->columns - 1][row];
  fit->rows += own;
  return MatRestoreRow(A, first + row, &count, &columns, &values);
}

static PetscInt largest_entry(const double *b, PetscInt low, PetscInt high) {
  PetscInt found = low;
  double largest = 0;
  for (PetscInt i = low; i < high; i++)
    if (fabs(b[i]) > largest) largest = fabs(b[i]), found = i;
  return found;
}

// From each stretch, one row that the golden ratio scatters, and that of the largest source: a well or a boundary may
// be all that drives the solution.
static PetscErrorCode take_sample(const SwFirstGuess *guess, Mat A, Vec b, PetscInt size, Fit *fit) {
  const double *vectors[COLUMNS];
  PetscInt first, end;
  PetscCall(VecGetOwnershipRange(b, &first, &end));
  const PetscInt64 rows = end - first, stretches = PetscMin(rows, PetscMax(STRETCHES * rows / size, DEPTH));
  PetscCall(allocate_fit(2 * (PetscInt)stretches, guess->count + 1, fit));
  for (int n = 0; n <= guess->count; n++)
    PetscCall(VecGetArrayRead(n < guess->count ? guess->solutions[n] : b, &vectors[n]));
  for (PetscInt64 s = 0; s < stretches; s++) {
    const PetscInt low = (PetscInt)(s * rows / stretches), high = (PetscInt)((s + 1) * rows / stretches);
    const PetscInt scattered = low + (PetscInt)(fmod(0.6180339887498949 * (double)s, 1) * (high - low));
    PetscCall(take_row(A, first, end, scattered, vectors, fit));
    PetscCall(take_row(A, first, end, largest_entry(vectors[guess->count], low, high), vectors, fit));
  }
  for (int n = 0; n <= guess->count; n++)
    PetscCall(VecRestoreArrayRead(n < guess->count ? guess->solutions[n] : b, &vectors[n]));
  return PETSC_SUCCESS;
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
  for (int i = 0; i < fit->room; i++) target[i] -= fit->entries[i];
  PetscCall(PetscMalloc1(length, &work));
  LAPACKgelss_(&fit->room, &unknowns, &one, fit->entries, &fit->room, target, &fit->room, singular_values, &cutoff,
               &rank, work, &length, &info);
  for (int n = 0; n < unknowns && info == 0; n++) weights[n] += target[n];
  return PetscFree(work);
}

static PetscErrorCode combine(const SwFirstGuess *guess, const double *weights, Vec result) {
  enum { PIECE = 512 }; // of the result, which stays in the cache
  const double *terms[DEPTH + 3];
  double *x, w[DEPTH + 3] = {0};
  PetscInt rows;
  PetscCall(VecGetLocalSize(result, &rows));
  PetscCall(VecGetArrayWrite(result, &x));
  for (int n = 0; n < guess->count; n++) PetscCall(VecGetArrayRead(guess->solutions[n], &terms[n]));
  for (int n = guess->count; n < guess->count + 3; n++) terms[n] = terms[0];
  PetscCall(PetscArraycpy(w, weights, guess->count));
  for (PetscInt low = 0; low < rows; low += PIECE) {
    const PetscInt high = PetscMin(low + PIECE, rows);
    for (int n = 0; n < guess->count; n += 4) {
      const double *a = terms[n], *b = terms[n + 1], *c = terms[n + 2], *d = terms[n + 3];
#pragma omp simd
      for (PetscInt i = low; i < high; i++)
        x[i] = (n ? x[i] : 0) + w[n] * a[i] + w[n + 1] * b[i] + w[n + 2] * c[i] + w[n + 3] * d[i];
    }
  }
  for (int n = 0; n < guess->count; n++) PetscCall(VecRestoreArrayRead(guess->solutions[n], &terms[n]));
  return VecRestoreArrayWrite(result, &x);
}

PetscErrorCode sw_first_guess_form(SwFirstGuess *guess, Mat A, Vec b, Vec x) {
  MPI_Comm comm = PetscObjectComm((PetscObject)b);
  double weights[DEPTH];
  PetscBool has_rows;
  PetscInt size;
  Fit fit;
  if (!guess->count) return VecZeroEntries(x);
  PetscCall(VecGetSize(b, &size));
  PetscCall(MatHasOperation(A, MATOP_GET_ROW, &has_rows));
  if (has_rows && size > 4 * STRETCHES) PetscCall(take_sample(guess, A, b, size, &fit));
  else PetscCall(take_all_rows(guess, A, b, x, &fit));
  PetscCall(share_fit(comm, &fit));
  PetscCall(solve_fit(&fit, weights));
  PetscCall(PetscFree(fit.entries));
  // The weights are large and cancel, so ranks whose processors round differently must not each use their own.
  PetscCallMPI(MPI_Bcast(weights, guess->count, MPI_DOUBLE, 0, comm));
  return combine(guess, weights, x);
}

PetscErrorCode sw_first_guess_record(SwFirstGuess *guess, Vec x) {
  if (guess->count < DEPTH) guess->count++;
  Vec slot = guess->solutions[guess->count - 1];
  if (!slot) PetscCall(VecDuplicate(x, &slot));
  PetscCall(PetscArraymove(guess->solutions + 1, guess->solutions, guess->count - 1));
  guess->solutions[0] = slot;
  return VecCopy(x, slot);
}

PetscErrorCode sw_first_guess_archive(SwFirstGuess *guess, const char *name, Vec like, SwArchive *archive) {
  char key[256];
  PetscInt64 count = guess->count;
  snprintf(key, sizeof key, "%s_solutions", name);
  PetscCall(archive->integers(archive, key, 1, &count));
  guess->count = (int)PetscClipInterval(count, 0, DEPTH);
  for (int n = 0; n < guess->count; n++) {
    if (!guess->solutions[n]) PetscCall(VecDuplicate(like, &guess->solutions[n]));
    snprintf(key, sizeof key, "%s_solution_%d", name, n);
    PetscCall(archive->vector(archive, key, guess->solutions[n]));
  }
  return PETSC_SUCCESS;
}
