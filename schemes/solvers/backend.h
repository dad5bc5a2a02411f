// One way of solving (I − γJ) x = b for one γ at a time. For a complex γ, b and x are pairs of vectors: the real and
// the imaginary part. Only shifted.c and the back ends include this. All functions are collective.
#pragma once
#include "schemes/solvers/jacobian.h"

#include <complex.h>

typedef struct SwBackend SwBackend;

typedef struct {
  PetscErrorCode (*create)(SwBackend *backend);
  PetscErrorCode (*destroy)(SwBackend *backend);
  // Factors I − γJ, or builds a preconditioner from it, for the backend's `gamma`. May be NULL.
  PetscErrorCode (*build)(SwBackend *backend);
  // An iterative solve sets *effort to its iterations for each digit gained, or to infinity if it failed, and then
  // leaves x as it was. A singular matrix may give NaN. b and x may be the same vectors.
  PetscErrorCode (*solve)(SwBackend *backend, double complex gamma, double tolerance, const Vec *b, Vec *x,
                          double *effort);
  PetscErrorCode (*view)(SwBackend *backend, PetscViewer ascii);
} SwBackendType;

struct SwBackend {
  const SwBackendType *type;
  SwJacobian *jacobian;
  SwTransform *transform; // to solve or to precondition with, or NULL
  int width;              // 1 for a real γ, 2 for a complex one
  double complex gamma;   // of the last build
  bool direct;            // set by `create`: solves are exact, and hold only for the J and γ of the last build
  bool builds;            // set by `create`: `build` has work to do
  void *data;
  // For the triangular back end: the problem without its sensitivities, and the back end that serves that.
  SwIvp *original;
  const SwBackendType *block_type;
};

extern const SwBackendType sw_transform_backend, sw_dense_backend, sw_sparse_backend, sw_krylov_backend,
    sw_triangular_backend;

// x = (I − γL)⁻¹ b by the backend's transform.
PetscErrorCode sw_transform_solve(const SwBackend *backend, double complex gamma, const Vec *b, Vec *x);
