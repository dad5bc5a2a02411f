// The distributed transform of the fields on a mesh into waves along each axis.
//
// Each rank transforms a slab of rows (lines in 2-D, planes in 3-D) along the inner axes. The ranks transpose, and each
// transforms its columns along the last axis, a panel at a time. A long periodic 1-D grid is folded into two axes.
#pragma once
#include "physics/mesh/mesh.h"
#include "physics/transforms/line.h"
#include "schemes/capabilities/transform.h"

typedef struct SwBasis SwBasis;

// How modes are laid out on this rank: see schemes/capabilities/transform.h. It is the same for any number of fields.
typedef struct {
  int fields, parts;
  PetscInt panels, panel_modes;
} SwModeLayout;

// waves[field][axis] must be SW_FOURIER on the same axes for all fields; NULL means on all axes. Collective.
PetscErrorCode sw_basis_create(const SwMesh *mesh, int fields, const SwLineWaves (*waves)[3], SwBasis **created);
PetscErrorCode sw_basis_destroy(SwBasis **destroyed);

SwModeLayout sw_basis_layout(const SwBasis *basis);

// Which wave along each axis a mode is, counted from 0 as FFTW does. Gives false for padding.
bool sw_basis_mode(const SwBasis *basis, PetscInt panel, PetscInt mode, PetscInt wave[3]);

// SwTransform's `filter`, on this rank's block of the grid with its fields interleaved. Collective.
PetscErrorCode sw_basis_filter(SwBasis *basis, const double *in, SwPanelFilter *filter, void *context, double *out);
