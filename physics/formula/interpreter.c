// What is the same along a row is worked out once a call. The rest runs an operation at a time over blocks of points,
// so that the cost of interpreting is shared by the block.
#include "physics/formula/interpreter.h"

#include "physics/basics/scramble.h"
#include "physics/formula/calculus.h"

#include <string.h>

enum { BLOCK = 128, SPREAD_BLOCKS = 3 };

typedef struct {
  SwNode node; // its arguments are instructions; its value is that for the row, if it has no block
  int block;   // where its values go if they vary along the row; otherwise -1
} Instruction;

struct SwFormula {
  SwFormula *older;
  SwFormula *rate; // ∂/∂t, if this formula stands behind an SwFunction that varies in time
  int count;
  Instruction *instructions; // the last one gives the result
  double (*blocks)[BLOCK];   // the first SPREAD_BLOCKS repeat those of an instruction's arguments that have no block
};

static PetscErrorCode cheapen(void *graph, SwExpr node, const SwExpr *images, SwExpr *image) {
  SwGraph *g = graph;
  if (images && g->nodes[node].op == SW_OP_POWER && sw_is_constant(g, images[1]))
    *image = sw_cheap_power(g, images[0], g->nodes[images[1]].value);
  else *image = sw_is_constant(g, node) ? sw_number(g, g->nodes[node].value) : sw_graph_rebuild(g, node, images);
  return PETSC_SUCCESS;
}

// A block is free again after the last instruction that reads it.
static PetscErrorCode assign_blocks(SwFormula *formula) {
  int *last_use, *spare, spare_count = 0, total = SPREAD_BLOCKS;
  PetscCall(PetscCalloc2(formula->count, &last_use, formula->count, &spare));
  for (int i = 0; i < formula->count; i++) {
    const SwNode *node = &formula->instructions[i].node;
    for (int k = 0; k < sw_arity(node); k++) last_use[node->argument[k]] = i;
  }
  for (int i = 0; i < formula->count; i++) {
    Instruction *instruction = &formula->instructions[i];
    instruction->block = !(instruction->node.uses & SW_VARIES_IN_ROW) ? -1
                         : spare_count                                ? spare[--spare_count]
                                                                      : total++;
    for (int k = 0; k < sw_arity(&instruction->node); k++) {
      int argument = instruction->node.argument[k], block = formula->instructions[argument].block;
      if (block < 0 || last_use[argument] != i) continue;
      spare[spare_count++] = block;
      last_use[argument] = -1;
    }
  }
  PetscCall(PetscFree2(last_use, spare));
  return PetscMalloc1(total, &formula->blocks);
}

PetscErrorCode sw_interpret(SwGraph *graph, SwExpr e, SwPlace place, SwFormula **newest) {
  PetscCall(sw_graph_map(graph, 1, &e, SW_UNTIL_CONSTANT, cheapen, graph, &e));
  PetscCall(sw_graph_check(graph, place));
  SwFormula *formula;
  PetscCall(PetscNew(&formula));
  formula->older = *newest;
  *newest = formula;
  SwSteps steps;
  PetscCall(sw_steps_create(graph, 1, &e, SW_EVERY_NODE, &steps));
  PetscCall(PetscMalloc1(steps.count, &formula->instructions));
  for (; formula->count < steps.count; formula->count++)
    formula->instructions[formula->count].node = steps.nodes[formula->count];
  PetscCall(sw_steps_destroy(&steps));
  return assign_blocks(formula);
}

PetscErrorCode sw_formulas_destroy(SwFormula **newest) {
  while (*newest) {
    SwFormula *formula = *newest;
    *newest = formula->older;
    PetscCall(PetscFree(formula->instructions));
    PetscCall(PetscFree(formula->blocks));
    PetscCall(PetscFree(formula));
  }
  return PETSC_SUCCESS;
}

bool sw_formula_reads_field(const SwFormula *formula, int field) {
  for (int i = 0; i < formula->count; i++)
    if (formula->instructions[i].node.op == SW_OP_FIELD && formula->instructions[i].node.index == field) return true;
  return false;
}

static double coordinate(const SwPoints *points, int axis) {
  return points->origin[axis] + (double)points->first[axis] * points->spacing[axis];
}

static void work_out_for_row(SwFormula *formula, SwNode *node, const SwPoints *points) {
  const Instruction *all = formula->instructions;
  switch (node->op) {
  case SW_OP_NUMBER: break;
  case SW_OP_REDUCTION: node->value = points->reductions[node->index]; break;
  case SW_OP_TIME: node->value = points->time; break;
  case SW_OP_COORDINATE: node->value = coordinate(points, node->index); break;
  case SW_OP_INVERSE_SPACING: node->value = 1 / points->spacing[node->index]; break;
  default:
    sw_operation_apply(node->op, 1, &all[node->argument[0]].node.value, &all[node->argument[1]].node.value,
                       &all[node->argument[2]].node.value, &node->value);
  }
}

static const double *values_of(SwFormula *formula, int instruction, int spread_block, int count) {
  const Instruction *source = &formula->instructions[instruction];
  if (source->block >= 0) return formula->blocks[source->block];
  const double value = source->node.value;
  for (int i = 0; i < count; i++) formula->blocks[spread_block][i] = value;
  return formula->blocks[spread_block];
}

static void load_field(const SwNode *node, const SwPoints *points, int64_t start, int count, double *out) {
  if (points->patches) {
    const double *from = points->patches[node->index] + start;
    for (int axis = 0; axis < 3; axis++) from += node->offset[axis] * points->patch_stride[axis];
    memcpy(out, from, count * sizeof *out);
  } else if (points->field_count == 1) {
    memcpy(out, points->state + start, count * sizeof *out);
  } else {
    for (int i = 0; i < count; i++) out[i] = points->state[(start + i) * points->field_count + node->index];
  }
}

static void work_out_for_block(SwFormula *formula, const Instruction *instruction, const SwPoints *points,
                               int64_t start, int count) {
  const SwNode *node = &instruction->node;
  const int64_t *first = points->first;
  const double *in[3] = {0};
  double *out = formula->blocks[instruction->block];
  for (int k = 0; k < sw_arity(node); k++) in[k] = values_of(formula, node->argument[k], k, count);
  switch (node->op) {
  case SW_OP_COORDINATE:
    for (int i = 0; i < count; i++) out[i] = points->origin[0] + ((double)(first[0] + start) + i) * points->spacing[0];
    break;
  case SW_OP_RANDOM:
    for (int i = 0; i < count; i++)
      out[i] = sw_fraction_of(sw_bits_at(in[0][i], first[0] + start + i, first[1], first[2]));
    break;
  case SW_OP_FIELD: load_field(node, points, start, count, out); break;
  default: sw_operation_apply(node->op, count, in[0], in[1], in[2], out);
  }
}

void sw_formula_evaluate(SwFormula *formula, const SwPoints *points, double *values, int64_t stride) {
  Instruction *instructions = formula->instructions;
  for (int n = 0; n < formula->count; n++)
    if (instructions[n].block < 0) work_out_for_row(formula, &instructions[n].node, points);
  for (int64_t start = 0; start < points->count; start += BLOCK) {
    const int count = (int)PetscMin(BLOCK, points->count - start);
    for (int n = 0; n < formula->count; n++)
      if (instructions[n].block >= 0) work_out_for_block(formula, &instructions[n], points, start, count);
    const double *result = values_of(formula, formula->count - 1, 0, count);
    if (stride == 1) memcpy(values + start, result, count * sizeof *values);
    else
      for (int i = 0; i < count; i++) values[(start + i) * stride] = result[i];
  }
}

static double value_at(void *formula, double t, const double x[3]) {
  double value = 0;
  sw_formula_evaluate(formula, &(SwPoints){.count = 1, .time = t, .origin = {x[0], x[1], x[2]}}, &value, 1);
  return value;
}

static double rate_at(void *formula, double t, const double x[3]) {
  return value_at(((SwFormula *)formula)->rate, t, x);
}

PetscErrorCode sw_interpret_function(SwGraph *graph, SwExpr e, SwPlace place, SwFormula **newest,
                                     SwFunction *function) {
  if (sw_is_constant(graph, e)) {
    *function = (SwFunction){.constant = graph->nodes[e].value};
    return isfinite(function->constant) ? PETSC_SUCCESS : sw_refuse(place, "This formula's value is not finite.");
  }
  PetscCall(sw_interpret(graph, e, place, newest));
  SwFormula *formula = *newest;
  *function = (SwFunction){.at = value_at,
                           .context = formula,
                           .varies_in_space = sw_uses(graph, e) & SW_USES_SPACE,
                           .varies_in_time = sw_uses(graph, e) & SW_USES_TIME};
  if (!function->varies_in_time) return PETSC_SUCCESS;
  function->rate = rate_at;
  PetscCall(sw_partial(graph, e, sw_leaf(graph, SW_OP_TIME, 0), &e));
  PetscCall(sw_interpret(graph, e, place, newest));
  formula->rate = *newest;
  return PETSC_SUCCESS;
}
