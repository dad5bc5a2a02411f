// The flux of a system through a face: an approximate Riemann solver on the reconstructed states, corrected to high
// order, and limited so as to keep what must be positive.
#pragma once
#include "physics/plan/face_stencil.h"

// The stencil's fluxes at the face. With a bed two more follow: its source over the half cells on the left and right.
typedef SwExpr SwFaceFluxes[SW_MOST_FLUXES + 2];

PetscErrorCode sw_numerical_flux(const SwFaceStencil *stencil, SwFaceFluxes fluxes);
// A bound on the size of the wave speeds at the face.
PetscErrorCode sw_face_speed(const SwFaceStencil *stencil, SwExpr *speed);
