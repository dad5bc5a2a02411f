// A compiler's time grows faster than the length of a function, so long ones are cut in pieces.
#include "physics/compiler/ode_functions.h"

#include "physics/formula/calculus.h"

enum { PIECE = 200 };                  // steps
enum { MOST_JACOBIAN_WORK = 4000000 }; // nodes to visit; beyond it the Jacobian is left to be built from tangents

#define PARAMETERS                                                                                                     \
  "const SwParameterValue *p, double t, const double *u, const double *delta, double delta_t, double *out"

// Where a step's value is held: nowhere, since it is written out at its one use; in a variable; or, for a later
// piece, in the array `kept`. Each variable adds to the time of compiling.
typedef enum { UNUSED, IN_PLACE, IN_VARIABLE, KEPT } Storage;

typedef struct {
  SwSource *source;
  SwSteps steps;
  Storage *storage;
  int *constants; // for a constant step, its number from sw_source_constant
} Function;

static void write_argument(const void *context, int position);

static void write_value(const Function *function, int position) {
  const SwNode *step = &function->steps.nodes[position];
  FILE *file = function->source->file;
  if (sw_is_constant_step(step)) sw_source_write_constant(function->source, step, function->constants[position]);
  else if (sw_is_pointwise(step->op)) sw_write_operation(function->source, step, write_argument, function);
  else if (step->op == SW_OP_TIME) fputs("t", file);
  else if (step->op == SW_OP_TIME_VARIATION) fputs("delta_t", file);
  else if (step->op == SW_OP_MODE) fprintf(file, "p[%d].value", step->index);
  else fprintf(file, "%s[%d]", step->op == SW_OP_FIELD ? "u" : "delta", step->index);
}

static void write_argument(const void *context, int position) {
  const Function *function = context;
  FILE *file = function->source->file;
  if (function->storage[position] == IN_PLACE) {
    fputc('(', file);
    write_value(function, position);
    fputc(')', file);
  } else {
    fprintf(file, function->storage[position] == KEPT ? "kept[%d]" : "v%d", position);
  }
}

static void write_step(const Function *function, int position) {
  FILE *file = function->source->file;
  if (function->storage[position] == IN_PLACE) return;
  fputs(function->storage[position] == KEPT ? "  " : "  const double ", file);
  write_argument(function, position);
  fputs(" = ", file);
  write_value(function, position);
  fputs(";\n", file);
}

static bool is_leaf(const SwNode *step) { return sw_is_constant_step(step) || !sw_is_pointwise(step->op); }

static void note_use(Function *function, int position, int user) {
  Storage *storage = &function->storage[position];
  if (is_leaf(&function->steps.nodes[position])) *storage = IN_PLACE;
  else if (position / PIECE != user / PIECE) *storage = KEPT;
  else if (*storage < IN_VARIABLE) ++*storage;
}

static PetscErrorCode choose_storage(Function *function, int root_count) {
  PetscCall(PetscCalloc2(function->steps.count, &function->storage, function->steps.count, &function->constants));
  for (int n = 0; n < function->steps.count; n++) {
    const SwNode *step = &function->steps.nodes[n];
    if (sw_is_constant_step(step)) PetscCall(sw_source_constant(function->source, step, &function->constants[n]));
    for (int k = 0; !is_leaf(step) && k < sw_arity(step); k++) note_use(function, step->argument[k], n);
  }
  for (int k = 0; k < root_count; k++) note_use(function, function->steps.roots[k], function->steps.roots[k]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_write_ode_function(SwSource *source, SwGraph *graph, const char *name, int part, int count,
                                     const SwExpr *values, const int *targets) {
  Function function = {.source = source};
  FILE *file = source->file;
  PetscCall(sw_steps_create(graph, count, values, SW_UNTIL_CONSTANT, &function.steps));
  PetscCall(choose_storage(&function, count));
  const int pieces = (function.steps.count + PIECE - 1) / PIECE;
  for (int piece = 0; piece < pieces && !sw_source_is_too_long(source); piece++) {
    fprintf(file, "\nstatic %svoid %s_%d_%d(" PARAMETERS ", double *restrict kept) {\n",
            pieces > 1 ? "__attribute__((noinline)) " : "", name, part, piece);
    for (int n = piece * PIECE; n < PetscMin((piece + 1) * PIECE, function.steps.count); n++) write_step(&function, n);
    for (int k = 0; k < count; k++) {
      if (function.steps.roots[k] / PIECE != piece) continue;
      fprintf(file, "  out[%d] = ", targets ? targets[k] : k);
      write_argument(&function, function.steps.roots[k]);
      fputs(";\n", file);
      source->statements++;
    }
    fputs("}\n", file);
  }
  fprintf(file, "\nstatic void %s_%d(" PARAMETERS ") {\n  static double kept[%d];\n", name, part,
          function.steps.count + 1);
  for (int piece = 0; piece < pieces; piece++)
    fprintf(file, "  %s_%d_%d(" SW_ODE_ARGUMENTS ", kept);\n", name, part, piece);
  fputs("}\n", file);
  PetscCall(PetscFree2(function.storage, function.constants));
  return sw_steps_destroy(&function.steps);
}

// The entries that are not zero, and their places in the matrix.
typedef struct {
  SwList values, targets;
  int64_t work;
} Jacobian;

static PetscErrorCode add_row(SwGraph *graph, const SwJacobianShape *shape, int row, SwExpr e, Jacobian *jacobian) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_USES_FIELDS | (shape->with_time ? SW_USES_TIME : 0), &nodes));
  for (int i = 0; i < nodes.count && jacobian->work <= MOST_JACOBIAN_WORK; i++) {
    const SwNode leaf = graph->nodes[nodes.items[i]];
    const bool is_time = leaf.op == SW_OP_TIME && shape->with_time;
    const int column = is_time ? shape->columns : leaf.index - shape->first;
    if (!is_time && (leaf.op != SW_OP_FIELD || column < 0 || column >= shape->columns)) continue;
    SwExpr entry;
    jacobian->work += nodes.count;
    PetscCall(sw_partial(graph, e, nodes.items[i], &entry));
    if (entry == SW_ZERO) continue;
    PetscCall(sw_list_append(&jacobian->values, entry));
    PetscCall(sw_list_append(&jacobian->targets, row + shape->rows * column));
  }
  return sw_list_destroy(&nodes);
}

static PetscErrorCode differentiate(SwGraph *graph, const SwJacobianShape *shape, const SwExpr *values,
                                    Jacobian *jacobian, bool *fits) {
  const int most_nodes = graph->count + SW_MOST_STATEMENTS / 5;
  for (int row = 0; row < shape->rows && *fits; row++) {
    PetscCall(add_row(graph, shape, row, values[row], jacobian));
    *fits = jacobian->work <= MOST_JACOBIAN_WORK && graph->count + jacobian->values.count <= most_nodes;
    if (!shape->with_values) continue;
    PetscCall(sw_list_append(&jacobian->values, values[row]));
    PetscCall(sw_list_append(&jacobian->targets, row + shape->rows * (shape->columns + shape->with_time)));
  }
  return PETSC_SUCCESS;
}

static void write_places(FILE *file, const char *name, int part, int rows, const SwList *targets) {
  fprintf(file, "\nstatic const int %s_places_%d[] = {%d", name, part, targets->count);
  for (int k = 0; k < targets->count; k++) fprintf(file, ",%d,%d", targets->items[k] % rows, targets->items[k] / rows);
  fputs("};\n", file);
}

PetscErrorCode sw_write_ode_jacobian(SwSource *source, SwGraph *graph, const char *name, int part,
                                     const SwJacobianShape *shape, const SwExpr *values, bool *written) {
  Jacobian jacobian = {0};
  PetscCall(differentiate(graph, shape, values, &jacobian, written));
  if (*written && shape->is_listed) write_places(source->file, name, part, shape->rows, &jacobian.targets);
  if (*written)
    PetscCall(sw_write_ode_function(source, graph, name, part, jacobian.values.count, jacobian.values.items,
                                    shape->is_listed ? NULL : jacobian.targets.items));
  PetscCall(sw_list_destroy(&jacobian.values));
  return sw_list_destroy(&jacobian.targets);
}
