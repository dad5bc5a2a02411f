// One step of u' = L u + g(t) + N(t, u) as data, for schemes whose stages are sums of functions of hL.
//
// A stage evaluates a rate, and then forms a sum; it may lack either. N is evaluated at the sum of the stage before,
// or at u if that has none. Sums draw on values: u, and the rates (times h) and sums so far.
#pragma once
#include "schemes/stepping/problem.h"

enum { SW_START = 0, SW_NO_VALUE = -1 }; // the value u, and one that is zero

static inline int sw_rate_value(int stage) { return 2 * stage + 1; }
static inline int sw_sum_value(int stage) { return 2 * stage + 2; }
static inline bool sw_value_is_rate(int value) { return value % 2 == 1; }

// weight · φ_phi(node · hL) · value. A scheme with other functions of hL gives only the value.
typedef struct {
  int value, phi;
  double node, weight;
} SwRecipeTerm;

typedef struct {
  double time;            // of the rate, as a fraction of the step
  bool nonstiff, forcing; // whether the rate holds N and g
  int first_term, term_count;
  int rate_read_until, sum_read_until; // the last stage whose sum draws on each, or −1
} SwRecipeStage;

typedef struct {
  int stage_count, term_count;
  SwRecipeStage *stages;
  SwRecipeTerm *terms;
  int result, error; // the stages whose sums these are; error may be −1
  int highest_phi;
  bool has_nonstiff, has_forcing; // of the problem
} SwStepRecipe;

// Starts an empty recipe for a problem, with room for so many stages and terms.
PetscErrorCode sw_step_recipe_create(const SwProblem *problem, int stages, int terms, SwStepRecipe *recipe);
PetscErrorCode sw_step_recipe_destroy(SwStepRecipe *recipe);

// Begins a stage with a rate, less what the problem lacks, and gives that rate's value.
int sw_step_recipe_add_stage(SwStepRecipe *recipe, double time, bool nonstiff, bool forcing);
// Adds to the sum of the latest stage, unless the term is zero.
void sw_step_recipe_add_term(SwStepRecipe *recipe, SwRecipeTerm term);
// Given `result` and `error`, drops the rates and sums that do not lead to them, and notes how long values are read.
void sw_step_recipe_finish(SwStepRecipe *recipe);

// Whether a stage's sum is the state at which the next one evaluates N.
bool sw_step_recipe_feeds_next(const SwStepRecipe *recipe, int stage);
// A stage's rate, at `state`. Collective.
PetscErrorCode sw_step_recipe_evaluate(const SwRecipeStage *stage, SwProblem *problem, double t, double h, Vec state,
                                       Vec rate);
