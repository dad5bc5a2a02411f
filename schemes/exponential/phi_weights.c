#include "schemes/exponential/phi_weights.h"

#include "schemes/catalogue/phi.h"

#include <complex.h>

static int find_node(SwPhiWeights *context, double node) {
  int n = 0;
  while (n < context->node_count && context->nodes[n] != node) n++;
  if (n == context->node_count) context->nodes[context->node_count++] = node;
  return n;
}

PetscErrorCode sw_phi_weights_create(const SwModeWeights *weights, SwPhiWeights *context) {
  const SwExponentialTableau *tableau = weights->tableau;
  const size_t block = weights->transform->symbol.block, square = block * block, terms = tableau->term_count;
  const int functions = tableau->highest_phi + 1;
  PetscCall(PetscCalloc5(terms, &context->nodes, terms, &context->terms, terms + 1, &context->first_terms,
                         terms * functions * weights->entry_size * SW_VALUES_AT_ONCE, &context->phi,
                         4 * square * (functions + 4), &context->work));
  SwPhiTerm *next = context->terms;
  context->node_count = 0;
  for (int s = 0, e = 0; s < tableau->stage_count; s++)
    for (; e < weights->sums[s].first + weights->sums[s].count; e++) {
      const SwTableauTerm *first = tableau->terms + tableau->stages[s].first_term;
      context->first_terms[e] = next;
      for (const SwTableauTerm *term = first; term < first + tableau->stages[s].term_count; term++)
        if (term->value == weights->entry_values[e])
          *next++ = (SwPhiTerm){find_node(context, term->node) * functions + term->phi, term->weight};
    }
  context->first_terms[weights->entry_count] = next;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_phi_weights_destroy(SwPhiWeights *context) {
  return PetscFree5(context->nodes, context->terms, context->first_terms, context->phi, context->work);
}

// A complex block A + iB is taken as the real one [A −B; B A].
static void phi_of_block(const SwSymbol *symbol, double scale, const double complex *value, int highest, double *phi,
                         ptrdiff_t stride, double *work) {
  const int b = symbol->block, n = symbol->real ? b : 2 * b;
  double *matrix = work, *functions = work + n * n;
  for (int i = 0; i < b; i++)
    for (int j = 0; j < b; j++) {
      matrix[i * n + j] = creal(value[i * b + j]);
      if (symbol->real) continue;
      matrix[(i + b) * n + j + b] = creal(value[i * b + j]);
      matrix[(i + b) * n + j] = cimag(value[i * b + j]);
      matrix[i * n + j + b] = -cimag(value[i * b + j]);
    }
  sw_phi_matrix(n, scale, matrix, highest, functions, functions + (highest + 1) * n * n);
  for (int k = 0; k <= highest; k++, functions += n * n)
    for (int i = 0; i < b; i++)
      for (int j = 0; j < b; j++)
        for (int part = 0; part < n / b; part++)
          phi[k * stride + (i * b + j) * (n / b) + part] = functions[(i + part * b) * n + j];
}

static void evaluate_at_node(const SwModeWeights *weights, double scale, int count, const double complex *values,
                             double *phi) {
  const SwSymbol *symbol = &weights->transform->symbol;
  const int highest = weights->tableau->highest_phi;
  const ptrdiff_t square = (ptrdiff_t)symbol->block * symbol->block, size = (ptrdiff_t)weights->entry_size;
  if (size == 1) {
    double z[SW_VALUES_AT_ONCE];
    for (int v = 0; v < count; v++) z[v] = scale * creal(values[v]);
    sw_real_phis(count, z, highest, phi);
  } else if (square == 1) {
    double complex scalars[SW_HIGHEST_PHI + 1];
    for (int v = 0; v < count; v++) {
      sw_phi(scale * values[v], highest, scalars);
      for (int k = 0; k <= highest; k++) memcpy(phi + (k * count + v) * size, &scalars[k], sizeof *scalars);
    }
  } else {
    double *work = ((SwPhiWeights *)weights->context)->work;
    for (int v = 0; v < count; v++)
      phi_of_block(symbol, scale, values + v * square, highest, phi + v * size, count * size, work);
  }
}

// Given a constant count of numbers, the sums stay in registers.
static inline void add_terms(const SwModeWeights *weights, double h, ptrdiff_t numbers, double *entries) {
  const SwPhiWeights *context = weights->context;
  for (int e = 0; e < weights->entry_count; e++) {
    const double scale = sw_value_is_rate(weights->entry_values[e]) ? h : 1;
    for (ptrdiff_t first = 0; first < numbers; first += SW_VALUES_AT_ONCE) {
      const ptrdiff_t count = PetscMin(SW_VALUES_AT_ONCE, numbers - first);
      double sum[SW_VALUES_AT_ONCE] = {0};
      for (const SwPhiTerm *term = context->first_terms[e]; term < context->first_terms[e + 1]; term++) {
        const double *phi = context->phi + term->function * numbers + first, weight = term->weight * scale;
#pragma omp simd
        for (ptrdiff_t i = 0; i < count; i++) sum[i] += weight * phi[i];
      }
      memcpy(entries + e * numbers + first, sum, count * sizeof *sum);
    }
  }
}

void sw_phi_weights(const SwModeWeights *weights, double h, int count, const double complex *values, double *entries) {
  const SwPhiWeights *context = weights->context;
  const ptrdiff_t numbers = (ptrdiff_t)weights->entry_size * count, functions = weights->tableau->highest_phi + 1;
  for (int n = 0; n < context->node_count; n++)
    evaluate_at_node(weights, context->nodes[n] * h, count, values, context->phi + n * functions * numbers);
  if (numbers == SW_VALUES_AT_ONCE) add_terms(weights, h, SW_VALUES_AT_ONCE, entries);
  else add_terms(weights, h, numbers, entries);
}
