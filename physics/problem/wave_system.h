// Builds one system of a conservation law from its terms, and works out what follows from them.
#pragma once
#include "physics/problem/conservation_law.h"
#include "physics/problem/problem.h"

// u_t + weight ∂operand = ..., in the equation of a field.
typedef struct {
  int field, axis;
  SwExpr weight, operand;
  bool is_closed[2];
  bool is_curved; // the derivative is that of a divergence, and so has an area factor
} SwFirstOrderTerm;

// Whether a node of an operand or a weight is a coefficient as a whole, whatever fields it holds.
static inline bool sw_is_opaque(const SwNode *node) { return sw_arity(node) && !sw_is_pointwise(node->op); }

// The system has its axis and fields. Terms of other fields and axes are ignored.
PetscErrorCode sw_wave_system_build(const SwProblem *problem, int term_count, const SwFirstOrderTerm *terms,
                                    SwWaveSystem *system);
