// What sums, extremes and values at a place make of a domain. A domain that is NULL is the whole box, and changes
// nothing. A region is given by an axis and a side: a negative axis for the domain itself, SW_SURFACE, or a side of the
// box.
#pragma once
#include "physics/domain/domain.h"
#include "physics/mesh/mesh.h"

#include <petscvec.h>

// Multiplies the values of a run of points along x, from a global index on, by the share of a whole cell or face that
// each stands for. Where that is none the value becomes 0, whatever it was.
void sw_weigh_by_domain(const SwDomain *domain, int axis, int side, const ptrdiff_t first[3], int count,
                        double *values);
// The volume or area of a region. The domain is not NULL, here and in the next.
double sw_domain_measure(const SwDomain *domain, int axis, int side);
// Whether a point has a value in a region.
bool sw_domain_covers(const SwDomain *domain, int axis, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k);

// Refuses a place that is neither inside nor on the surface.
PetscErrorCode sw_check_place(const SwDomain *domain, const double position[3], SwPlace place);
// If some of the points from which a value is interpolated are outside, replaces them all by up to 4³ that are inside,
// with the weights of a linear fit.
void sw_interpolate_within(const SwDomain *domain, const double position[3], int *count, ptrdiff_t (*points)[3],
                           double *weights);

// ---- On a rank's block

// Gives a value to the outside ones among so many points of the block, from the point `first` on, each with `width`
// entries.
void sw_fill_outside(const SwMesh *mesh, ptrdiff_t first, ptrdiff_t count, int width, double value, double *entries);
// Sets all fields to 0 outside, as every state has them.
PetscErrorCode sw_clear_outside(const SwMesh *mesh, Vec state);
// The values with NaN outside: a copy, or with no domain another reference. The caller destroys it.
PetscErrorCode sw_blank_outside(const SwMesh *mesh, Vec values, Vec *blanked);
// Gives a new mesh its domain, which must outlive it, and its points their shares of the volume.
PetscErrorCode sw_cut_mesh(const SwDomain *domain, SwMesh *mesh);
