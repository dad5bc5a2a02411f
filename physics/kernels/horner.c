#include "physics/kernels/horner.h"

enum { MOST_VALUES = 64 };

// Σ coefficient[j] Lʲ applied to the input.
typedef struct {
  double coefficient[SW_HORNER_DEGREE + 1];
} Polynomial;

// Gives the number of evaluations, or 0 if they do not suit.
static int expand(const SwSweep *sweep, Polynomial *values) {
  int degree = 0;
  for (const SwStage *stage = sweep->stages; stage < sweep->stages + sweep->stage_count; stage++) {
    if (stage->state >= 0) {
      if (stage->part != SW_WHOLE || ++degree > SW_HORNER_DEGREE) return 0;
      for (int j = 0; j < degree; j++) values[stage->rate].coefficient[j + 1] = values[stage->state].coefficient[j];
    }
    for (const SwSum *sum = stage->sums; sum < stage->sums + stage->sum_count; sum++)
      for (const SwTerm *term = sum->terms; term < sum->terms + sum->term_count; term++)
        for (int j = 0; j <= degree; j++)
          values[sum->target].coefficient[j] += term->weight * values[term->value].coefficient[j];
  }
  return degree;
}

bool sw_horner_rewrite(const SwSweep *sweep, SwHorner *horner) {
  if (sweep->norm || sweep->value_count > MOST_VALUES) return false;
  int input = 0, output = 0, inputs = 0, outputs = 0;
  for (int n = 0; n < sweep->value_count; n++) {
    if (sweep->values[n].input) input = n, inputs++;
    if (sweep->values[n].output) output = n, outputs++;
  }
  if (inputs != 1 || outputs != 1) return false;
  Polynomial values[MOST_VALUES] = {{{0}}};
  values[input].coefficient[0] = 1;
  const int degree = expand(sweep, values);
  if (!degree) return false;

  // Stage s takes the state 2s to the rate 2s + 1 and the state 2s + 2.
  const double *c = values[output].coefficient;
  *horner = (SwHorner){.sweep = {2 * degree + 1, degree, horner->values, horner->stages, .norm = NULL}};
  horner->values[0].input = sweep->values[input].input;
  horner->values[2 * degree].output = sweep->values[output].output;
  for (int s = 0; s < degree; s++) {
    horner->terms[s][0] = (SwTerm){0, c[degree - 1 - s]};
    horner->terms[s][1] = (SwTerm){2 * s + 1, s ? 1 : c[degree]};
    horner->sums[s] = (SwSum){2 * s + 2, 2, horner->terms[s]};
    horner->stages[s] = (SwStage){SW_WHOLE, sweep->stages[0].time, 2 * s, 2 * s + 1, 1, &horner->sums[s]};
  }
  return true;
}
