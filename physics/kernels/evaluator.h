// Carries out one plan on whole vectors. A result may not be one of the inputs. All functions are collective.
#pragma once
#include "physics/kernels/fused_loop.h"

typedef enum { SW_FOR_VALUE, SW_FOR_TANGENT, SW_FOR_COLOUR, SW_EVALUATOR_LOOPS } SwLoopUse;

// Start it with the first two members, which must outlive it.
typedef struct {
  const SwLayout *layout;
  const SwEvaluationPlan *plan;
  SwFusedLoop *loops[SW_EVALUATOR_LOOPS]; // each built at its first use
} SwEvaluator;

PetscErrorCode sw_evaluator_destroy(SwEvaluator *evaluator);

PetscErrorCode sw_evaluate(SwEvaluator *evaluator, double t, Vec u, Vec result);
// Of a plan that ends in a maximum.
PetscErrorCode sw_evaluate_maximum(SwEvaluator *evaluator, double t, Vec u, double *maximum);
// The derivative at u along v.
PetscErrorCode sw_evaluate_tangent(SwEvaluator *evaluator, double t, Vec u, Vec v, Vec result);
// The derivative along one colour of points and along delta_t, into an array laid out as this rank's part of a state.
PetscErrorCode sw_evaluate_colour(SwEvaluator *evaluator, double t, Vec u, const SwColour *colour, double delta_t,
                                  double *result);
