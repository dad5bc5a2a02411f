// One step of u' = L u + g(t) + N(t, u) as a tableau whose entries are functions of hL (Hochbruck and Ostermann 2010).
//
// A stage evaluates a rate, and then forms a sum; it may lack either. N is evaluated at the sum of the stage before,
// or at u if that has none. Sums draw on values: u, and the rates (times h) and sums so far.
#pragma once
#include "schemes/problem/problem.h"

enum { SW_START_VALUE = 0, SW_NO_VALUE = -1 }; // the value u, and one that is zero

static inline int sw_rate_value(int stage) { return 2 * stage + 1; }
static inline int sw_sum_value(int stage) { return 2 * stage + 2; }
static inline bool sw_value_is_rate(int value) { return value % 2 == 1; }

// weight · φ_phi(node · hL) · value. A scheme with other functions of hL gives only the value.
typedef struct {
  int value, phi;
  double node, weight;
} SwTableauTerm;

typedef struct {
  double time;            // of the rate, as a fraction of the step
  bool nonstiff, forcing; // whether the rate holds N and g
  int first_term, term_count;
  int rate_read_until, sum_read_until; // the last stage whose sum draws on each, or −1
} SwTableauStage;

typedef struct {
  int stage_count, term_count;
  SwTableauStage *stages;
  SwTableauTerm *terms;
  int result, error; // the stages whose sums these are; error may be −1
  int highest_phi;
  bool has_nonstiff, has_forcing; // of the problem
} SwExponentialTableau;

// Starts an empty tableau for a problem, with room for so many stages and terms.
PetscErrorCode sw_tableau_create(const SwIvp *problem, int stages, int terms, SwExponentialTableau *tableau);
PetscErrorCode sw_tableau_destroy(SwExponentialTableau *tableau);

// Begins a stage with a rate, less what the problem lacks, and gives that rate's value.
int sw_tableau_add_stage(SwExponentialTableau *tableau, double time, bool nonstiff, bool forcing);
// Adds to the sum of the latest stage, unless the term is zero.
void sw_tableau_add_term(SwExponentialTableau *tableau, SwTableauTerm term);
// Given `result` and `error`, drops the rates and sums that do not lead to them, and notes how long values are read.
void sw_tableau_finish(SwExponentialTableau *tableau);

// Whether a stage's sum is the state at which the next one evaluates N.
bool sw_tableau_feeds_next(const SwExponentialTableau *tableau, int stage);
// A stage's rate, at `state`. Collective.
PetscErrorCode sw_tableau_evaluate(const SwTableauStage *stage, SwIvp *problem, double t, double h, Vec state,
                                   Vec rate);
