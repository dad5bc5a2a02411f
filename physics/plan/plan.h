// The passes by which a stencil model computes a quantity, as its plan declares them.
#pragma once
#include "physics/system/parts.h"

typedef struct {
  int output, slot;
  SwShape shape; // with no reach along unused axes
} SwRead;

typedef struct {
  SwKernel *kernel, *tangent;
  int first_slot, outputs; // its outputs take the slots from first_slot on
  bool uniform;
  int read_count;
  SwRead *reads;
} SwPass;

typedef struct {
  int pass_count; // 0 if the quantity is zero or not offered
  SwPass *passes;
  int slot_count;
  int (*reach)[3]; // by slot: how far from a point of the quantity that slot must be known; negative if nowhere
} SwRecipe;

// Refuses a plan that is inconsistent. Destroy the recipe even then.
PetscErrorCode sw_recipe_create(const SwSystem *system, SwQuantity quantity, SwRecipe *recipe);
PetscErrorCode sw_recipe_destroy(SwRecipe *recipe);

static inline const SwPass *sw_last_pass(const SwRecipe *recipe) { return &recipe->passes[recipe->pass_count - 1]; }

// Whether a shape holds an offset that is within its reach.
static inline bool sw_shape_holds(const SwShape *shape, int i, int j, int k) {
  return shape->box || (i != 0) + (j != 0) + (k != 0) <= 1;
}

static inline void sw_shape_include(SwShape *shape, const SwShape *other) {
  for (int axis = 0; axis < 3; axis++) shape->reach[axis] = PetscMax(shape->reach[axis], other->reach[axis]);
  shape->box |= other->box;
}

// The farthest reach of any slot along an axis.
int sw_recipe_reach(const SwRecipe *recipe, int axis);
