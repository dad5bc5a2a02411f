// Carries out a reduction, given its operand at the points. Sums are exact before they are rounded, so every result has
// the same bits however the grid is split. The two that reduce are collective.
#pragma once
#include "physics/formula/grid_reduction.h"
#include "physics/mesh/mesh.h"

// Gives the values of a run along x, from a point that is counted within this rank's block. On a boundary, the point
// next to it stands for the face.
typedef struct {
  void (*fill)(void *context, const ptrdiff_t point[3], int count, double *values);
  void *context;
} SwRowSource;

// A box within this rank's block, perhaps empty, that holds all points whose operand is asked for.
SwBox sw_reduction_region(const SwMesh *mesh, const SwGridReduction *reduction);

// An extreme is NaN if any value is.
PetscErrorCode sw_reduce(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand, double *value);
// Its derivative, given its value and the operand's derivative. Points that tie for an extreme share it equally.
PetscErrorCode sw_reduce_variation(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand,
                                   double value, SwRowSource variation, double *result);
