#include "physics/equations/equations.h"

#include "physics/boundaries/blocked_flux.h"
#include "physics/compiler/loader.h"
#include "physics/formula/printer.h"

struct SwEquations {
  SwRates rates;
  SwPlace place;
  SwSource source;
  SwLoadedModel loaded;
  SwModel model; // the loaded one, with its names
  const char **fields;
  SwParameter *parameters;
};

static PetscErrorCode note_forcing(const SwRates *rates) {
  for (int field = 0; field < rates->count; field++) {
    const SwExpr rate = rates->part[SW_WHOLE][field];
    if (sw_uses(&rates->scope->graph, rate) & SW_USES_TIME) PetscCall(sw_list_append(&rates->scope->forcing, rate));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_equations_create(SwScope *scope, int count, const SwText *texts, SwPlace place,
                                   SwEquations **result) {
  PetscCall(PetscNew(result));
  SwEquations *equations = *result;
  equations->rates.scope = scope;
  equations->place = place;
  PetscErrorCode code = sw_rates_read(&equations->rates, count, texts, place);
  if (!code) code = sw_rates_split(&equations->rates);
  if (!code) code = note_forcing(&equations->rates);
  if (code) PetscCall(sw_equations_destroy(result));
  return code;
}

PetscErrorCode sw_equations_destroy(SwEquations **pointer) {
  SwEquations *equations = *pointer;
  if (!equations) return PETSC_SUCCESS;
  sw_source_unload(&equations->loaded);
  PetscCall(sw_source_destroy(&equations->source));
  PetscCall(sw_rates_destroy(&equations->rates));
  PetscCall(PetscFree(equations->fields));
  PetscCall(PetscFree(equations->parameters));
  return PetscFree(*pointer);
}

static PetscErrorCode name_model(SwEquations *equations) {
  const SwScope *scope = equations->rates.scope;
  SwModel *model = &equations->model;
  *model = *equations->loaded.model;
  model->name = "equations";
  model->equation = "typed in the case";
  model->least_dimension = model->most_dimension = scope->dimension;
  model->field_count = equations->rates.count;
  model->parameter_count = equations->source.parameter_count;
  PetscCall(PetscMalloc1(model->field_count, &equations->fields));
  PetscCall(PetscMalloc1(model->parameter_count, &equations->parameters));
  for (int i = 0; i < model->field_count; i++) equations->fields[i] = sw_scope_field(scope, i)->typed.text;
  for (int i = 0; i < model->parameter_count; i++)
    equations->parameters[i] = (SwParameter){.name = "constant",
                                             .meaning = "worked out from the case's parameters",
                                             .preset = equations->source.parameters[i].value};
  model->fields = equations->fields;
  model->parameters = equations->parameters;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_equations_compile(SwEquations *equations, MPI_Comm comm, int order, const SwModel **model,
                                    const SwParameterValue **parameters) {
  PetscCall(sw_source_create(&equations->rates, order, equations->place, &equations->source));
  PetscCall(sw_source_load(&equations->source, comm, equations->place, &equations->loaded));
  PetscCall(name_model(equations));
  *model = &equations->model;
  *parameters = equations->source.parameters;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_equations_boundary_is_blocked(const SwEquations *equations, const SwGrid *grid,
                                                const SwCondition *condition, bool *blocked) {
  return sw_boundary_is_blocked(&equations->rates, grid, condition, blocked);
}

static void describe_part(FILE *file, const SwRates *rates, SwPart part) {
  enum { MOST_LISTED = 40 };
  int listed = 0;
  for (int field = 0; field < rates->count; field++) {
    if (rates->part[part][field] == SW_ZERO || listed++ >= MOST_LISTED) continue;
    fprintf(file, "%-8s  %s: ", part == SW_STIFF ? "stiff" : "nonstiff",
            sw_scope_field(rates->scope, field)->typed.text);
    sw_print_expression(file, rates->scope, rates->part[part][field]);
    fputc('\n', file);
  }
  if (listed > MOST_LISTED) fprintf(file, "%-8s  and %d more\n", "", listed - MOST_LISTED);
}

PetscErrorCode sw_equations_describe(const SwEquations *equations, char **text) {
  static const char *const reasons[] = {
      [SW_SPLIT_AS_MARKED] = "as stiff(...) marks it",
      [SW_SPLIT_BY_LINEAR_TERMS] = "linear terms with constant coefficients and second or higher derivatives are stiff",
      [SW_NO_LINEAR_TERMS] =
          "all of f is stiff: no linear term with a constant coefficient has a second or higher derivative",
      [SW_HIGHEST_TERM_NONLINEAR] =
          "all of f is stiff: a highest derivative is nonlinear, or has a varying coefficient"};
  char *lines = NULL;
  size_t length;
  FILE *file = open_memstream(&lines, &length);
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a description");
  fprintf(file, "%s\n", reasons[equations->rates.reason]);
  describe_part(file, &equations->rates, SW_STIFF);
  describe_part(file, &equations->rates, SW_NONSTIFF);
  fclose(file);
  PetscCall(PetscStrallocpy(lines, text));
  free(lines);
  return PETSC_SUCCESS;
}
