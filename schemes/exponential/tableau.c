#include "schemes/exponential/tableau.h"

PetscErrorCode sw_tableau_create(const SwIvp *problem, int stages, int terms, SwExponentialTableau *tableau) {
  *tableau = (SwExponentialTableau){
      .error = -1, .has_nonstiff = !problem->offers->nonstiff_is_zero, .has_forcing = problem->offers->stiff_is_forced};
  return PetscMalloc2(stages, &tableau->stages, terms, &tableau->terms);
}

PetscErrorCode sw_tableau_destroy(SwExponentialTableau *tableau) { return PetscFree2(tableau->stages, tableau->terms); }

int sw_tableau_add_stage(SwExponentialTableau *tableau, double time, bool nonstiff, bool forcing) {
  const SwTableauStage stage = {.time = time,
                                .nonstiff = nonstiff && tableau->has_nonstiff,
                                .forcing = forcing && tableau->has_forcing,
                                .first_term = tableau->term_count,
                                .rate_read_until = -1,
                                .sum_read_until = -1};
  tableau->stages[tableau->stage_count++] = stage;
  return stage.nonstiff || stage.forcing ? sw_rate_value(tableau->stage_count - 1) : SW_NO_VALUE;
}

void sw_tableau_add_term(SwExponentialTableau *tableau, SwTableauTerm term) {
  if (term.value == SW_NO_VALUE || term.weight == 0) return;
  SwTableauStage *stage = &tableau->stages[tableau->stage_count - 1];
  for (SwTableauTerm *like = tableau->terms + stage->first_term; like < tableau->terms + tableau->term_count; like++)
    if (like->value == term.value && like->phi == term.phi && like->node == term.node) {
      like->weight += term.weight;
      return;
    }
  tableau->terms[tableau->term_count++] = term;
  stage->term_count++;
}

bool sw_tableau_feeds_next(const SwExponentialTableau *tableau, int stage) {
  return stage >= 0 && stage + 1 < tableau->stage_count && tableau->stages[stage + 1].nonstiff &&
         tableau->stages[stage].term_count > 0;
}

void sw_tableau_finish(SwExponentialTableau *tableau) {
  for (int s = tableau->stage_count - 1; s >= 0; s--) {
    SwTableauStage *stage = &tableau->stages[s];
    if (s != tableau->result && s != tableau->error && stage->sum_read_until < 0 && !sw_tableau_feeds_next(tableau, s))
      stage->term_count = 0;
    for (int i = 0; i < stage->term_count; i++) {
      const SwTableauTerm *term = &tableau->terms[stage->first_term + i];
      tableau->highest_phi = PetscMax(tableau->highest_phi, term->phi);
      if (term->value == SW_START_VALUE) continue;
      SwTableauStage *source = &tableau->stages[(term->value - 1) / 2];
      int *until = sw_value_is_rate(term->value) ? &source->rate_read_until : &source->sum_read_until;
      *until = PetscMax(*until, s);
    }
    if (stage->rate_read_until < 0) stage->nonstiff = stage->forcing = false;
  }
}

static PetscErrorCode evaluate_forcing(SwIvp *problem, double t, Vec forcing) {
  Vec zero;
  PetscCall(sw_ivp_borrow(problem, &zero));
  PetscCall(VecZeroEntries(zero));
  PetscCall(sw_ivp_evaluate(problem, SW_STIFF, t, zero, forcing));
  return sw_ivp_give_back(problem, &zero);
}

PetscErrorCode sw_tableau_evaluate(const SwTableauStage *stage, SwIvp *problem, double t, double h, Vec state,
                                   Vec rate) {
  const double time = t + stage->time * h;
  if (!stage->nonstiff) return evaluate_forcing(problem, time, rate);
  PetscCall(sw_ivp_evaluate(problem, SW_NONSTIFF, time, state, rate));
  if (!stage->forcing) return PETSC_SUCCESS;
  Vec forcing;
  PetscCall(sw_ivp_borrow(problem, &forcing));
  PetscCall(evaluate_forcing(problem, time, forcing));
  PetscCall(VecAXPY(rate, 1, forcing));
  return sw_ivp_give_back(problem, &forcing);
}
