// What is known of a problem before it is run. For equations in symbols it is read off them, and holds for all values
// of the parameters. A model in C states it.
#pragma once
#include "physics/problem/problem.h"

typedef struct {
  const char *name, *equation; // for people; the equation may be NULL
  int field_count;
  const char **fields;
  int members;     // for ODEs, the entries of each field; otherwise 1
  SwTraits traits; // a system's take the boundary conditions into account

  // See SwEquation. With neither constraints nor a mass operator, the problem is u' = f.
  int solved_count;         // of fields that are solved for
  int eliminated_count;     // of those, which are not in the state: see elimination.h
  bool has_mass;            // some left side is not plain
  bool mass_is_constant;    // no left side has a coefficient that holds t or a field
  bool has_conserved_forms; // some left side is the derivative of a formula that is nonlinear, or holds t

  bool finite_differences; // f is a stencil: neither a system of ODEs nor pseudo-spectral. Only then does the rest hold
  int (*derivative_order)[3]; // by field and axis: the highest derivative that f takes
  int highest_derivative;     // of any field along any axis
  bool coupled_derivatives;   // some equation differentiates another field than its own, as those of a wave do
  // A system fills these in from its plans.
  int reach[3];   // how far f looks along each axis
  bool has_kinks; // f switches between stencils as the state changes: it is nonlinear, and states a CFL condition
} SwFacts;

// Of a rewritten problem. The setting is for a model in C.
PetscErrorCode sw_facts_create(const SwProblem *problem, const SwSetting *setting, SwFacts *facts);
PetscErrorCode sw_facts_destroy(SwFacts *facts);

// Whether f = L u.
static inline bool sw_is_homogeneous(const SwTraits *traits) {
  return traits->stiff_is_linear && !traits->stiff_is_forced &&
         (traits->nonstiff_is_zero || traits->nonstiff_is_uniform);
}
