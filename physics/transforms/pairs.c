#include "physics/transforms/pairs.h"

#include <complex.h>
#include <float.h>
#include <string.h>

static double size_of(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

// Whether [a b; c d] is [a −c; c a], but for round-off.
static bool is_rotation(const double complex *top, const double complex *bottom) {
  return size_of(top[0] - bottom[1]) + size_of(top[1] + bottom[0]) <=
         8 * DBL_EPSILON * (size_of(top[0]) + size_of(bottom[0]));
}

PetscErrorCode sw_find_pairs(MPI_Comm comm, const SwSymbol *symbol, bool *first, bool *found) {
  enum { JOINED = 1, OTHERWISE = 2 };
  const int n = symbol->block;
  int *links; // between each field and the next
  PetscCall(PetscCalloc1(n, &links));
  for (PetscInt v = 0; v < symbol->count; v++) {
    const double complex *block = symbol->values + (size_t)v * n * n;
    for (int i = 0; i < n; i++)
      for (int j = i + 1; j < n; j++)
        if (block[i * n + j] != 0 || block[j * n + i] != 0) links[i] |= j == i + 1 ? JOINED : JOINED | OTHERWISE;
    for (int i = 0; i + 1 < n; i++)
      if (!is_rotation(block + i * n + i, block + (i + 1) * n + i)) links[i] |= OTHERWISE;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, links, n, MPI_INT, MPI_BOR, comm));
  *found = true;
  for (int i = 0; i < n; i++) {
    first[i] = links[i] & JOINED;
    if (first[i]) *found &= links[i] == JOINED && !(i && first[i - 1]);
  }
  return PetscFree(links);
}

double complex sw_paired_symbol(int fields, const bool *first, const double complex *block, int field) {
  const bool is_second = field && first[field - 1];
  const int u = field - is_second;
  if (!first[u]) return block[u * fields + u];
  const double complex b = block[(u + 1) * fields + u], ib = sw_complex(-cimag(b), creal(b));
  return block[u * fields + u] + (is_second ? -ib : ib);
}

void sw_join_pairs(SwModeLayout layout, const bool *first, const double *modes, double *joined) {
  const ptrdiff_t count = layout.panel_modes;
  for (int field = 0; field < layout.fields; field += 1 + first[field]) {
    const double *restrict u = modes + field * count * layout.parts, *restrict v = u + count * layout.parts;
    double *restrict p = joined + 2 * field * count, *restrict q = p + 2 * count;
    if (first[field] && layout.parts == 2) {
#pragma omp simd
      for (ptrdiff_t m = 0; m < count; m++) {
        p[2 * m] = u[2 * m] - v[2 * m + 1];
        p[2 * m + 1] = u[2 * m + 1] + v[2 * m];
        q[2 * m] = u[2 * m] + v[2 * m + 1];
        q[2 * m + 1] = u[2 * m + 1] - v[2 * m];
      }
    } else if (layout.parts == 2) {
      memcpy(p, u, 2 * count * sizeof *p);
    } else {
      for (ptrdiff_t m = 0; m < count; m++) {
        p[2 * m] = u[m];
        p[2 * m + 1] = first[field] ? v[m] : 0;
        if (!first[field]) continue;
        q[2 * m] = u[m];
        q[2 * m + 1] = -v[m];
      }
    }
  }
}

void sw_part_pairs(SwModeLayout layout, const bool *first, const double *joined, double *modes) {
  const ptrdiff_t count = layout.panel_modes;
  for (int field = 0; field < layout.fields; field += 1 + first[field]) {
    double *restrict u = modes + field * count * layout.parts, *restrict v = u + count * layout.parts;
    const double *restrict p = joined + 2 * field * count, *restrict q = p + 2 * count;
    if (first[field] && layout.parts == 2) {
#pragma omp simd
      for (ptrdiff_t m = 0; m < count; m++) {
        u[2 * m] = (p[2 * m] + q[2 * m]) / 2;
        u[2 * m + 1] = (p[2 * m + 1] + q[2 * m + 1]) / 2;
        v[2 * m] = (p[2 * m + 1] - q[2 * m + 1]) / 2;
        v[2 * m + 1] = (q[2 * m] - p[2 * m]) / 2;
      }
    } else if (layout.parts == 2) {
      memcpy(u, p, 2 * count * sizeof *u);
    } else {
      for (ptrdiff_t m = 0; m < count; m++) {
        u[m] = first[field] ? (p[2 * m] + q[2 * m]) / 2 : p[2 * m];
        if (first[field]) v[m] = (p[2 * m + 1] - q[2 * m + 1]) / 2;
      }
    }
  }
}
