#include "physics/formula/printer.h"

#include "physics/formula/geometry.h"

#include <string.h>

enum { EITHER, BOTH, NEGATION, COMPARISON, SUM, PRODUCT, SIGNED, POWER, VALUE };

// The levels say how tightly the operation binds, and how tightly its arguments must to go without brackets.
// In a pattern A and B stand for the arguments, and # for the axis.
typedef struct {
  const char *pattern;
  int level, left, right;
} Notation;

static const Notation notations[SW_OP_COUNT] = {
    [SW_OP_OR] = {"A or B", EITHER, EITHER, BOTH},
    [SW_OP_AND] = {"A and B", BOTH, BOTH, NEGATION},
    [SW_OP_NOT] = {"not A", NEGATION, NEGATION, 0},
    [SW_OP_LESS] = {"A < B", COMPARISON, SUM, SUM},
    [SW_OP_LESS_EQUAL] = {"A <= B", COMPARISON, SUM, SUM},
    [SW_OP_EQUAL] = {"A == B", COMPARISON, SUM, SUM},
    [SW_OP_ADD] = {"A + B", SUM, SUM, SUM},
    [SW_OP_SUBTRACT] = {"A - B", SUM, SUM, PRODUCT},
    [SW_OP_MULTIPLY] = {"A*B", PRODUCT, PRODUCT, POWER},
    [SW_OP_DIVIDE] = {"A/B", PRODUCT, PRODUCT, POWER},
    [SW_OP_NEGATE] = {"-A", PRODUCT, PRODUCT, 0},
    [SW_OP_POWER] = {"A^B", POWER, VALUE, POWER},
    [SW_OP_TIME] = {"t", VALUE, 0, 0},
    [SW_OP_COORDINATE] = {"#", VALUE, 0, 0},
    [SW_OP_DT] = {"dt(A)", VALUE, 0, 0},
    [SW_OP_D1] = {"d#(A)", VALUE, 0, 0},
    [SW_OP_SLOPE] = {"d#(B)", VALUE, 0, 0},
    [SW_OP_D2] = {"d##(A)", VALUE, 0, 0},
    [SW_OP_D3] = {"d###(A)", VALUE, 0, 0},
    [SW_OP_D4] = {"d####(A)", VALUE, 0, 0},
    [SW_OP_LAPLACIAN] = {"lap(A)", VALUE, 0, 0},
    [SW_OP_FLUX] = {"d#(A*d#(B))", VALUE, PRODUCT, 0},
    [SW_OP_DRIFT] = {"d#(A*B)", VALUE, PRODUCT, POWER},
    [SW_OP_CARRY] = {"d#(A*flux_of(B))", VALUE, PRODUCT, 0},
    [SW_OP_INFLOW] = {"boundary_flux_#(A)", VALUE, 0, 0},
    [SW_OP_UPWIND] = {"upwind_#(A, B)", VALUE, 0, 0},
    [SW_OP_TABLE] = {"A(B)", VALUE, 0, 0},
    [SW_OP_FIXED_ROW] = {"A", VALUE, 0, 0},
    [SW_OP_FIXED_VALUE] = {"A", VALUE, 0, 0},
    [SW_OP_FIXED_DERIVATIVE] = {"d(A)", VALUE, 0, 0},
    [SW_OP_NORMAL] = {"normal_#", VALUE, 0, 0},
    [SW_OP_CUT_POINT] = {"A", VALUE, 0, 0},
    [SW_OP_CUT_VALUE] = {"A", VALUE, 0, 0},
    [SW_OP_POLYGAMMA] = {"polygamma(A, B)", VALUE, 0, 0},
};

// One axis's part of a divergence.
static const char *const curved_notations[SW_OP_COUNT] = {
    [SW_OP_D1] = "div_#(A)",      [SW_OP_D2] = "div_#(grad(A))",         [SW_OP_FLUX] = "div_#(A*grad(B))",
    [SW_OP_DRIFT] = "div_#(A*B)", [SW_OP_CARRY] = "div_#(A*flux_of(B))",
};

typedef struct {
  FILE *file;
  const SwScope *scope;
  int budget; // of nodes
} Printer;

static const char *name_of(const SwScope *scope, SwExpr e) {
  const SwNode *node = &scope->graph.nodes[e];
  if (node->op == SW_OP_FIELD) return sw_scope_field(scope, node->index)->typed.text;
  if (node->op == SW_OP_PARAMETER) return sw_scope_parameter_name(scope, node->index);
  for (int axis = 0; axis < scope->dimension; axis++)
    if (sw_is_stretched(&scope->graph.grid, axis) && e == scope->graph.position[axis])
      return sw_axis_name(&scope->graph.grid, axis);
  for (int i = 0; sw_arity(node) && i < scope->names[SW_DEFINITION_NAME].count; i++) {
    const SwName *definition = scope->names[SW_DEFINITION_NAME].items[i];
    if (definition->meaning == e) return definition->typed.text;
  }
  return NULL;
}

static Notation notation_of(const SwNode *node) {
  static const char *const calls[] = {"", "(A)", "(A, B)", "(A, B, C)"};
  if (node->op == SW_OP_TABLE && node->argument[2] != SW_ZERO) return (Notation){"A'(B)", VALUE, 0, 0};
  if (sw_is_curved(node) && curved_notations[node->op])
    return (Notation){curved_notations[node->op], VALUE, PRODUCT, POWER};
  if (notations[node->op].pattern) return notations[node->op];
  return (Notation){calls[sw_arity(node)], node->op == SW_OP_NUMBER && node->value < 0 ? PRODUCT : VALUE, 0, 0};
}

static void print(Printer *printer, SwExpr e, int least_level);

static void print_reduction(Printer *printer, const SwGridReduction *reduction) {
  const bool at_place = reduction->kind == SW_AT_PLACE;
  if (!at_place) fprintf(printer->file, "%s(", sw_reduction_name(reduction->kind));
  print(printer, sw_reduction_operand(&printer->scope->graph, reduction->leaf), at_place ? VALUE : EITHER);
  for (int axis = 0; at_place && axis < printer->scope->dimension; axis++)
    fprintf(printer->file, "%s%.10g", axis ? ", " : "(", reduction->position[axis]);
  if (reduction->axis != SW_NO_BOUNDARY)
    fprintf(printer->file, ", %s", sw_boundary_name(&printer->scope->graph.grid, reduction->axis, reduction->side));
  fputc(')', printer->file);
}

static void print(Printer *printer, SwExpr e, int least_level) {
  const SwNode *node = &printer->scope->graph.nodes[e];
  const char *name = printer->budget-- > 0 ? name_of(printer->scope, e) : "…";
  if (name) {
    if (printer->budget >= -1) fputs(name, printer->file);
    return;
  }
  if (node->op == SW_OP_RATE) {
    fprintf(printer->file, "dt(%s)", sw_scope_field(printer->scope, node->index)->typed.text);
    return;
  }
  if (node->op == SW_OP_REDUCTION) {
    print_reduction(printer, &printer->scope->reductions[node->index]);
    return;
  }
  const Notation notation = notation_of(node);
  if (notation.level < least_level) fputc('(', printer->file);
  if (node->op == SW_OP_NUMBER) fprintf(printer->file, "%.10g", node->value);
  else if (!notations[node->op].pattern) fputs(sw_operations[node->op].name, printer->file);
  for (const char *mark = notation.pattern; *mark && printer->budget >= 0; mark++)
    if (strchr("ABC", *mark))
      print(printer, node->argument[*mark - 'A'], *mark == 'A' ? notation.left : notation.right);
    else if (*mark == '#') fputs(sw_axis_name(&printer->scope->graph.grid, node->index), printer->file);
    else fputc(*mark, printer->file);
  if (notation.level < least_level && printer->budget >= 0) fputc(')', printer->file);
}

void sw_print_expression(FILE *file, const SwScope *scope, SwExpr e) { print(&(Printer){file, scope, 300}, e, EITHER); }

void sw_expression_text(const SwScope *scope, SwExpr e, char *text, size_t size) {
  static const char ellipsis[] = "…";
  memset(text, 0, size);
  FILE *file = fmemopen(text, size - sizeof ellipsis, "w");
  if (!file) return;
  sw_print_expression(file, scope, e);
  fclose(file);
  size_t length = strlen(text);
  if (length + 1 < size - sizeof ellipsis) return;
  while (length && (text[--length] & 0xc0) == 0x80) continue; // to the start of the last character
  memcpy(text + length, ellipsis, sizeof ellipsis);
}
