// Runs a reduction (physics/problem/reduction.h): its rates where they hold implicit unknowns, and the projection onto
// its constraints. Nothing here communicates.
#pragma once
#include "physics/compiler/dae_source.h"
#include "schemes/capabilities.h"

typedef struct SwDae SwDae;

// All that it is given must outlive it.
PetscErrorCode sw_dae_create(const SwProblem *problem, SwOdeFunction *const *functions,
                             const SwParameterValue *constants, SwDae **created);
PetscErrorCode sw_dae_destroy(SwDae **handle);

// As the functions of an SwOdeModel whose whole rate is stiff. They give NaN where the constraints have no solution.
void sw_dae_rate(SwDae *dae, SwPart part, double t, const double *u, double *rate);
void sw_dae_tangent(SwDae *dae, SwPart part, double t, const double *u, const double *delta, double delta_t,
                    double *out);
void sw_dae_jacobian(SwDae *dae, SwPart part, double t, const double *u, double *matrix);

// Moves u onto the invariants, and gives the algebraic fields their values. If that fails, u stays as it was.
bool sw_dae_project(SwDae *dae, double t, double *u);

typedef struct {
  int refused_field; // whose equation the refusal points to, or −1
  char text[1024];   // the refusal, or a notice, or empty
} SwDaeVerdict;

// The same for initial values, which may be far from the constraints.
void sw_dae_start(SwDae *dae, double *u, SwDaeVerdict *verdict);
