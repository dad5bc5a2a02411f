// The order conditions of Butcher (1963): one for each rooted tree, b·Φ(tree) = 1 / density(tree). Additive pairs have
// coloured trees (Araújo, Murua and Sanz-Serna 1997); for Rosenbrock methods see Hairer and Wanner (1996, IV.7).
#pragma once
#include "schemes/analysis/order_conditions.h"

#define SW_MAX_TREE_ORDER 13
#define SW_MAX_COLOURED_TREE_ORDER 9

typedef struct {
  int stages;
  int colours;               // 2 for an additive pair, explicit half first: each vertex then takes either table
  const double *a[2], *b[2]; // by colour
  const double *gamma;       // of a Rosenbrock method, in which an only child is reached through α + γ; or NULL
} SwTreeMethod;

PetscErrorCode sw_tree_order(const SwTreeMethod *method, SwOrder *order);
