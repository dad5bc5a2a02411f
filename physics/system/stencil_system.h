// The part of a system that serves a stencil model. Functions are collective unless they say otherwise.
#pragma once
#include "physics/kernels/fused_loop.h"

enum { SW_QUANTITIES = SW_INVERSE_STEP + 1 };

// The ways in which a recipe is run: for its value; for its tangent along a vector; and along the program's seed.
typedef enum { SW_VALUE, SW_TANGENT, SW_PROBE, SW_USES } SwUse;

typedef struct SwStencilSystem {
  SwRecipe recipes[SW_QUANTITIES];
  SwFieldBoundaries *boundaries;
  PetscInt tile_width[3];                      // -sweep_tile
  SwProgram *programs[SW_QUANTITIES][SW_USES]; // each built at its first use
  struct SwPattern *patterns[SW_WHOLE + 1];
  struct SwSweeper *sweeper;
  SwTransform *transform;
  bool sought_transform;
} SwStencilSystem;

// Fills in system->stencil, the reach and the capabilities. Destroy it after a refusal too.
PetscErrorCode sw_stencil_system_create(SwSystem *system);
PetscErrorCode sw_stencil_system_destroy(SwSystem *system);

// A part's tangent along a seed and delta_t, into an array laid out as this rank's part of a state.
PetscErrorCode sw_stencil_probe(SwSystem *system, SwPart part, double t, Vec u, const SwSeed *seed, double delta_t,
                                double *result);
