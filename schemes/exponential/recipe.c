#include "schemes/exponential/recipe.h"

PetscErrorCode sw_step_recipe_create(const SwProblem *problem, int stages, int terms, SwStepRecipe *recipe) {
  *recipe = (SwStepRecipe){
      .error = -1, .has_nonstiff = !problem->offers->nonstiff_is_zero, .has_forcing = problem->offers->stiff_is_forced};
  return PetscMalloc2(stages, &recipe->stages, terms, &recipe->terms);
}

PetscErrorCode sw_step_recipe_destroy(SwStepRecipe *recipe) { return PetscFree2(recipe->stages, recipe->terms); }

int sw_step_recipe_add_stage(SwStepRecipe *recipe, double time, bool nonstiff, bool forcing) {
  const SwRecipeStage stage = {.time = time,
                               .nonstiff = nonstiff && recipe->has_nonstiff,
                               .forcing = forcing && recipe->has_forcing,
                               .first_term = recipe->term_count,
                               .rate_read_until = -1,
                               .sum_read_until = -1};
  recipe->stages[recipe->stage_count++] = stage;
  return stage.nonstiff || stage.forcing ? sw_rate_value(recipe->stage_count - 1) : SW_NO_VALUE;
}

void sw_step_recipe_add_term(SwStepRecipe *recipe, SwRecipeTerm term) {
  if (term.value == SW_NO_VALUE || term.weight == 0) return;
  SwRecipeStage *stage = &recipe->stages[recipe->stage_count - 1];
  for (SwRecipeTerm *like = recipe->terms + stage->first_term; like < recipe->terms + recipe->term_count; like++)
    if (like->value == term.value && like->phi == term.phi && like->node == term.node) {
      like->weight += term.weight;
      return;
    }
  recipe->terms[recipe->term_count++] = term;
  stage->term_count++;
}

bool sw_step_recipe_feeds_next(const SwStepRecipe *recipe, int stage) {
  return stage >= 0 && stage + 1 < recipe->stage_count && recipe->stages[stage + 1].nonstiff &&
         recipe->stages[stage].term_count > 0;
}

void sw_step_recipe_finish(SwStepRecipe *recipe) {
  for (int s = recipe->stage_count - 1; s >= 0; s--) {
    SwRecipeStage *stage = &recipe->stages[s];
    if (s != recipe->result && s != recipe->error && stage->sum_read_until < 0 && !sw_step_recipe_feeds_next(recipe, s))
      stage->term_count = 0;
    for (int i = 0; i < stage->term_count; i++) {
      const SwRecipeTerm *term = &recipe->terms[stage->first_term + i];
      recipe->highest_phi = PetscMax(recipe->highest_phi, term->phi);
      if (term->value == SW_START) continue;
      SwRecipeStage *source = &recipe->stages[(term->value - 1) / 2];
      int *until = sw_value_is_rate(term->value) ? &source->rate_read_until : &source->sum_read_until;
      *until = PetscMax(*until, s);
    }
    if (stage->rate_read_until < 0) stage->nonstiff = stage->forcing = false;
  }
}

static PetscErrorCode evaluate_forcing(SwProblem *problem, double t, Vec forcing) {
  Vec zero;
  PetscCall(sw_problem_borrow(problem, &zero));
  PetscCall(VecZeroEntries(zero));
  PetscCall(sw_problem_evaluate(problem, SW_STIFF, t, zero, forcing));
  return sw_problem_give_back(problem, &zero);
}

PetscErrorCode sw_step_recipe_evaluate(const SwRecipeStage *stage, SwProblem *problem, double t, double h, Vec state,
                                       Vec rate) {
  const double time = t + stage->time * h;
  if (!stage->nonstiff) return evaluate_forcing(problem, time, rate);
  PetscCall(sw_problem_evaluate(problem, SW_NONSTIFF, time, state, rate));
  if (!stage->forcing) return PETSC_SUCCESS;
  Vec forcing;
  PetscCall(sw_problem_borrow(problem, &forcing));
  PetscCall(evaluate_forcing(problem, time, forcing));
  PetscCall(VecAXPY(rate, 1, forcing));
  return sw_problem_give_back(problem, &forcing);
}
