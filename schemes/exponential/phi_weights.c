#include "schemes/exponential/phi_weights.h"

#include "schemes/exponential/phi.h"

#include <complex.h>

PetscErrorCode sw_phi_weights_create(const SwStepRecipe *recipe, const SwSymbol *symbol, SwPhiWeights *context) {
  const size_t square = (size_t)symbol->block * symbol->block, terms = recipe->term_count;
  const size_t functions = recipe->highest_phi + 1;
  PetscCall(PetscCalloc4(terms, &context->nodes, terms, &context->term_nodes, terms * functions * square, &context->phi,
                         4 * square * (functions + 4), &context->work));
  context->node_count = 0;
  for (const SwRecipeStage *stage = recipe->stages; stage < recipe->stages + recipe->stage_count; stage++)
    for (int t = stage->first_term; t < stage->first_term + stage->term_count; t++) {
      int n = 0;
      while (n < context->node_count && context->nodes[n] != recipe->terms[t].node) n++;
      if (n == context->node_count) context->nodes[context->node_count++] = recipe->terms[t].node;
      context->term_nodes[t] = n;
    }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_phi_weights_destroy(SwPhiWeights *context) {
  return PetscFree4(context->nodes, context->term_nodes, context->phi, context->work);
}

// A complex block A + iB is taken as the real one [A −B; B A].
static void phi_of_block(const SwSymbol *symbol, double scale, const double complex *value, int highest,
                         double complex *phi, double *work) {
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
      for (int j = 0; j < b; j++) *phi++ = CMPLX(functions[i * n + j], symbol->real ? 0 : functions[(i + b) * n + j]);
}

void sw_phi_weights(const SwWeights *weights, double h, const double complex *value, double complex *entries) {
  const SwPhiWeights *context = weights->context;
  const SwStepRecipe *recipe = weights->recipe;
  const SwSymbol *symbol = &weights->transform->symbol;
  const int square = symbol->block * symbol->block, functions = recipe->highest_phi + 1;
  for (int n = 0; n < context->node_count; n++) {
    double complex *phi = context->phi + n * functions * square;
    if (square == 1) sw_phi(context->nodes[n] * h * *value, recipe->highest_phi, phi);
    else phi_of_block(symbol, context->nodes[n] * h, value, recipe->highest_phi, phi, context->work);
  }
  for (int i = 0; i < weights->entry_count * square; i++) entries[i] = 0;
  for (const SwRecipeStage *stage = recipe->stages; stage < recipe->stages + recipe->stage_count; stage++)
    for (int t = stage->first_term; t < stage->first_term + stage->term_count; t++) {
      const SwRecipeTerm *term = &recipe->terms[t];
      const double weight = term->weight * (sw_value_is_rate(term->value) ? h : 1);
      const double complex *phi = context->phi + (context->term_nodes[t] * functions + term->phi) * square;
      for (int i = 0; i < square; i++) entries[weights->term_entries[t] * square + i] += weight * phi[i];
    }
}
