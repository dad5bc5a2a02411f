#include "app/arrays/loop_features.h"

#include "app/arrays/playback.h"
#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"

enum { MOST_FEATURES = 10000 };

static SwGraph *graph_of(const SwTape *tape) { return &tape->arrays->reader.scope->graph; }

// The formula with each operand that is a constant, or an index, made a coordinate. Only the others remain fields.
static PetscErrorCode with_constants_in_space(SwGraph *graph, const SwLoop *loop, SwExpr *e) {
  for (const SwLoopOperand *operand = loop->operands; operand < loop->operands + loop->count; operand++) {
    const SwExpr varying = sw_binary(graph, SW_OP_ATAN2, sw_leaf(graph, SW_OP_COORDINATE, 0),
                                     sw_number(graph, operand->field)); // a different one for each
    if (!operand->varies) PetscCall(sw_substitute(graph, *e, sw_leaf(graph, SW_OP_FIELD, operand->field), varying, e));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tape_is_linear(const SwTape *tape, bool *is_linear) {
  *is_linear = true;
  for (int k = 0; k < tape->batch_count && *is_linear; k++) {
    const SwLoop *loop = tape->batches[k]->loop;
    if (!loop || tape->batches[k]->level == SW_CONSTANT_LEVEL || (k && loop == tape->batches[k - 1]->loop)) continue;
    SwExpr e = loop->formula;
    SwLinearity linearity;
    PetscCall(with_constants_in_space(graph_of(tape), loop, &e));
    PetscCall(sw_linearity(graph_of(tape), 1, &e, &linearity));
    *is_linear = linearity <= SW_COEFFICIENTS_IN_SPACE;
  }
  return PETSC_SUCCESS;
}

// The places in a row of the operands that an expression reads.
static PetscErrorCode find_places(SwGraph *graph, const SwLoop *loop, SwExpr e, SwList *places, bool *varies) {
  PetscCall(sw_collect(graph, 1, &e, SW_OP_FIELD, places));
  *varies = false;
  for (int i = 0; i < places->count; i++) {
    int k = 0;
    while (loop->operands[k].field != graph->nodes[places->items[i]].index) k++;
    *varies |= loop->operands[k].varies;
    places->items[i] = k + 1;
  }
  return PETSC_SUCCESS;
}

// Appends a feature with the constants of each instance in turn, or of the first and the last.
static PetscErrorCode add_instances(const SwTape *tape, const SwTapeBatch *batch, SwExpr e, const SwList *places,
                                    bool only_ends, SwList *features) {
  SwGraph *graph = graph_of(tape);
  double values[SW_LONGEST_ROW] = {0};
  for (int number = 0, runs = sw_run_count(batch); number < runs; number++) {
    const SwTapeRun run = sw_run_of(batch, number);
    for (int i = 0; i < run.count && features->count <= MOST_FEATURES && !graph->full; i++) {
      bool is_new = !number && !i;
      if (only_ends && !is_new && (number < runs - 1 || i < run.count - 1)) continue;
      for (int n = 0; n < places->count; n++) {
        const int k = places->items[n], slot = run.first[k] + i * run.steps[k];
        const double value = sw_is_slot(batch->loop, k) ? tape->slots[slot - tape->size] : slot;
        is_new |= value != values[n];
        values[n] = value;
      }
      SwExpr instance = e;
      for (int n = 0; is_new && n < places->count; n++) {
        const SwExpr leaf = sw_leaf(graph, SW_OP_FIELD, batch->loop->operands[places->items[n] - 1].field);
        PetscCall(sw_substitute(graph, instance, leaf, sw_number(graph, values[n]), &instance));
      }
      if (is_new) PetscCall(sw_list_append(features, instance));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_features(const SwTape *tape, const SwTapeBatch *batch, SwList *features, bool *misses_some) {
  SwGraph *graph = graph_of(tape);
  SwList nodes, places;
  PetscCall(sw_graph_schedule(graph, 1, &batch->loop->formula, SW_EVERY_NODE, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode node = graph->nodes[nodes.items[i]];
    const SwExpr feature = node.op == SW_OP_DIVIDE ? sw_divide(graph, SW_ONE, node.argument[1]) : nodes.items[i];
    const bool jumps = node.op == SW_OP_LESS || node.op == SW_OP_LESS_EQUAL || node.op == SW_OP_SIGN ||
                       node.op == SW_OP_MOD || node.op == SW_OP_FMOD || node.op >= SW_OP_FLOOR;
    const bool is_periodic = node.op == SW_OP_SIN || node.op == SW_OP_COS;
    const bool is_logic = node.op >= SW_OP_AND && node.op <= SW_OP_IF;
    const bool shapes_time =
        sw_uses(graph, feature) & SW_USES_TIME && !is_logic && (node.op > SW_OP_NEGATE || node.op == SW_OP_DIVIDE);
    bool varies = false;
    if (!jumps && !shapes_time) continue;
    PetscCall(find_places(graph, batch->loop, feature, &places, &varies));
    *misses_some |= varies && !is_periodic;
    if (shapes_time && !varies) PetscCall(add_instances(tape, batch, feature, &places, is_periodic, features));
    PetscCall(sw_list_destroy(&places));
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_tape_time_features(SwTape *tape, SwList *features, bool *misses_some) {
  PetscCall(sw_tape_work_out_constants(tape));
  for (int k = 0; k < tape->batch_count; k++)
    if (tape->batches[k]->loop && tape->batches[k]->level != SW_CONSTANT_LEVEL)
      PetscCall(add_features(tape, tape->batches[k], features, misses_some));
  *misses_some |= features->count > MOST_FEATURES;
  return sw_graph_check(graph_of(tape), tape->arrays->settings->equations.place);
}
