// A rate is kept only while a later stage's state needs it. Then it is folded into the running totals of the result
// and the errors, so that rk4, say, never holds more than a state, a rate and a total beside the start.
// Where the rows repeat b below the subdiagonal, each state is formed from that total (van der Houwen 1972).
#include "schemes/steppers/explicit_plan.h"

#include <math.h>

enum { MOST_TOTALS = 3 };

// base + h Σ (weights[j] − less[j]) k_j over the first `count` rates, built up over several sums.
typedef struct {
  int target, count;
  const double *weights, *less;
  int so_far;     // the value that holds the terms added until now, or -1
  int last_stage; // the stage that completes it
} Total;

typedef struct {
  SwExplicitPlan *plan;
  const double *a;
  int stride, used;   // stages of the tableau, and those that are evaluated
  int *rate, *needed; // by stage: its rate's value, and the last stage whose sums need it for a state
  bool from_total;    // the states are formed from the result's running total
} Builder;

static double weight_of(const Total *total, int j) { return total->weights[j] - (total->less ? total->less[j] : 0); }

static void begin_sum(SwExplicitPlan *plan, SwStage *stage, int target) {
  plan->sums[plan->sum_count++] = (SwSum){.target = target, .terms = plan->terms + plan->term_count};
  stage->sum_count++;
}

static void add_term(SwExplicitPlan *plan, int value, double coefficient) {
  plan->coefficients[plan->term_count] = coefficient;
  plan->terms[plan->term_count++] = (SwTerm){value, 1};
  plan->sums[plan->sum_count - 1].term_count++;
}

static bool joins_at(const Builder *builder, const Total *total, int j, int stage) {
  return j < total->count && weight_of(total, j) != 0 && PetscMin(builder->needed[j], total->last_stage) == stage;
}

static void extend_total(Builder *builder, Total *total, int stage) {
  SwExplicitPlan *plan = builder->plan;
  bool grows = stage == total->last_stage;
  for (int j = 0; j <= stage; j++) grows = grows || joins_at(builder, total, j, stage);
  if (!grows) return;
  const int target = stage == total->last_stage ? total->target : plan->sweep.value_count++;
  begin_sum(plan, &plan->stages[stage], target);
  if (total->so_far >= 0) add_term(plan, total->so_far, 0);
  for (int j = 0; j <= stage; j++)
    if (joins_at(builder, total, j, stage)) add_term(plan, builder->rate[j], weight_of(total, j));
  total->so_far = target;
}

static int first_rate(const Builder *builder, int row) { return builder->from_total ? row - 1 : 0; }

static int form_state(Builder *builder, int row, const Total *result) {
  SwExplicitPlan *plan = builder->plan;
  const int state = plan->sweep.value_count++;
  begin_sum(plan, &plan->stages[row - 1], state);
  add_term(plan, builder->from_total ? result->so_far : SW_START, 0);
  for (int j = first_rate(builder, row); j < row; j++)
    if (builder->a[row * builder->stride + j] != 0)
      add_term(plan, builder->rate[j], builder->a[row * builder->stride + j]);
  return state;
}

static bool ends_at_result(const SwTableau *table, int stages) {
  for (int j = 0; j < stages; j++)
    if (table->a[(stages - 1) * stages + j] != table->b[j]) return false;
  return stages > 1;
}

static bool repeats_weights(const SwTableau *table, int stages) {
  for (int row = 2; row < stages; row++)
    for (int j = 0; j < row - 1; j++)
      if (table->a[row * stages + j] != table->b[j]) return false;
  return stages > 3;
}

static void build(Builder *builder, Total *totals, int total_count) {
  SwExplicitPlan *plan = builder->plan;
  const int own_states = builder->used - plan->reuses_rate; // the last stage's state may be the result itself
  for (int j = 0; j < builder->used; j++) {
    builder->rate[j] = j == 0 ? SW_FIRST_RATE : j == own_states ? SW_LAST_RATE : plan->sweep.value_count++;
    builder->needed[j] = j;
    for (int row = j + 1; row < own_states; row++)
      if (j >= first_rate(builder, row) && builder->a[row * builder->stride + j] != 0) builder->needed[j] = row - 1;
  }
  int state = plan->reuses_rate ? -1 : SW_START;
  for (int i = 0; i < builder->used; i++) {
    plan->stages[i] =
        (SwStage){.part = SW_WHOLE, .state = state, .rate = builder->rate[i], .sums = plan->sums + plan->sum_count};
    state = i + 1 < own_states ? form_state(builder, i + 1, &totals[total_count - 1]) : SW_RESULT;
    for (int k = 0; k < total_count; k++) extend_total(builder, &totals[k], i);
  }
}

// The form of Shu and Osher (1988): a stage's state, or the result, from the latest rate and earlier states, whose
// shares come by back substitution. Those of a low-storage scheme are nearly all 0. `shares` has room for every stage.
static void combine_states(Builder *builder, int row, const double *weights, const int *states, double *shares) {
  SwExplicitPlan *plan = builder->plan;
  const double *a = builder->a;
  begin_sum(plan, &plan->stages[row - 1], states[row]);
  shares[0] = 1;
  for (int i = row - 1; i >= 0; i--) {
    if (i) {
      double rest = weights[i - 1];
      for (int k = i + 1; k < row; k++) rest -= shares[k] * a[k * builder->stride + i - 1];
      // Shares that are multiples of 2⁻⁵⁰ add up to 1 exactly, so that no total drifts.
      shares[i] = fabs(rest) < 1e-14 ? 0 : ldexp(round(ldexp(rest / a[i * builder->stride + i - 1], 50)), -50);
      shares[0] -= shares[i];
    }
    if (shares[i] == 0) continue;
    add_term(plan, states[i], 0);
    plan->terms[plan->term_count - 1].weight = shares[i];
  }
  add_term(plan, builder->rate[row - 1], weights[row - 1]);
}

static PetscErrorCode build_from_states(Builder *builder, const double *b) {
  SwExplicitPlan *plan = builder->plan;
  const int stages = builder->used;
  int *states;
  double *shares;
  PetscCall(PetscMalloc2(stages + 1, &states, stages, &shares));
  states[0] = SW_START;
  for (int i = 0; i < stages; i++) {
    const bool is_last = i + 1 == stages;
    builder->rate[i] = i ? plan->sweep.value_count++ : SW_FIRST_RATE;
    states[i + 1] = is_last ? SW_RESULT : plan->sweep.value_count++;
    plan->stages[i] =
        (SwStage){.part = SW_WHOLE, .state = states[i], .rate = builder->rate[i], .sums = plan->sums + plan->sum_count};
    combine_states(builder, i + 1, is_last ? b : builder->a + (ptrdiff_t)(i + 1) * builder->stride, states, shares);
  }
  return PetscFree2(states, shares);
}

PetscErrorCode sw_explicit_plan_create(const SwScheme *scheme, bool estimates, bool may_reuse_rate,
                                       SwExplicitPlan *plan) {
  const SwTableau *table = &scheme->explicit_table;
  const int stages = scheme->stages;
  *plan = (SwExplicitPlan){.nodes = table->c,
                           .reuses_rate = estimates && may_reuse_rate && ends_at_result(table, stages),
                           .has_coarse_error = estimates && scheme->b_coarse};
  int weighted = stages;
  while (weighted > 1 && table->b[weighted - 1] == 0) weighted--;
  Builder builder = {.plan = plan, .a = table->a, .stride = stages, .used = estimates ? stages : weighted};
  builder.from_total = repeats_weights(table, stages);

  // The result comes last, so that the sweep's check for NaN falls on it.
  Total totals[MOST_TOTALS];
  int total_count = 0;
  if (estimates) totals[total_count++] = (Total){SW_ERROR, stages, table->b, table->b_embedded, -1, stages - 1};
  if (plan->has_coarse_error)
    totals[total_count++] = (Total){SW_COARSE_ERROR, stages, table->b, scheme->b_coarse, -1, stages - 1};
  totals[total_count++] = (Total){SW_RESULT, weighted, table->b, NULL, SW_START, builder.used - plan->reuses_rate - 1};

  const int most_sums = stages * (1 + MOST_TOTALS), most_terms = most_sums * (stages + 1);
  PetscCall(PetscCalloc5(SW_FIXED_VALUES + stages + most_sums, &plan->values, stages, &plan->stages, most_sums,
                         &plan->sums, most_terms, &plan->terms, most_terms, &plan->coefficients));
  plan->sweep = (SwSweep){
      .value_count = SW_FIXED_VALUES, .stage_count = builder.used, .values = plan->values, .stages = plan->stages};
  PetscCall(PetscMalloc2(stages, &builder.rate, stages, &builder.needed));
  if (scheme->ssp_coefficient > 1 && !estimates) PetscCall(build_from_states(&builder, table->b));
  else build(&builder, totals, total_count);
  return PetscFree2(builder.rate, builder.needed);
}

PetscErrorCode sw_explicit_plan_destroy(SwExplicitPlan *plan) {
  return PetscFree5(plan->values, plan->stages, plan->sums, plan->terms, plan->coefficients);
}

void sw_explicit_plan_scale(SwExplicitPlan *plan, double t, double h) {
  for (int i = 0; i < plan->sweep.stage_count; i++) plan->stages[i].time = t + plan->nodes[i] * h;
  for (int k = 0; k < plan->term_count; k++)
    if (plan->coefficients[k] != 0) plan->terms[k].weight = h * plan->coefficients[k];
}
