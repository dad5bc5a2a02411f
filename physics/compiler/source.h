// C source as it is being written. Only numbers and fixed words enter it, and never a text of the user's.
#pragma once
#include "physics/formula/traversal.h"
#include "physics/model.h"

enum { SW_MOST_STATEMENTS = 300000 };
// What a generated object exports: an array of kernels, or SwGeneratedOdes.
#define SW_GENERATED_SYMBOL "stepwell_generated"

// Each constant that depends on parameters is worked out here, and reaches the code as an entry of its parameters `p`.
// So the text is the same for all values of the parameters, and for all sizes of the grid.
typedef struct {
  char *text; // valid after sw_source_flush
  size_t length;
  int statements;
  bool has_loops;
  int parameter_count, parameter_capacity;
  SwParameterValue *parameters;
  FILE *file;
} SwSource;

// A whole file starts with the headers that generated code needs; a fragment starts empty. The source must not move.
PetscErrorCode sw_source_create(bool is_whole_file, SwSource *source);
PetscErrorCode sw_source_flush(SwSource *source);
PetscErrorCode sw_source_destroy(SwSource *source);

// Nothing more need be written once this holds: sw_source_check will refuse.
bool sw_source_is_too_long(const SwSource *source);
PetscErrorCode sw_source_check(SwSource *source, const SwGraph *graph, SwPlace place);

static inline bool sw_is_constant_step(const SwNode *step) { return !(step->uses & ~SW_USES_PARAMETERS); }
// A constant is written as a literal, or as an entry of `p`. The first call gives it its number there.
PetscErrorCode sw_source_constant(SwSource *source, const SwNode *step, int *number);
void sw_source_write_constant(SwSource *source, const SwNode *step, int number);
// A pointwise operation. The caller writes its arguments, given their positions among the steps.
typedef void SwArgumentWriter(const void *context, int position);
void sw_write_operation(SwSource *source, const SwNode *step, SwArgumentWriter *write_argument, const void *context);
