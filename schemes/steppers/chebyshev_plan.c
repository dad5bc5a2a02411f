#include "schemes/steppers/chebyshev_plan.h"

#include "schemes/stepping/sweep_step.h"

enum { START, START_RATE, EARLIER };
enum { MOST_TERMS = 5 };

PetscErrorCode sw_chebyshev_plan_destroy(SwChebyshevPlan *plan) {
  return PetscFree4(plan->values, plan->stages, plan->sums, plan->terms);
}

static PetscErrorCode make_room(SwChebyshevPlan *plan, int stages) {
  if (stages <= plan->room) return PETSC_SUCCESS;
  const int room = plan->room = 2 * stages;
  PetscCall(sw_chebyshev_plan_destroy(plan));
  return PetscMalloc4(2 * room + 3, &plan->values, room, &plan->stages, room, &plan->sums, MOST_TERMS * room,
                      &plan->terms);
}

static int new_value(SwChebyshevPlan *plan, Vec input) {
  plan->values[plan->sweep.value_count] = (SwValue){.input = input};
  return plan->sweep.value_count++;
}

// Adds a stage with one sum, in which terms of the first one's value are merged, and gives the sum's target.
static int add_stage(SwChebyshevPlan *plan, double time, int state, int rate, int count, const SwTerm *terms) {
  const int i = plan->sweep.stage_count++;
  SwSum *sum = &plan->sums[i];
  SwTerm *merged = plan->terms + MOST_TERMS * i;
  *sum = (SwSum){.target = new_value(plan, NULL), .terms = merged};
  for (int k = 0; k < count; k++) {
    if (k > 0 && terms[k].value == terms[0].value) merged[0].weight += terms[k].weight;
    else merged[sum->term_count++] = terms[k];
  }
  plan->stages[i] = (SwStage){SW_WHOLE, time, state, rate, 1, sum};
  return sum->target;
}

// Gives the value of the result.
static int add_step(SwChebyshevPlan *plan, const SwChebyshevMethod *method, const SwStep *step) {
  const double h = step->h;
  SwChebyshevStage stage = sw_chebyshev_first_stage(method);
  int older = START;
  int latest = add_stage(plan, step->t, -1, -1, 2, (SwTerm[]){{START, 1}, {START_RATE, h * stage.start_rate}});
  while (stage.j < method->stages) {
    sw_chebyshev_next_stage(method, &stage);
    const int rate = new_value(plan, NULL);
    const SwTerm terms[] = {{START, 1 - stage.mu - stage.nu},
                            {latest, stage.mu},
                            {older, stage.nu},
                            {START_RATE, h * stage.start_rate},
                            {rate, h * stage.rate}};
    older = latest;
    latest = add_stage(plan, step->t + stage.node * h, older, rate, 5, terms);
  }
  if (method->ratio == 0) return latest;
  const double last = method->last_weight, earlier = method->earlier_weight;
  return add_stage(plan, step->t, -1, -1, 3,
                   (SwTerm[]){{START, 1 - last - earlier}, {latest, last}, {EARLIER, earlier}});
}

// Both estimates are multiples of h³ u‴, from the states and rates at hand. Gives the estimate's value.
static int add_estimate(SwChebyshevPlan *plan, double ratio, const SwStep *step, int result, Vec end_rate) {
  const int rate = new_value(plan, NULL);
  const double h = step->h, span = 1 + ratio;
  plan->values[rate].output = end_rate;
  if (ratio == 0)
    return add_stage(plan, step->t + h, result, rate, 4,
                     (SwTerm[]){{START, 0.8}, {result, -0.8}, {START_RATE, 0.4 * h}, {rate, 0.4 * h}});
  const SwTerm terms[] = {{START, 0.6 / ratio},
                          {result, -0.6 * (1 + span) / (span * span)},
                          {EARLIER, -0.6 / (ratio * span * span)},
                          {rate, 0.6 * h / span}};
  return add_stage(plan, step->t + h, result, rate, 4, terms);
}

PetscErrorCode sw_chebyshev_plan_run(SwChebyshevPlan *plan, const SwChebyshevMethod *method, SwChebyshevVectors vectors,
                                     SwIvp *problem, SwStep *step) {
  PetscCall(make_room(plan, method->stages + 2));
  plan->sweep = (SwSweep){.values = plan->values, .stages = plan->stages};
  new_value(plan, step->u);
  new_value(plan, vectors.start_rate);
  if (method->ratio > 0) new_value(plan, vectors.earlier);
  SwSweepNorm norm = {.before = START, .after = add_step(plan, method, step)};
  plan->values[norm.after].output = step->next;
  if (step->wants_error) norm.error = add_estimate(plan, method->ratio, step, norm.after, vectors.end_rate);
  return sw_sweep_step(problem, plan->sweep, plan->values, &norm, step);
}
