#include "schemes/problem/plain_sweep.h"

#include "schemes/problem/norms.h"
#include "schemes/problem/vectors.h"

typedef struct {
  SwIvp *problem;
  const SwSweep *sweep;
  Vec *vectors; // by value
  int *uses;    // how many readings of each value are still to come
} Run;

static void count_uses(const SwSweep *sweep, int *uses) {
  for (int i = 0; i < sweep->stage_count; i++) {
    const SwStage *stage = &sweep->stages[i];
    if (stage->state >= 0) uses[stage->state]++;
    for (int j = 0; j < stage->sum_count; j++)
      for (int k = 0; k < stage->sums[j].term_count; k++) uses[stage->sums[j].terms[k].value]++;
  }
  if (!sweep->norm) return;
  uses[sweep->norm->error]++;
  uses[sweep->norm->before]++;
  uses[sweep->norm->after]++;
}

static PetscErrorCode release_if_spent(Run *run, int value) {
  const SwValue *given = &run->sweep->values[value];
  if (run->uses[value] > 0 || given->input || given->output || !run->vectors[value]) return PETSC_SUCCESS;
  return sw_ivp_give_back(run->problem, &run->vectors[value]);
}

static PetscErrorCode define(Run *run, int value) {
  return run->vectors[value] ? PETSC_SUCCESS : sw_ivp_borrow(run->problem, &run->vectors[value]);
}

// Terms that are spent go back to the pool before the target is drawn from it, so that most sums are done in place.
static PetscErrorCode run_sum(Run *run, const SwSum *sum) {
  Vec terms[sum->term_count + 1];
  double weights[sum->term_count + 1];
  for (int k = 0; k < sum->term_count; k++) {
    const int value = sum->terms[k].value;
    terms[k] = run->vectors[value];
    weights[k] = sum->terms[k].weight;
    run->uses[value]--;
    PetscCall(release_if_spent(run, value));
  }
  PetscCall(define(run, sum->target));
  return sw_combine(run->vectors[sum->target], sum->term_count, weights, terms);
}

static PetscErrorCode evaluate(SwIvp *problem, const SwStage *stage, Vec u, Vec f) {
  const SwCapabilities *offers = problem->offers;
  if (!offers->evaluate_on_constraints || stage->part != SW_WHOLE)
    return sw_ivp_evaluate(problem, stage->part, stage->time, u, f);
  problem->counters->rhs_evaluations++;
  return offers->evaluate_on_constraints(offers->context, stage->part, stage->time, u, f);
}

static PetscErrorCode run_stage(Run *run, const SwStage *stage) {
  if (stage->state >= 0) {
    PetscCall(define(run, stage->rate));
    PetscCall(evaluate(run->problem, stage, run->vectors[stage->state], run->vectors[stage->rate]));
    run->uses[stage->state]--;
    PetscCall(release_if_spent(run, stage->state));
  }
  for (int j = 0; j < stage->sum_count; j++) PetscCall(run_sum(run, &stage->sums[j]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plain_sweep(SwIvp *problem, SwSweep *sweep) {
  Vec vectors[sweep->value_count];
  int uses[sweep->value_count], last_target = -1;
  Run run = {problem, sweep, vectors, uses};
  for (int v = 0; v < sweep->value_count; v++) {
    vectors[v] = sweep->values[v].input ? sweep->values[v].input : sweep->values[v].output;
    uses[v] = 0;
  }
  count_uses(sweep, uses);
  for (int i = 0; i < sweep->stage_count; i++) {
    const SwStage *stage = &sweep->stages[i];
    if (stage->sum_count) last_target = stage->sums[stage->sum_count - 1].target;
    PetscCall(run_stage(&run, stage));
  }
  sweep->finite = true;
  if (last_target >= 0 && vectors[last_target]) PetscCall(sw_locally_finite(vectors[last_target], &sweep->finite));
  SwSweepNorm *norm = sweep->norm;
  if (norm) PetscCall(sw_local_norm(vectors[norm->error], vectors[norm->before], vectors[norm->after], norm));
  for (int v = 0; v < sweep->value_count; v++) {
    uses[v] = 0;
    PetscCall(release_if_spent(&run, v));
  }
  return PETSC_SUCCESS;
}
