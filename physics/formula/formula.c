#include "physics/formula/formula.h"

#include "physics/formula/complex_values.h"
#include "physics/formula/parser.h"

PetscErrorCode sw_scope_check(SwScope *scope) {
  for (int kind = 0; kind < SW_NAME_KINDS; kind++)
    for (int i = 0; i < scope->names[kind].count; i++) {
      SwName *name = scope->names[kind].items[i];
      SwExpr meaning = SW_ZERO;
      PetscCall(sw_parse_name(scope, name, name->typed.place, &meaning));
    }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_parameter_value(SwScope *scope, int index, double *value, double *imaginary) {
  SwName *name = scope->names[SW_PARAMETER_NAME].items[index];
  SwExpr meaning = SW_ZERO;
  PetscCall(sw_parse_name(scope, name, name->typed.place, &meaning));
  *value = scope->graph.nodes[sw_complex_part(&scope->graph, meaning, 0)].value;
  *imaginary = !sw_is_complex(&scope->graph, meaning)
                   ? NAN
                   : scope->graph.nodes[sw_complex_part(&scope->graph, meaning, 1)].value;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_number(SwScope *scope, SwText text, double *value) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_number(scope, text, &e));
  *value = scope->graph.nodes[e].value;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_formula_number(SwScope *scope, SwText text, double *value) {
  if (scope) return read_number(scope, text, value);
  PetscCall(sw_scope_create(&scope));
  PetscErrorCode code = read_number(scope, text, value);
  PetscCall(sw_scope_destroy(&scope));
  return code;
}

PetscErrorCode sw_formula_parse(SwScope *scope, SwText text, unsigned allowed, SwFormula **formula) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_scalar(scope, text, allowed & ~SW_USES_DERIVATIVES, &e));
  return sw_formula_create(scope, e, text.place, formula);
}

PetscErrorCode sw_function_parse(SwScope *scope, SwText text, SwFunction *function) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_scalar(scope, text, SW_EXACT_DATA, &e));
  return sw_function_create(scope, e, text.place, function);
}
