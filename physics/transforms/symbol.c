#include "physics/transforms/symbol.h"

#include <petsc/private/hashmap.h>

#include <complex.h>
#include <math.h>

#define ALREADY_MIXED(key) ((PetscHash_t)(key))
PETSC_HASH_MAP(HMapDigest, PetscInt64, PetscInt, ALREADY_MIXED, PetscHashEqual, -1)

typedef struct {
  PetscHMapDigest known; // by a digest of the value's bits
  double complex *values;
  PetscInt count, room;
  size_t entries; // of one value
} ValueSet;

static PetscInt64 digest(const double complex *value, size_t entries) {
  uint64_t mixed = 0, bits;
  for (size_t i = 0; i < 2 * entries; i++) {
    memcpy(&bits, (const double *)value + i, sizeof bits);
    mixed = (mixed ^ bits) * 0x9e3779b97f4a7c15U;
    mixed ^= mixed >> 32;
  }
  return (PetscInt64)(mixed >> 1);
}

// The place past the last value, where the next one is written.
static PetscErrorCode make_room(ValueSet *set, double complex **next) {
  if (set->count == set->room) {
    set->room = 2 * set->room + 64;
    PetscCall(PetscRealloc(set->room * set->entries * sizeof *set->values, &set->values));
  }
  *next = set->values + set->count * set->entries;
  return PETSC_SUCCESS;
}

// Keeps the value written last, unless the set has it already.
static PetscErrorCode keep(ValueSet *set, int32_t *index) {
  const double complex *value = set->values + set->count * set->entries;
  const PetscInt64 key = digest(value, set->entries);
  PetscInt earlier;
  PetscCall(PetscHMapDigestGet(set->known, key, &earlier));
  bool same = earlier >= 0;
  for (size_t i = 0; same && i < set->entries; i++) same = set->values[earlier * set->entries + i] == value[i];
  *index = (int32_t)(same ? earlier : set->count++);
  return same ? PETSC_SUCCESS : PetscHMapDigestSet(set->known, key, *index);
}

// Gershgorin's bound on the eigenvalues of the Hermitian part.
static double growth_bound(int block, const double complex *value) {
  double bound = -INFINITY;
  for (int i = 0; i < block; i++) {
    double row = creal(value[i * block + i]);
    for (int j = 0; j < block; j++)
      if (j != i) row += cabs(value[i * block + j] + conj(value[j * block + i])) / 2;
    bound = fmax(bound, row);
  }
  return bound;
}

static PetscErrorCode summarise(MPI_Comm comm, SwSymbol *symbol) {
  enum { GROWTH, IMAGINARY };
  const size_t entries = (size_t)symbol->block * symbol->block;
  double largest[2] = {0, 0};
  for (PetscInt v = 0; v < symbol->count; v++) {
    const double complex *value = symbol->values + v * entries;
    largest[GROWTH] = fmax(largest[GROWTH], growth_bound(symbol->block, value));
    for (size_t i = 0; i < entries; i++) largest[IMAGINARY] = fmax(largest[IMAGINARY], fabs(cimag(value[i])));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, comm));
  symbol->growth = largest[GROWTH];
  symbol->real = largest[IMAGINARY] == 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_symbol_create(MPI_Comm comm, const SwBasis *basis, const SwSymbolFunction *function,
                                SwSymbol *symbol) {
  const SwModeLayout layout = sw_basis_layout(basis);
  const int groups = layout.fields / function->block;
  ValueSet set = {.entries = (size_t)function->block * function->block};
  int32_t *indices;
  PetscCall(PetscCalloc1((size_t)layout.panels * groups * layout.panel_modes, &indices));
  PetscCall(PetscHMapDigestCreate(&set.known));
  int32_t *index = indices;
  for (PetscInt panel = 0; panel < layout.panels; panel++)
    for (int field = 0; field < groups; field++)
      for (PetscInt mode = 0; mode < layout.panel_modes; mode++, index++) {
        PetscInt wave[3];
        double complex *value = NULL;
        if (!sw_basis_mode(basis, panel, mode, wave)) continue;
        PetscCall(make_room(&set, &value));
        function->at(function->context, wave, field, value);
        PetscCall(keep(&set, index));
      }
  PetscCall(PetscHMapDigestDestroy(&set.known));
  *symbol = (SwSymbol){.block = function->block, .count = set.count, .values = set.values, .index = indices};
  return summarise(comm, symbol);
}

PetscErrorCode sw_symbol_destroy(SwSymbol *symbol) {
  void *values = (void *)symbol->values, *index = (void *)symbol->index;
  PetscCall(PetscFree(values));
  return PetscFree(index);
}
