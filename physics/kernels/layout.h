// How the fields of a state lie on a mesh and continue past its boundaries: all that a loop over it needs to know.
#pragma once
#include "physics/boundaries/ghost_points.h"
#include "physics/plan/plan.h"

typedef struct {
  const SwMesh *mesh;
  SwSetting setting; // the same grid as kernels see it, with a model's parameters
  int fields;
  SwFieldBoundaries *boundaries; // by field; may be NULL on a periodic grid
  int tile_width[3];             // one that is not positive is chosen to suit the cache
  // The fields that evolve, and then those of each constraint. With no constraint, all are in one vector.
  int constraint_count;
  const SwFieldGroup *groups;
} SwLayout;

static inline SwFieldGroup sw_layout_group(const SwLayout *layout, int group) {
  return layout->constraint_count ? layout->groups[group] : (SwFieldGroup){.count = layout->fields};
}
