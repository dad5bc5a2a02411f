#include "physics/compiler/source.h"

#include <math.h>

// model.h, stencil.h, functions.h and vector_math.h, as build.cmake joins them.
extern const unsigned char sw_source_preamble[];

bool sw_source_is_too_long(const SwSource *source) { return source->statements > SW_MOST_STATEMENTS; }

PetscErrorCode sw_source_constant(SwSource *source, const SwNode *step, int *number) {
  *number = source->parameter_count;
  if (step->op == SW_OP_NUMBER) return PETSC_SUCCESS;
  if (source->parameter_count == source->parameter_capacity) {
    source->parameter_capacity = 2 * source->parameter_count + 16;
    PetscCall(PetscRealloc(source->parameter_capacity * sizeof *source->parameters, &source->parameters));
  }
  source->parameters[source->parameter_count++] = (SwParameterValue){.value = step->value};
  return PETSC_SUCCESS;
}

void sw_source_write_constant(SwSource *source, const SwNode *step, int number) {
  if (step->op != SW_OP_NUMBER) fprintf(source->file, "p[%d].value", number);
  else if (isfinite(step->value)) fprintf(source->file, "%a", step->value);
  else fputs(isnan(step->value) ? "NAN" : step->value > 0 ? "INFINITY" : "-INFINITY", source->file);
}

void sw_write_operation(SwSource *source, const SwNode *step, SwArgumentWriter *write_argument, const void *context) {
  source->statements++;
  for (const char *code = sw_operations[step->op].code; *code; code++)
    if (*code >= 'A' && *code <= 'C') write_argument(context, step->argument[*code - 'A']);
    else fputc(*code, source->file);
}

PetscErrorCode sw_source_create(bool is_whole_file, SwSource *source) {
  *source = (SwSource){0};
  source->file = open_memstream(&source->text, &source->length);
  PetscCheck(source->file, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for the equations' code");
  if (is_whole_file) fputs((const char *)sw_source_preamble, source->file);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_source_flush(SwSource *source) {
  PetscCheck(!fflush(source->file), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for the equations' code");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_source_check(SwSource *source, const SwGraph *graph, SwPlace place) {
  PetscCall(sw_source_flush(source));
  if (!sw_source_is_too_long(source)) return sw_graph_check(graph, place);
  return sw_refuse(place,
                   "The equations and their derivatives take more than %d operations a point, which is the limit.",
                   SW_MOST_STATEMENTS);
}

PetscErrorCode sw_source_destroy(SwSource *source) {
  if (source->file) fclose(source->file);
  free(source->text);
  PetscCall(PetscFree(source->parameters));
  *source = (SwSource){0};
  return PETSC_SUCCESS;
}
