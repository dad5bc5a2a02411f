// Writes a stencil model: for each quantity, a pass for each auxiliary that it needs, and a last pass for itself.
#include "physics/compiler/kernel_source.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/plan/differences.h"

typedef struct {
  SwSource *source;
  SwGraph *graph;
  SwDifferences differences;
  int passes; // written so far
  int *slots; // by the index of a field or an auxiliary, for the quantity at hand; -1 if it is not needed
} Writer;

static PetscErrorCode mark_reads(Writer *writer, int count, const SwExpr *outputs) {
  SwList reads;
  PetscCall(sw_collect(writer->graph, count, outputs, SW_OP_FIELD, &reads));
  for (int i = 0; i < reads.count; i++) writer->slots[writer->graph->nodes[reads.items[i]].index] = 0;
  return sw_list_destroy(&reads);
}

static PetscErrorCode assign_slots(Writer *writer, int count, const SwExpr *outputs) {
  const int fields = writer->differences.field_count, total = fields + writer->differences.auxiliaries.count;
  PetscCall(PetscMalloc1(total, &writer->slots));
  for (int i = 0; i < total; i++) writer->slots[i] = -1;
  PetscCall(mark_reads(writer, count, outputs));
  for (int i = total - 1; i >= fields; i--)
    if (writer->slots[i] == 0) PetscCall(mark_reads(writer, 1, &writer->differences.auxiliaries.items[i - fields]));
  for (int i = 0, next = 0; i < total; i++)
    if (i < fields || writer->slots[i] == 0) writer->slots[i] = next++;
  return PETSC_SUCCESS;
}

// One call of sw_reads for each array that an output reads.
static PetscErrorCode write_reads(Writer *writer, int output, SwExpr e) {
  SwList reads;
  PetscCall(sw_collect(writer->graph, 1, &e, SW_OP_FIELD, &reads));
  while (reads.count) {
    const int index = writer->graph->nodes[reads.items[0]].index, count = reads.count;
    SwShape shape = {0};
    reads.count = 0;
    for (int i = 0; i < count; i++) {
      const SwNode *read = &writer->graph->nodes[reads.items[i]];
      if (read->index != index) {
        reads.items[reads.count++] = reads.items[i];
        continue;
      }
      for (int axis = 0; axis < 3; axis++) shape.reach[axis] = PetscMax(shape.reach[axis], abs(read->offset[axis]));
      shape.box |= !!read->offset[0] + !!read->offset[1] + !!read->offset[2] > 1;
    }
    fprintf(writer->source->file, "  sw_reads(plan, %d, %d, (SwShape){{%d, %d, %d}, %d});\n", output,
            writer->slots[index], shape.reach[0], shape.reach[1], shape.reach[2], shape.box);
    writer->source->statements++;
  }
  return sw_list_destroy(&reads);
}

static PetscErrorCode write_tangent(Writer *writer, int count, const SwExpr *outputs) {
  SwExpr *variations;
  PetscCall(PetscMalloc1(count, &variations));
  PetscCall(sw_variations(writer->graph, count, outputs, variations));
  PetscCall(
      sw_write_kernel(writer->source, writer->graph, "tangent", writer->passes, writer->slots, count, variations));
  return PetscFree(variations);
}

static PetscErrorCode write_pass(Writer *writer, int count, const SwExpr *outputs, bool is_rate) {
  FILE *file = writer->source->file;
  SwLinearity linearity = SW_NONLINEAR;
  if (sw_source_is_too_long(writer->source)) return PETSC_SUCCESS;
  PetscCall(sw_write_kernel(writer->source, writer->graph, "kernel", writer->passes, writer->slots, count, outputs));
  PetscCall(sw_strict_linearity(writer->graph, count, outputs, &linearity));
  const bool has_tangent = is_rate && linearity > SW_COEFFICIENTS_IN_SPACE; // or else the kernel is its own
  if (has_tangent) PetscCall(write_tangent(writer, count, outputs));
  fprintf(file, "\nstatic void pass_%d(SwPlan *plan) {\n  sw_pass(plan, kernel_%d, ", writer->passes, writer->passes);
  if (has_tangent) fprintf(file, "tangent_%d, %d);\n", writer->passes, count);
  else fprintf(file, "NULL, %d);\n", count);
  for (int k = 0; k < count && !sw_source_is_too_long(writer->source); k++)
    PetscCall(write_reads(writer, k, outputs[k]));
  if (is_rate && linearity == SW_CONSTANT_COEFFICIENTS) fputs("  sw_uniform(plan);\n", file);
  fputs("}\n", file);
  writer->passes++;
  return PETSC_SUCCESS;
}

// A quantity's passes have the numbers from `first` up to `end`.
typedef struct {
  int first, end;
} Passes;

static PetscErrorCode write_quantity(Writer *writer, int count, const SwExpr *outputs, bool is_rate, Passes *passes) {
  const SwDifferences *differences = &writer->differences;
  passes->first = writer->passes;
  PetscCall(assign_slots(writer, count, outputs));
  for (int k = 0; k < differences->auxiliaries.count; k++)
    if (writer->slots[differences->field_count + k] >= 0)
      PetscCall(write_pass(writer, 1, &differences->auxiliaries.items[k], is_rate));
  PetscCall(write_pass(writer, count, outputs, is_rate));
  passes->end = writer->passes;
  return PetscFree(writer->slots);
}

static void write_plan(FILE *file, const Passes passes[SW_RADIUS_BOUND + 1]) {
  fputs("\nstatic void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *plan) {\n", file);
  for (int quantity = SW_STIFF_RATE; quantity <= SW_RADIUS_BOUND; quantity++)
    for (int pass = passes[quantity].first; pass < passes[quantity].end; pass++)
      fprintf(file, "  if (quantity == %d) pass_%d(plan);\n", quantity, pass);
  fputs("}\n", file);
}

static PetscErrorCode write_derivative_orders(FILE *file, const SwRates *rates) {
  SwGraph *graph = &rates->scope->graph;
  SwList nodes, operators = {0};
  PetscCall(sw_graph_schedule(graph, rates->count, rates->part[SW_WHOLE], SW_USES_DERIVATIVES, &nodes));
  for (int i = 0; i < nodes.count; i++)
    if (sw_operator_order(&graph->nodes[nodes.items[i]], SW_ANY)) PetscCall(sw_list_append(&operators, nodes.items[i]));
  PetscCall(sw_list_destroy(&nodes));
  fputs("\nstatic int derivative_order(const SwSetting *setting, int field, int axis) {\n  static const int "
        "orders[][3] = {",
        file);
  for (int field = 0; field < rates->count; field++) {
    int orders[3] = {0};
    for (int axis = 0; axis < rates->scope->dimension; axis++)
      PetscCall(sw_derivative_order(graph, operators.count, operators.items,
                                    (SwDerivativeFilter){.field = field, .axis = axis}, &orders[axis]));
    fprintf(file, "{%d, %d, %d}, ", orders[0], orders[1], orders[2]);
  }
  fputs("};\n  return orders[field][axis];\n}\n", file);
  return sw_list_destroy(&operators);
}

// Whether some equation holds a derivative of another field than its own.
static PetscErrorCode find_coupling(const SwRates *rates, bool *coupled) {
  int order = 0;
  for (int field = 0; field < rates->count && !order; field++)
    PetscCall(sw_derivative_order(&rates->scope->graph, 1, &rates->part[SW_WHOLE][field],
                                  (SwDerivativeFilter){field, SW_ANY, .other_fields = true}, &order));
  *coupled = order;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_write_stencil_model(SwSource *source, const SwRates *rates, int order) {
  SwGraph *graph = &rates->scope->graph;
  Writer writer = {source, graph, .differences = {.graph = graph, .order = order, .field_count = rates->count}};
  Passes passes[SW_RADIUS_BOUND + 1] = {0};
  SwExpr *outputs;
  bool coupled = false;
  PetscCall(find_coupling(rates, &coupled));
  PetscCall(PetscMalloc1(rates->count, &outputs));
  for (int part = rates->traits.nonstiff_is_zero ? SW_WHOLE : SW_STIFF; part <= SW_WHOLE; part++) {
    PetscCall(sw_differences_apply(&writer.differences, rates->count, rates->part[part], outputs));
    PetscCall(write_quantity(&writer, rates->count, outputs, true, &passes[part]));
  }
  if (rates->traits.nonstiff_is_zero) passes[SW_STIFF_RATE] = passes[SW_WHOLE_RATE];
  // Where fields act on one another through derivatives, as in a wave, the bound may be far too large.
  if (!coupled) {
    SwExpr bound = SW_ZERO;
    PetscCall(sw_differences_radius(&writer.differences, rates->count, outputs, &bound));
    PetscCall(write_quantity(&writer, 1, &bound, false, &passes[SW_RADIUS_BOUND]));
  }
  write_plan(source->file, passes);
  PetscCall(write_derivative_orders(source->file, rates));
  fprintf(source->file,
          "\nstatic const SwStencilModel functions = {.plan = plan, .derivative_order = derivative_order, "
          ".shares_conditions = %d};\n",
          coupled);
  PetscCall(PetscFree(outputs));
  return sw_list_destroy(&writer.differences.auxiliaries);
}
