// Carries out one plan on whole vectors. A result may not be one of the inputs. All functions are collective.
#pragma once
#include "physics/kernels/fused_loop.h"

typedef enum { SW_FOR_VALUE, SW_FOR_TANGENT, SW_FOR_COLOUR, SW_EVALUATOR_LOOPS } SwLoopUse;

// Start it with the first members, which must outlive it. The vectors that its functions take hold one group of fields.
// It does not carry out a plan's solves: their results must be in `others`. It does carry out its reductions.
typedef struct SwEvaluator {
  const SwLayout *layout;
  const SwEvaluationPlan *plan;
  int group;
  const Vec *others;                      // by group; needed only if the layout has constraints
  SwFusedLoop *loops[SW_EVALUATOR_LOOPS]; // each built at its first use
  struct SwEvaluator *operands;           // of the plan's reductions
  double *workspace;                      // an operand's values on this rank, and then its variations
} SwEvaluator;

PetscErrorCode sw_evaluator_destroy(SwEvaluator *evaluator);

// A state u that is NULL is 0.
PetscErrorCode sw_evaluate(SwEvaluator *evaluator, double t, Vec u, Vec result);
// Hands the outputs over row by row.
PetscErrorCode sw_evaluate_rows(SwEvaluator *evaluator, double t, Vec u, SwRowConsumer consumer);
// Of a plan that ends in a maximum.
PetscErrorCode sw_evaluate_maximum(SwEvaluator *evaluator, double t, Vec u, double *maximum);
// The derivative at u along v.
PetscErrorCode sw_evaluate_tangent(SwEvaluator *evaluator, double t, Vec u, Vec v, Vec result);
// The same along delta_t and a variation of each group, of which any may be NULL for 0.
PetscErrorCode sw_evaluate_variation(SwEvaluator *evaluator, double t, Vec u, double delta_t, const Vec *variations,
                                     Vec result);
// The derivative along one colour of points and along delta_t, into an array laid out as this rank's part of a state.
// Reductions vary with delta_t, but not with the colour.
PetscErrorCode sw_evaluate_colour(SwEvaluator *evaluator, double t, Vec u, const SwColour *colour, double delta_t,
                                  double *result);
