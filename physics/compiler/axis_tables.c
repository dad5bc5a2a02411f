#include "physics/compiler/axis_tables.h"

#include "physics/formula/geometry.h"

// Rows start before a boundary by the reach of a plan and a vector. On a periodic axis they start inside, and run on
// round it by the reach of a whole sweep.
enum { GHOSTS = 128, SWEEP_MARGINS = 8192 };
enum { OTHER = 8 }; // what a node depends on: a bit for each axis, and one for all else

typedef struct {
  SwGraph *graph;
  SwAxisTables *tables;
  unsigned char *depends; // by node
} Extraction;

// Data may be read only where the equations read it, and the tests for boundaries shape the kernel's loops.
static PetscErrorCode note_dependence(void *context, SwExpr e, const int *images, int *image) {
  const Extraction *extraction = context;
  const SwNode *node = &extraction->graph->nodes[e];
  const bool stays = node->op == SW_OP_BEYOND || (node->op >= SW_OP_TABLE && node->op <= SW_OP_FIXED_DERIVATIVE) ||
                     node->uses & ~(SW_USES_SPACE | SW_VARIES_IN_ROW | SW_USES_PARAMETERS | SW_USES_SPACING);
  *image = stays ? OTHER : node->op == SW_OP_COORDINATE ? 1 << node->index : 0;
  for (int k = 0; images && k < sw_arity(node); k++) *image |= images[k];
  extraction->depends[e] = (unsigned char)*image;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_from_table(const Extraction *extraction, SwExpr e, SwExpr *image) {
  SwAxisTables *tables = extraction->tables;
  const int depends = extraction->depends[e], axis = depends / 2;
  if ((depends != 1 && depends != 2 && depends != 4) || extraction->graph->nodes[e].op == SW_OP_COORDINATE)
    return PETSC_SUCCESS;
  int n = 0;
  while (n < tables->formulas.count && tables->formulas.items[n] != e) n++;
  if (n == tables->formulas.count) {
    PetscCall(sw_list_append(&tables->formulas, e));
    PetscCall(sw_list_append(&tables->axes, axis));
  }
  *image = sw_graph_node(extraction->graph, (SwNode){SW_OP_COORDINATE, .index = axis, .offset = {n + 1}});
  return PETSC_SUCCESS;
}

// A formula of one coordinate gets a table where something else takes it as an argument.
static PetscErrorCode extract_arguments(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Extraction *extraction = context;
  const SwNode node = extraction->graph->nodes[e];
  const int depends = extraction->depends[e];
  SwExpr arguments[3] = {SW_ZERO, SW_ZERO, SW_ZERO};
  *image = e;
  if (!images || (depends < OTHER && !(depends & (depends - 1)))) return PETSC_SUCCESS;
  for (int k = 0; k < sw_arity(&node); k++) {
    arguments[k] = images[k];
    PetscCall(read_from_table(extraction, node.argument[k], &arguments[k]));
  }
  *image = sw_graph_rebuild(extraction->graph, e, arguments);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_axis_tables_extract(SwSource *source, SwGraph *graph, int count, SwExpr *outputs,
                                      SwAxisTables *tables) {
  Extraction extraction = {graph, .tables = tables};
  SwExpr *images;
  *tables = (SwAxisTables){0};
  if (!sw_has_metric(&graph->grid)) return PETSC_SUCCESS;
  PetscCall(PetscCalloc2(graph->count, &extraction.depends, count, &images));
  PetscCall(sw_graph_map(graph, count, outputs, SW_USES_SPACE, note_dependence, &extraction, images));
  PetscCall(sw_graph_map(graph, count, outputs, SW_USES_SPACE, extract_arguments, &extraction, images));
  for (int k = 0; k < count; k++) PetscCall(read_from_table(&extraction, outputs[k], &images[k]));
  PetscCall(PetscArraycpy(outputs, images, count));
  for (int n = 0, number; n < tables->formulas.count; n++)
    PetscCall(sw_source_constant(source, &(SwNode){.op = SW_OP_PARAMETER}, &number));
  return PetscFree2(extraction.depends, images);
}

void sw_axis_tables_declare(SwSource *source, const SwAxisTables *tables) {
  for (int n = 0; n < tables->axes.count; n++)
    fprintf(source->file, "  const double *table%d = (const double *)p + (ptrdiff_t)p[%d].value + row->index[%d];\n",
            n + 1, n, tables->axes.items[n]);
}

void sw_axis_tables_write_value(SwSource *source, const SwNode *leaf) {
  fprintf(source->file, "table%d[%s]", leaf->offset[0], leaf->index ? "0" : "i");
}

static PetscErrorCode store(SwSource *source, SwGraph *graph, SwExpr formula, int axis, int number) {
  const size_t per_constant = sizeof(SwParameterValue) / sizeof(double), start = source->parameter_count * per_constant;
  const bool periodic = graph->grid.periodic[axis];
  const int64_t points = graph->grid.points[axis], before = periodic ? 0 : GHOSTS, own = points + 2 * before;
  const int64_t length = periodic && !axis ? 2 * points + SWEEP_MARGINS : own;
  source->parameter_capacity = source->parameter_count += (int)(length / per_constant + 1);
  PetscCall(PetscRealloc(source->parameter_capacity * sizeof *source->parameters, &source->parameters));
  double *table = (double *)source->parameters + start;
  source->parameters[number].value = (double)(start + before);
  PetscCall(sw_tabulate(graph, formula, axis, -before, own, table));
  for (int64_t i = own; i < length; i++) table[i] = table[i - own];
  return PETSC_SUCCESS;
}

PetscErrorCode sw_axis_tables_store(SwSource *source, SwGraph *graph, SwAxisTables *tables) {
  for (int n = 0; n < tables->formulas.count; n++)
    PetscCall(store(source, graph, tables->formulas.items[n], tables->axes.items[n], n));
  PetscCall(sw_list_destroy(&tables->formulas));
  return sw_list_destroy(&tables->axes);
}
