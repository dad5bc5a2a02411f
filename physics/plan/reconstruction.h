// The states on the two sides of a face, interpolated in characteristic fields.
#pragma once
#include "physics/plan/face_stencil.h"
#include "physics/plan/wave_speeds.h"

typedef struct {
  SwVariables side[2];
  SwExpr trust; // from 1, down to 0 where the scheme falls back to a low order
} SwFaceStates;

// The waves are those of the mean of the two points beside the face.
void sw_reconstruct(const SwFaceStencil *stencil, const SwWaves *waves, SwFaceStates *states);

// The gaps of one of the stencil's variables.
void sw_variable_gaps(const SwFaceStencil *stencil, int k, SwGaps gaps);
