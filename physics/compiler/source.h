// Writes rates as the C source of a model. Only numbers and fixed words enter it, and never a text of the user's.
#pragma once
#include "physics/equations/rates.h"

enum { SW_MOST_STATEMENTS = 300000 };

// Each constant that depends on parameters is worked out here, and reaches the code as one of the model's parameters.
// So the text is the same for all values of the parameters, and for all sizes of the grid.
typedef struct {
  char *text;
  size_t length;
  int statements;
  bool has_loops;
  int parameter_count, parameter_capacity;
  SwParameterValue *parameters;
  FILE *file; // while the text is being written
} SwSource;

// The model that it defines has no names: only its traits and functions. Destroy the source after a refusal too.
PetscErrorCode sw_source_create(const SwRates *rates, int order, SwPlace place, SwSource *source);
PetscErrorCode sw_source_destroy(SwSource *source);

// ---- For the writers of the two kinds of model

PetscErrorCode sw_write_stencil_model(SwSource *source, const SwRates *rates, int order);
PetscErrorCode sw_write_ode_model(SwSource *source, const SwRates *rates);

static inline bool sw_is_constant_step(const SwNode *step) { return !(step->uses & ~SW_USES_PARAMETERS); }

// Nothing more need be written once this holds: the source will be refused.
bool sw_source_is_too_long(const SwSource *source);

// A constant is written as a literal, or as an entry of the parameters `p`. The first call gives it its number there.
PetscErrorCode sw_source_constant(SwSource *source, const SwNode *step, int *number);
void sw_write_constant(SwSource *source, const SwNode *step, int number);

// A pointwise operation. The caller writes its arguments, given their positions among the steps.
typedef void SwArgumentWriter(const void *context, int position);
void sw_write_operation(SwSource *source, const SwNode *step, SwArgumentWriter *write_argument, const void *context);

// The variations of expressions, given those of the fields and of time.
PetscErrorCode sw_variations(SwGraph *graph, int count, const SwExpr *roots, SwExpr *variations);
