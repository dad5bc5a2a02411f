#include "schemes/exponential/phi_weights.h"

#include "schemes/exponential/phi.h"

#include <complex.h>

static int find_node(SwPhiWeights *context, double node) {
  int n = 0;
  while (n < context->node_count && context->nodes[n] != node) n++;
  if (n == context->node_count) context->nodes[context->node_count++] = node;
  return n;
}

PetscErrorCode sw_phi_weights_create(const SwModeWeights *weights, SwPhiWeights *context) {
  const SwStepRecipe *recipe = weights->recipe;
  const size_t block = weights->transform->symbol.block, square = block * block, terms = recipe->term_count;
  const int functions = recipe->highest_phi + 1;
  PetscCall(PetscCalloc5(terms, &context->nodes, terms, &context->terms, terms + 1, &context->first_terms,
                         terms * functions * square * SW_VALUES_AT_ONCE, &context->phi, 4 * square * (functions + 4),
                         &context->work));
  SwPhiTerm *next = context->terms;
  context->node_count = 0;
  for (int s = 0, e = 0; s < recipe->stage_count; s++)
    for (; e < weights->sums[s].first + weights->sums[s].count; e++) {
      const SwRecipeTerm *first = recipe->terms + recipe->stages[s].first_term;
      context->first_terms[e] = next;
      for (const SwRecipeTerm *term = first; term < first + recipe->stages[s].term_count; term++)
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
static void phi_of_block(const SwSymbol *symbol, double scale, const double complex *value, int highest,
                         double complex *phi, ptrdiff_t stride, double *work) {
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
        phi[k * stride + i * b + j] = sw_complex(functions[i * n + j], symbol->real ? 0 : functions[(i + b) * n + j]);
}

static void evaluate_functions(const SwModeWeights *weights, double h, int count, const double complex *values) {
  const SwPhiWeights *context = weights->context;
  const SwSymbol *symbol = &weights->transform->symbol;
  const int highest = weights->recipe->highest_phi;
  const ptrdiff_t square = (ptrdiff_t)symbol->block * symbol->block, stride = count * square;
  for (int n = 0; n < context->node_count; n++)
    for (int v = 0; v < count; v++) {
      double complex *phi = context->phi + n * (highest + 1) * stride + v * square, scalars[SW_HIGHEST_PHI + 1];
      if (square > 1) {
        phi_of_block(symbol, context->nodes[n] * h, values + v * square, highest, phi, stride, context->work);
        continue;
      }
      sw_phi(context->nodes[n] * h * values[v], highest, scalars);
      for (int k = 0; k <= highest; k++) phi[k * stride] = scalars[k];
    }
}

void sw_phi_weights(const SwModeWeights *weights, double h, int count, const double complex *values,
                    double complex *entries) {
  const SwPhiWeights *context = weights->context;
  const ptrdiff_t block = weights->transform->symbol.block, numbers = 2 * block * block * count;
  evaluate_functions(weights, h, count, values);
  memset(entries, 0, weights->entry_count * numbers * sizeof(double));
  for (int e = 0; e < weights->entry_count; e++) {
    double *restrict sum = (double *)entries + e * numbers;
    for (const SwPhiTerm *term = context->first_terms[e]; term < context->first_terms[e + 1]; term++) {
      const double *restrict phi = (const double *)context->phi + term->function * numbers;
      const double weight = term->weight * (sw_value_is_rate(weights->entry_values[e]) ? h : 1);
      for (ptrdiff_t i = 0; i < numbers; i++) sum[i] += weight * phi[i];
    }
  }
}
