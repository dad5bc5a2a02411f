// Solves div(a grad p) − c p = b at order 2 on a mesh of any size, with a ≥ 0 given on the faces and c ≥ 0 at the
// points. The method is PETSc's conjugate gradients with no matrix, preconditioned by geometric multigrid (Tatebe
// 1993), from a first guess that earlier solutions give. Where that converges slowly, algebraic multigrid takes over.
// All calls are collective.
#pragma once
#include "physics/elliptic/request.h"
#include "physics/mesh/mesh.h"
#include "schemes/archive.h"

typedef struct SwElliptic SwElliptic;

// The coefficients on this rank's block, x fastest. The equation of a point is
//   Σ over axes (a₊ (p₊ − p) − a₋ (p − p₋)) / h² − c p = b.
// faces[axis] has one more entry along that axis than the block has points: entry i is the face below point i. A face
// that is given twice, by two ranks or at both ends of a periodic axis, must be given the same value.
// Faces with a = 0 may cut the box into regions. A point that is coupled to nothing is left out: its b is only
// reported, and its p is 0.
// Beyond a boundary p counts as 0. So where the ghost value is g + θ p, give the boundary's face (1 − θ) a, and take
// a g / h² from b: that is 2a for a value, 0 for a flux, and something between for a Robin condition.
typedef struct {
  double *faces[3]; // NULL beyond the dimension
  double *diagonal; // c; NULL unless it was asked for
} SwEllipticCoefficients;

typedef enum {
  SW_ELLIPTIC_SOLVED,
  SW_ELLIPTIC_NOT_FINITE, // a coefficient or b is not
  SW_ELLIPTIC_INDEFINITE, // a or c is negative somewhere
  SW_ELLIPTIC_DIVERGED,
} SwEllipticStatus;

typedef struct {
  SwEllipticStatus status; // unless solved, p is of no use, and the solve leaves no trace
  int iterations;
  bool algebraic; // algebraic multigrid has taken over
  // With no c and only flux or periodic boundaries, p is fixed up to a constant. Then b's mean is left out of the
  // equation, and p has mean 0. In a box that is cut, this holds for each region, and source_mean is the largest.
  bool singular;
  double source_mean, source_rms; // of b, so that the caller can judge what was left out
  double stranded_source;         // the largest |b| at a point that is coupled to nothing
} SwEllipticReport;

// The mesh must outlive the solver. Its KSP reads the options with this prefix, which may be NULL.
PetscErrorCode sw_elliptic_create(const SwMesh *mesh, bool has_diagonal, const char *prefix, SwElliptic **result);
PetscErrorCode sw_elliptic_destroy(SwElliptic **handle);

// The solver's own arrays, for the caller to fill. They keep their values and addresses. Call this before each solve
// for which they change, and only then.
SwEllipticCoefficients sw_elliptic_change_coefficients(SwElliptic *solver);

// b and p have one value a point of the block. What p holds on entry is not read.
PetscErrorCode sw_elliptic_solve(SwElliptic *solver, Vec b, SwEllipticRequest request, Vec p, SwEllipticReport *report);

// All that steers later solves, under names that start with `name`. `like` is a vector such as p, of the kind that
// the archive can store.
PetscErrorCode sw_elliptic_archive(SwElliptic *solver, const char *name, Vec like, SwArchive *archive);
