// What a problem M(t, u) u' = stiff(t, u) + nonstiff(t, u) may offer a scheme beyond PETSc's callbacks.
// This is all that physics and schemes know of each other. Any function may be NULL; all are collective.
#pragma once
#include "schemes/capabilities/counters.h"
#include "schemes/capabilities/entries.h"
#include "schemes/capabilities/sweep.h"
#include "schemes/capabilities/transform.h"
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// The noise of an Itô equation du = f dt + Σ g_k(t, u) dW_k. The paths W_k are functions of t alone.
typedef struct {
  void *context;
  // Σ g_k(t, u) (W_k(t + h) − W_k(t)), and with `milstein` the terms that raise the strong order to 1.
  PetscErrorCode (*increment)(void *context, PetscReal t, PetscReal h, Vec u, bool milstein, Vec increment);
  bool is_additive; // no g_k depends on u
  bool commutes;    // g_j' g_k = g_k' g_j, without which `milstein` is never set
} SwNoise;

// A state with its sensitivities: at each point `width` unknowns, and then their derivatives by each of `count`
// parameters. Every diagonal block of a part's Jacobian, and of M, is then the original problem's.
typedef struct {
  int count, width;
  void *context;
  // A new TS that has the original problem's capabilities, its DM if any, and a solution vector. It takes no steps.
  PetscErrorCode (*create_original)(void *context, TS *ts);
} SwSensitivityBlocks;

// New members go at the end, and their zero means that the problem does not offer them.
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
  // The step that the problem asks for, as by a CFL condition.
  PetscErrorCode (*step_rule)(void *context, PetscReal t, Vec u, PetscReal *step);
  // u_tt by compact differences.
  PetscErrorCode (*second_derivative)(void *context, PetscReal t, Vec u, Vec u_tt);
  // Runs explicit stages and their sums together, while the values are in cache.
  PetscErrorCode (*sweep)(void *context, SwSweep *sweep);
  // The transform in which L is diagonal, or NULL. Planned at the first call; the problem keeps ownership.
  PetscErrorCode (*get_transform)(void *context, SwTransform **transform);

  // The mass operator. Without `mass_times`, M is the identity. With it, `evaluate` is needed, and still gives f: the
  // functions above know nothing of M, except that create_matrix leaves room for it and choose_solver suits
  // (shift M − ∂f/∂u). M may be singular, and its rank may change.
  bool mass_is_constant; // M depends on neither t nor u
  bool mass_is_regular;  // M is never singular, so that no equation is algebraic
  int highest_index;     // the differentiation index, if that is 2 or 3
  // The product M(t, u) v.
  PetscErrorCode (*mass_times)(void *context, PetscReal t, Vec u, Vec v, Vec product);
  // Fills and assembles M in a matrix from create_matrix for SW_WHOLE. Without it, entries come from products.
  PetscErrorCode (*mass_matrix)(void *context, PetscReal t, Vec u, Mat mass);
  // θ(t, u), for the conservative form dθ/dt = f. Schemes then difference θ itself, and M must be ∂θ/∂u.
  PetscErrorCode (*conserved)(void *context, PetscReal t, Vec u, Vec theta);
  // Only with `conserved`, if the left side is dθ/dt + N(t, u) u': the product N v. M is then ∂θ/∂u + N.
  PetscErrorCode (*unconserved_times)(void *context, PetscReal t, Vec u, Vec v, Vec product);
  // Each unknown's index, laid out as the state: 0 if differential, and 1, 2 or 3 if algebraic. Errors in those of
  // index 2 and 3 count h and h² times (Hairer, Lubich and Roche 1989). It may be NULL up to index 1.
  Vec unknown_index;
  // Moves u, the result of a step or an interpolation, onto the constraints, by about the step's error. If that fails,
  // it clears *done on all ranks alike, and the step is rejected. It needs no mass operator.
  PetscErrorCode (*project)(void *context, PetscReal t, Vec u, bool *done);

  // A part's Jacobian, where it is sparse and one rank holds the whole state. The entries' places never change, and
  // their values last until the next call. Stages are then solved directly, unless there is a mass operator.
  PetscErrorCode (*jacobian_entries)(void *context, SwPart part, PetscReal t, Vec u, SwEntries *entries);
  SwNoise noise; // with its `increment`, f is the drift, and only stochastic schemes run
  // A cheaper `evaluate` for the stages of explicit steps. It may differ from that off the constraints of `project`.
  PetscErrorCode (*evaluate_on_constraints)(void *context, SwPart part, PetscReal t, Vec u, Vec f);
  SwSensitivityBlocks sensitivities;
} SwCapabilities;

#define SW_CAPABILITIES_KEY "stepwell_capabilities"
// The caller's sizeof(SwCapabilities), composed with the container. Without it, the size is that of release 0.1.0.
#define SW_CAPABILITIES_SIZE_KEY "stepwell_capabilities_size"

// Offers capabilities to whichever scheme the TS runs. They must outlive it. Collective.
static inline PetscErrorCode sw_capabilities_attach(TS ts, SwCapabilities *capabilities) {
  PetscContainer container;
  size_t *size;
  PetscCall(PetscContainerCreate(PetscObjectComm((PetscObject)ts), &container));
  PetscCall(PetscContainerSetPointer(container, capabilities));
  PetscCall(PetscNew(&size));
  *size = sizeof *capabilities;
  PetscCall(sw_compose_memory((PetscObject)container, SW_CAPABILITIES_SIZE_KEY, size));
  PetscCall(PetscObjectCompose((PetscObject)ts, SW_CAPABILITIES_KEY, (PetscObject)container));
  return PetscContainerDestroy(&container);
}

// Gives NULL if none are attached. The struct is the attacher's own, and as large as its headers made it.
static inline PetscErrorCode sw_capabilities_find(TS ts, SwCapabilities **capabilities) {
  PetscContainer container;
  *capabilities = NULL;
  PetscCall(PetscObjectQuery((PetscObject)ts, SW_CAPABILITIES_KEY, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)capabilities));
  return PETSC_SUCCESS;
}
