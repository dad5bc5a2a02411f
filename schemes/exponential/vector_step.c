#include "schemes/exponential/vector_step.h"

#include "schemes/problem/log_events.h"

typedef struct {
  SwIvp *problem;
  const SwAction *action;
  double h;
  Vec *values;
  const char **failure;
} Run;

// Adds weight · term to *sum, which is borrowed if it is NULL.
static PetscErrorCode accumulate(SwIvp *problem, Vec *sum, double weight, Vec term) {
  if (*sum) return sw_combine(*sum, 2, (double[]){1, weight}, (Vec[]){*sum, term});
  PetscCall(sw_ivp_borrow(problem, sum));
  return sw_combine(*sum, 1, &weight, &term);
}

// Adds those of the terms that have the first one's node.
static PetscErrorCode add_node(const Run *run, const SwTableauTerm *terms, int count, Vec *sum) {
  const double node = terms->node;
  Vec w[SW_HIGHEST_PHI + 1] = {NULL}, image;
  for (const SwTableauTerm *term = terms; term < terms + count; term++) {
    if (term->node != node) continue;
    const double weight = term->weight * (sw_value_is_rate(term->value) ? run->h : 1);
    Vec value = run->values[term->value];
    if (node == 0) PetscCall(accumulate(run->problem, sum, weight * sw_inverse_factorial(term->phi), value));
    else PetscCall(accumulate(run->problem, &w[term->phi], weight, value));
  }
  if (node == 0) return PETSC_SUCCESS;
  PetscCall(sw_ivp_borrow(run->problem, &image));
  PetscCall(PetscLogEventBegin(sw_exponential_event, 0, 0, 0, 0));
  PetscCall(run->action->apply(run->action->context, node * run->h, w, image, run->failure));
  PetscCall(PetscLogEventEnd(sw_exponential_event, 0, 0, 0, 0));
  PetscCall(accumulate(run->problem, sum, 1, image));
  for (int k = 0; k <= SW_HIGHEST_PHI; k++)
    if (w[k]) PetscCall(sw_ivp_give_back(run->problem, &w[k]));
  return sw_ivp_give_back(run->problem, &image);
}

static PetscErrorCode form_sum(const Run *run, const SwTableauTerm *terms, int count, Vec *sum) {
  for (int t = 0; t < count && !*run->failure; t++) {
    int first = 0;
    while (terms[first].node != terms[t].node) first++;
    if (first == t) PetscCall(add_node(run, terms + t, count - t, sum));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_vector_step(SwIvp *problem, const SwExponentialTableau *tableau, const SwAction *action, double h,
                              SwStep *step) {
  const int value_count = sw_rate_value(tableau->stage_count);
  Vec *values;
  PetscCall(PetscCalloc1(value_count, &values));
  const Run run = {problem, action, h, values, &step->failure};
  values[SW_START_VALUE] = step->u;
  const bool estimates = step->wants_error && tableau->error >= 0;
  const int last = estimates ? tableau->error : tableau->result;
  for (int s = 0; s <= last && !step->failure; s++) {
    const SwTableauStage *stage = &tableau->stages[s];
    if (stage->nonstiff || stage->forcing) {
      Vec state = values[sw_tableau_feeds_next(tableau, s - 1) ? sw_sum_value(s - 1) : SW_START_VALUE];
      PetscCall(sw_ivp_borrow(problem, &values[sw_rate_value(s)]));
      PetscCall(sw_tableau_evaluate(stage, problem, step->t, step->h, state, values[sw_rate_value(s)]));
    }
    PetscCall(form_sum(&run, tableau->terms + stage->first_term, stage->term_count, &values[sw_sum_value(s)]));
  }
  if (!step->failure) PetscCall(VecCopy(values[sw_sum_value(tableau->result)], step->next));
  if (!step->failure && estimates)
    PetscCall(sw_ivp_error_norm(problem, values[sw_sum_value(last)], step->u, step->next, &step->error_norm));
  for (int value = 1; value < value_count; value++)
    if (values[value]) PetscCall(sw_ivp_give_back(problem, &values[value]));
  return PetscFree(values);
}
