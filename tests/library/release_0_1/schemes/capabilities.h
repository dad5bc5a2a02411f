// What a problem u' = stiff(t, u) + nonstiff(t, u) may offer a scheme beyond PETSc's callbacks.
// This is all that physics and schemes know of each other. Any function may be NULL; all are collective.
#pragma once
#include "schemes/capabilities/counters.h"
#include "schemes/capabilities/sweep.h"
#include "schemes/capabilities/transform.h"
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef struct SwCapabilities {
  void *context; // the first argument of every function here

  bool stiff_is_linear;   // stiff = L u + g(t), with L constant in time
  bool stiff_is_forced;   // g, which is stiff(t, 0), is not zero
  bool nonstiff_is_zero;  // all of f is stiff
  bool autonomous;        // f does not depend on t
  bool prefers_no_matrix; // assembling the Jacobian is impossible or wasteful: use jacobian_times

  // A part of f. Where this is given, schemes call it in place of the RHSFunction and IFunction.
  PetscErrorCode (*evaluate)(void *context, SwPart part, PetscReal t, Vec u, Vec f);
  // The exact product (∂part/∂u) v.
  PetscErrorCode (*jacobian_times)(void *context, SwPart part, PetscReal t, Vec u, Vec v, Vec product);
  // A new matrix with room for a part's Jacobian and a full diagonal, and the function that fills and assembles it.
  PetscErrorCode (*create_matrix)(void *context, SwPart part, Mat *jacobian);
  PetscErrorCode (*jacobian)(void *context, SwPart part, PetscReal t, Vec u, Mat jacobian);
  // Sets the method and preconditioner that suit (shift I − ∂part/∂u), before the user's options are applied.
  PetscErrorCode (*choose_solver)(void *context, SwPart part, KSP solver);
  // ∂part/∂t at fixed u.
  PetscErrorCode (*time_derivative)(void *context, SwPart part, PetscReal t, Vec u, Vec derivative);
  // An upper bound on the magnitude of the eigenvalues of ∂f/∂u.
  PetscErrorCode (*spectral_radius)(void *context, PetscReal t, Vec u, PetscReal *radius);
  // The step that the problem's own rule asks for, such as a Courant limit.
  PetscErrorCode (*step_rule)(void *context, PetscReal t, Vec u, PetscReal *step);
  // u_tt by compact differences.
  PetscErrorCode (*second_derivative)(void *context, PetscReal t, Vec u, Vec u_tt);
  // Runs explicit stages and their sums together, while the values are in cache.
  PetscErrorCode (*sweep)(void *context, SwSweep *sweep);
  // The transform in which L is diagonal, or NULL. Planned at the first call; the problem keeps ownership.
  PetscErrorCode (*get_transform)(void *context, SwTransform **transform);
} SwCapabilities;

#define SW_CAPABILITIES_KEY "stepwell_capabilities"

// Offers capabilities to whichever scheme the TS runs. They must outlive it. Collective.
static inline PetscErrorCode sw_capabilities_attach(TS ts, SwCapabilities *capabilities) {
  PetscContainer container;
  PetscCall(PetscContainerCreate(PetscObjectComm((PetscObject)ts), &container));
  PetscCall(PetscContainerSetPointer(container, capabilities));
  PetscCall(PetscObjectCompose((PetscObject)ts, SW_CAPABILITIES_KEY, (PetscObject)container));
  return PetscContainerDestroy(&container);
}

// Gives NULL if none are attached.
static inline PetscErrorCode sw_capabilities_find(TS ts, SwCapabilities **capabilities) {
  PetscContainer container;
  *capabilities = NULL;
  PetscCall(PetscObjectQuery((PetscObject)ts, SW_CAPABILITIES_KEY, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)capabilities));
  return PETSC_SUCCESS;
}
