#include "schemes/exponential/formulas.h"

#include "schemes/catalogue/differencing.h"

// ---- Exponential time differencing (Cox and Matthews 2002), in which g counts as part of N

typedef struct {
  SwExponentialTableau *tableau;
  int rates[SW_MOST_DIFFERENCING_STAGES];
  double sign;
} Row;

static void add_to_row(void *context, int stage, int k, double node, double weight) {
  const Row *row = context;
  sw_tableau_add_term(row->tableau, (SwTableauTerm){row->rates[stage], k, node, row->sign * weight});
}

static void write_differencing(const SwScheme *scheme, SwExponentialTableau *tableau) {
  Row row = {.tableau = tableau, .sign = 1};
  for (int s = 0; s < scheme->stages; s++) {
    row.rates[s] = sw_tableau_add_stage(tableau, scheme->differencing->c[s], true, true);
    const double c = sw_differencing_row(scheme, s + 2, add_to_row, &row);
    sw_tableau_add_term(tableau, (SwTableauTerm){SW_START_VALUE, 0, c, 1});
  }
  tableau->result = tableau->stage_count - 1;
  if (!scheme->embedded_order || row.rates[0] == SW_NO_VALUE) return;
  tableau->error = tableau->stage_count;
  sw_tableau_add_stage(tableau, 1, false, false);
  sw_differencing_row(scheme, scheme->stages + 1, add_to_row, &row);
  row.sign = -1;
  sw_differencing_row(scheme, scheme->stages + 2, add_to_row, &row);
}

// ---- The flow of u' = L u + g(t)
// Taken with N, boundary values would spoil the schemes below, since they are as large as L is. So g is interpolated
// over the step, to the scheme's order, and that polynomial is integrated exactly.

typedef struct {
  int count, values[SW_HIGHEST_PHI];
  double times[SW_HIGHEST_PHI];
} Forcing;

static Forcing sample_forcing(SwExponentialTableau *tableau, int count) {
  Forcing forcing = {.count = tableau->has_forcing ? count : 0};
  for (int m = 0; m < forcing.count; m++) {
    forcing.times[m] = count > 1 ? (double)m / (count - 1) : 1;
    forcing.values[m] = sw_tableau_add_stage(tableau, forcing.times[m], false, true);
  }
  return forcing;
}

// Adds the flow of a value between two fractions of the step, by ∫₀¹ exp((1 − σ) z) σᵏ dσ = k! φₖ₊₁(z).
static void add_flow(SwExponentialTableau *tableau, const Forcing *forcing, int value, double from, double to) {
  const double length = to - from;
  sw_tableau_add_term(tableau, (SwTableauTerm){value, 0, length, 1});
  for (int m = 0; m < forcing->count; m++) {
    double lagrange[SW_HIGHEST_PHI] = {1}; // in powers of σ
    for (int other = 0; other < forcing->count; other++) {
      if (other == m) continue;
      const double gap = forcing->times[m] - forcing->times[other];
      for (int k = forcing->count - 1; k >= 0; k--)
        lagrange[k] = (lagrange[k] * (from - forcing->times[other]) + (k ? lagrange[k - 1] * length : 0)) / gap;
    }
    for (int k = 0; k < forcing->count; k++)
      sw_tableau_add_term(
          tableau, (SwTableauTerm){forcing->values[m], k + 1, length, length * lagrange[k] / sw_inverse_factorial(k)});
  }
}

// ---- Schemes on an explicit tableau

// The scheme's stage s is stage `first + s` of the exponential tableau.
static void add_rate(SwExponentialTableau *tableau, int first, int s, double node, double weight) {
  if (tableau->has_nonstiff) sw_tableau_add_term(tableau, (SwTableauTerm){sw_rate_value(first + s), 0, node, weight});
}

// Lawson (1967): Yᵢ = flow(u, cᵢ) + h Σ aᵢⱼ exp((cᵢ − cⱼ) hL) Nⱼ
static void write_integrating_factor(const SwScheme *scheme, const Forcing *forcing, SwExponentialTableau *tableau) {
  const SwTableau *table = &scheme->explicit_table;
  const int first = tableau->stage_count, stages = scheme->stages;
  for (int i = 1; i <= stages; i++) {
    const double *row = i < stages ? table->a + i * stages : table->b, c = i < stages ? table->c[i] : 1;
    sw_tableau_add_stage(tableau, table->c[i - 1], true, false);
    add_flow(tableau, forcing, SW_START_VALUE, 0, c);
    for (int j = 0; j < i; j++) add_rate(tableau, first, j, c - table->c[j], row[j]);
  }
}

// Trotter (1959) and Strang (1968).
// The flow for a while (none of the step for Lie, half for Strang), a whole step of the tableau on N, and the rest of
// the flow.
static void write_splitting(const SwScheme *scheme, const Forcing *forcing, SwExponentialTableau *tableau) {
  const SwTableau *table = &scheme->explicit_table;
  const double before = scheme->order == 2 ? 0.5 : 0;
  int start = SW_START_VALUE;
  if (before > 0) {
    start = sw_sum_value(tableau->stage_count);
    sw_tableau_add_stage(tableau, 0, false, false);
    add_flow(tableau, forcing, SW_START_VALUE, 0, before);
  }
  const int first = tableau->stage_count, stages = scheme->stages;
  for (int i = 1; i < stages; i++) {
    sw_tableau_add_stage(tableau, table->c[i - 1], true, false);
    sw_tableau_add_term(tableau, (SwTableauTerm){start, 0, 0, 1});
    for (int j = 0; j < i; j++) add_rate(tableau, first, j, 0, table->a[i * stages + j]);
  }
  sw_tableau_add_stage(tableau, table->c[stages - 1], true, false);
  add_flow(tableau, forcing, start, before, 1);
  for (int j = 0; j < stages; j++) add_rate(tableau, first, j, 1 - before, table->b[j]);
}

PetscErrorCode sw_exponential_tableau(const SwScheme *scheme, const SwIvp *problem, SwExponentialTableau *tableau) {
  const int stages = scheme->stages + SW_HIGHEST_PHI + 1;
  PetscCall(sw_tableau_create(problem, stages, stages * (1 + stages * SW_HIGHEST_PHI), tableau));
  if (scheme->family == SW_EXPONENTIAL) {
    write_differencing(scheme, tableau);
  } else {
    const int samples = problem->offers->autonomous ? 1 : PetscMin(scheme->order, SW_HIGHEST_PHI);
    const Forcing forcing = sample_forcing(tableau, samples);
    if (scheme->family == SW_SPLITTING) write_splitting(scheme, &forcing, tableau);
    else write_integrating_factor(scheme, &forcing, tableau);
    tableau->result = tableau->stage_count - 1;
  }
  sw_tableau_finish(tableau);
  return PETSC_SUCCESS;
}
