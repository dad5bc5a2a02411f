// The terms of first order that `method: weno` upwinds, as they were read off the equations. Along each axis they fall
// into systems of fields that exchange waves. A row of one is
//
//   u_t + factor(x) ∂flux + Σ weight ∂operand + gravity · depth ∂level = whatever else the equation holds.
#pragma once
#include "physics/formula/traversal.h"

enum { SW_MOST_WAVES = 24, SW_MOST_VARIABLES = 4 * SW_MOST_WAVES };

// A term that is not in conservation form.
typedef struct {
  int row;
  SwExpr weight, operand;
  SwExpr typed_weight;
} SwProductTerm;

// A source that balances a flux of gravity · depth² / 2 wherever depth + level is constant.
typedef struct {
  bool exists;
  int row, variable; // the level is `scale` times that variable
  SwExpr gravity, scale;
} SwBed;

// Of the Jacobian's eigenvalues, what holds at every state.
typedef enum {
  SW_THREE_SPEEDS,     // m − c and m + c once each, and otherwise m: any pair of fields, gas dynamics, elastic waves
  SW_SYMMETRIC_SPEEDS, // in pairs about their mean, as in magnetohydrodynamics
  SW_ANY_SPEEDS
} SwSpeedPattern;

// Formulas not called `typed` are in the system's own variables: the leaves SW_OP_FIELD number its fields, and then its
// coefficients.
typedef struct {
  int axis, count, product_count;
  int fields[SW_MOST_WAVES];
  // Typed: whatever else varies in space. An SW_OP_CARRY of 1 is a flow, which is known at the faces.
  SwList coefficients;
  SwExpr flux[SW_MOST_WAVES], factor[SW_MOST_WAVES], typed_factor[SW_MOST_WAVES];
  bool is_closed[SW_MOST_WAVES][2]; // a boundary condition states what passes that side
  // A row with a term of a curvilinear divergence; and the part of its flux that has no area factor, as a pressure has
  // not.
  bool is_curved[SW_MOST_WAVES];
  SwExpr straight_flux[SW_MOST_WAVES];
  SwProductTerm products[2 * SW_MOST_WAVES];
  SwBed bed;
  int depth;       // the row that the fluxes divide by, such as a depth or a density; or -1
  SwList positive; // what `positive` lists of these fields, the linear ones first
  SwExpr jacobian[SW_MOST_WAVES * SW_MOST_WAVES]; // count × count, row by row, of all the terms
  SwSpeedPattern pattern;
  bool is_linear, is_quadratic; // in its fields: the Jacobian is free of them, or its derivatives are
} SwWaveSystem;

typedef struct SwConservationLaw {
  int system_count, field_count;
  SwWaveSystem *systems;
  SwList *terms; // by field: the operators in its equation that the systems stand for
  bool has_other_terms;
} SwConservationLaw;

PetscErrorCode sw_conservation_law_destroy(SwConservationLaw **handle);

// The system that a field belongs to along an axis, or NULL. The law may be NULL.
const SwWaveSystem *sw_wave_system_of(const SwConservationLaw *law, int field, int axis);

static inline bool sw_is_flow(const SwNode *node) { return node->op == SW_OP_CARRY && node->argument[0] == SW_ONE; }
static inline int sw_variable_count(const SwWaveSystem *system) { return system->count + system->coefficients.count; }

// Formulas of a system with its variables replaced. A quotient by a depth of 0 is 0.
PetscErrorCode sw_put_in_variables(SwGraph *graph, const SwWaveSystem *system, const SwExpr *variables, int count,
                                   const SwExpr *formulas, SwExpr *results);

// e with some nodes replaced by one other, but not where they stand under an operator.
PetscErrorCode sw_replace_outermost(SwGraph *graph, SwExpr e, SwList nodes, SwExpr replacement, SwExpr *result);
