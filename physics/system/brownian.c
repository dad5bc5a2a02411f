// Lévy's construction, as a Brownian tree (Gaines and Lyons 1997) whose numbers come from a counter (Salmon, Moraes,
// Dror and Shaw 2011). Node j of a level is the increment over [j, j + 1] · 2^level ticks. The nodes j = 1 are
// independent, and between them cover all times. Any later node is a half of its parent, by a Brownian bridge.
#include "physics/system/brownian.h"

#include "physics/basics/scramble.h"

#include <math.h>

enum {
  STEP_LEVEL = 20,
  KEPT_LEVELS = 8, // a level shares its place with those 8 above it, which are needed 256 times less often
  OCTAVES = 60,    // that make up a node j = 0, to 2⁻³⁰ of its size
};

typedef struct {
  int level;
  int64_t index; // −1 if it holds nothing
  double *values;
} Node;

struct SwBrownian {
  size_t count;
  uint64_t *keys;
  double start, tick, *sum;
  Node kept[KEPT_LEVELS];
};

PetscErrorCode sw_brownian_create(size_t count, uint64_t *keys, double start, double step, SwBrownian **created) {
  PetscCall(PetscNew(created));
  SwBrownian *paths = *created;
  *paths = (SwBrownian){count, keys, start, .tick = ldexp(step, -STEP_LEVEL)};
  PetscCall(PetscMalloc1((KEPT_LEVELS + 1) * count + 1, &paths->sum));
  for (int n = 0; n < KEPT_LEVELS; n++) paths->kept[n] = (Node){.index = -1, .values = paths->sum + (n + 1) * count};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_brownian_destroy(SwBrownian **destroyed) {
  if (!*destroyed) return PETSC_SUCCESS;
  PetscCall(PetscFree((*destroyed)->keys));
  PetscCall(PetscFree((*destroyed)->sum));
  return PetscFree(*destroyed);
}

// values += √(share · the node's length) · the node's own Gaussian numbers (Box and Muller 1958)
static void add_gaussians(const SwBrownian *paths, int level, int64_t index, double share, double *values) {
  const double variance = share * ldexp(paths->tick, level);
  const uint64_t counter = sw_scramble(sw_scramble((uint64_t)(int64_t)(ilogb(paths->tick) + level)) + index);
  for (size_t i = 0; i < paths->count; i++) {
    const uint64_t bits = sw_scramble(paths->keys[i] ^ counter);
    values[i] +=
        sqrt(-2 * variance * log(1 - sw_fraction_of(bits))) * sin(M_PI * (sw_fraction_of(sw_scramble(bits)) - 0.5));
  }
}

static const double *node(SwBrownian *paths, int level, int64_t index) {
  Node *own = &paths->kept[level % KEPT_LEVELS];
  if (own->level == level && own->index == index) return own->values;
  if (index < 2) {
    memset(own->values, 0, paths->count * sizeof *own->values);
    if (index) add_gaussians(paths, level, 1, 1, own->values);
    for (int below = OCTAVES; !index && below > 0; below--) add_gaussians(paths, level - below, 1, 1, own->values);
  } else {
    const double *parent = node(paths, level + 1, index / 2);
    const int64_t left = index - index % 2;
    if (own->level != level || own->index != left) {
      for (size_t i = 0; i < paths->count; i++) own->values[i] = parent[i] / 2;
      add_gaussians(paths, level, left, 0.5, own->values);
    }
    for (size_t i = 0; index != left && i < paths->count; i++) own->values[i] = parent[i] - own->values[i];
  }
  own->level = level;
  own->index = index;
  return own->values;
}

const double *sw_brownian_increments(SwBrownian *paths, double from, double to) {
  const int64_t first = llround(fmax(from - paths->start, 0) / paths->tick),
                end = llround((to - paths->start) / paths->tick);
  memset(paths->sum, 0, paths->count * sizeof *paths->sum);
  for (int64_t at = first; at < end;) {
    int level = 0;
    while (!(at >> level & 1) && (end - at) >> (level + 1)) level++;
    const double *values = node(paths, level, at >> level);
    for (size_t i = 0; i < paths->count; i++) paths->sum[i] += values[i];
    at += (int64_t)1 << level;
  }
  return paths->sum;
}
