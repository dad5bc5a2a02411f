#include "physics/compiler/source.h"

#include "physics/formula/calculus.h"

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

void sw_write_constant(SwSource *source, const SwNode *step, int number) {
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

static SwExpr variation_of_leaf(SwGraph *graph, SwExpr leaf, const void *context) {
  SwNode node = graph->nodes[leaf];
  node.op = node.op == SW_OP_TIME ? SW_OP_TIME_VARIATION : SW_OP_VARIATION;
  return sw_graph_node(graph, node);
}

PetscErrorCode sw_variations(SwGraph *graph, int count, const SwExpr *roots, SwExpr *variations) {
  return sw_differentiate(graph, count, roots, SW_USES_FIELDS | SW_USES_TIME, variation_of_leaf, NULL, variations);
}

static void write_traits(FILE *file, SwTraits traits) {
  fprintf(file,
          "\nstatic SwTraits traits(const SwSetting *setting) {\n"
          "  return (SwTraits){.stiff_is_linear = %d, .stiff_is_uniform = %d, .stiff_is_forced = %d,\n"
          "                    .nonstiff_is_zero = %d, .nonstiff_is_uniform = %d, .depends_on_time = %d};\n}\n",
          traits.stiff_is_linear, traits.stiff_is_uniform, traits.stiff_is_forced, traits.nonstiff_is_zero,
          traits.nonstiff_is_uniform, traits.depends_on_time);
}

PetscErrorCode sw_source_create(const SwRates *rates, int order, SwPlace place, SwSource *source) {
  const bool on_grid = rates->scope->dimension;
  *source = (SwSource){.has_loops = on_grid};
  source->file = open_memstream(&source->text, &source->length);
  PetscCheck(source->file, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for the equations' code");
  fputs((const char *)sw_source_preamble, source->file);
  write_traits(source->file, rates->traits);
  PetscCall(on_grid ? sw_write_stencil_model(source, rates, order) : sw_write_ode_model(source, rates));
  fprintf(source->file,
          "\nconst SwModel " SW_MODEL_SYMBOL " = {.abi = SW_MODEL_ABI, .traits = traits, .%s = &functions};\n",
          on_grid ? "stencil" : "ode");
  PetscCheck(!fflush(source->file), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for the equations' code");
  if (sw_source_is_too_long(source))
    return sw_refuse(place,
                     "The equations and their derivatives take more than %d operations a point, which is the limit.",
                     SW_MOST_STATEMENTS);
  return sw_graph_check(&rates->scope->graph, place);
}

PetscErrorCode sw_source_destroy(SwSource *source) {
  if (source->file) fclose(source->file);
  free(source->text);
  PetscCall(PetscFree(source->parameters));
  *source = (SwSource){0};
  return PETSC_SUCCESS;
}
