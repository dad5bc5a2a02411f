#include "physics/formula/switching.h"

#include "physics/formula/table.h"

#include <math.h>

bool sw_switch_of(SwGraph *graph, SwExpr node, SwSwitch *found) {
  const SwOp op = graph->nodes[node].op;
  const SwExpr a = graph->nodes[node].argument[0], b = graph->nodes[node].argument[1];
  switch (op) {
  case SW_OP_LESS:
  case SW_OP_LESS_EQUAL: *found = (SwSwitch){node, sw_subtract(graph, b, a), .rule = op}; break;
  case SW_OP_SIGN:
  case SW_OP_FLOOR:
  case SW_OP_CEIL:
  case SW_OP_ROUND:
  case SW_OP_TRUNC: *found = (SwSwitch){node, a, .rule = op}; break;
  case SW_OP_MOD: *found = (SwSwitch){node, sw_divide(graph, a, b), .rule = SW_OP_FLOOR}; break;
  case SW_OP_FMOD: *found = (SwSwitch){node, sw_divide(graph, a, b), .rule = SW_OP_TRUNC}; break;
  case SW_OP_COPYSIGN: *found = (SwSwitch){node, b, .rule = SW_OP_LESS_EQUAL}; break;
  case SW_OP_ATAN2: *found = (SwSwitch){node, a, .rule = SW_OP_LESS_EQUAL}; break;
  case SW_OP_ABS: *found = (SwSwitch){node, a, SW_OP_LESS_EQUAL, .is_kink = true}; break;
  case SW_OP_MIN: *found = (SwSwitch){node, sw_subtract(graph, b, a), SW_OP_LESS, .is_kink = true}; break;
  case SW_OP_MAX: *found = (SwSwitch){node, sw_subtract(graph, a, b), SW_OP_LESS, .is_kink = true}; break;
  case SW_OP_TABLE: {
    const bool jumps = graph->nodes[node].argument[2] != SW_ZERO || sw_table_jumps(sw_table_of(graph->nodes[a].value));
    *found = (SwSwitch){node, sw_table_formula(graph, a, b, SW_TABLE_PLACE), SW_OP_FLOOR, .is_kink = !jumps};
    break;
  }
  default: return false;
  }
  return !sw_is_constant(graph, found->function);
}

// A schedule lists all that lies under its first roots before anything else.
PetscErrorCode sw_switches_collect(SwGraph *graph, const SwList *roots, int rate_count, unsigned wanted,
                                   unsigned allowed, SwSwitches *switches) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, rate_count, roots->items, wanted, &nodes));
  const int in_rates = nodes.count;
  PetscCall(sw_list_destroy(&nodes));
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, wanted, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    SwSwitch found;
    if (!(sw_uses(graph, nodes.items[i]) & wanted) || !sw_switch_of(graph, nodes.items[i], &found)) continue;
    const unsigned uses = sw_uses(graph, found.function);
    if (!(uses & wanted) || uses & ~(wanted | allowed | SW_USES_PARAMETERS)) continue;
    found.in_rates = i < in_rates;
    PetscCall(PetscRealloc((switches->count + 1) * sizeof found, &switches->items));
    switches->items[switches->count++] = found;
  }
  return sw_list_destroy(&nodes);
}

double sw_switch_mode(const SwSwitch *item, double function) {
  if (item->rule == SW_OP_LESS) return 0 < function;
  if (item->rule == SW_OP_LESS_EQUAL) return 0 <= function;
  double mode = 0;
  if (!isnan(function)) sw_operation_apply(item->rule, 1, &function, &function, &function, &mode);
  return mode;
}

double sw_switch_threshold(const SwSwitch *item, double from, double to) {
  const double mode = sw_switch_mode(item, from), way = to > from ? 1 : -1;
  switch (item->rule) {
  case SW_OP_FLOOR: return mode + (way > 0);
  case SW_OP_CEIL: return mode - (way < 0);
  case SW_OP_ROUND: return mode + way / 2;
  case SW_OP_TRUNC: return mode * way >= 0 ? mode + way : mode;
  default: return 0;
  }
}

static SwExpr in_mode(SwGraph *graph, SwOp op, const SwExpr *arguments, SwExpr mode) {
  const SwExpr a = arguments[0], b = arguments[1];
  switch (op) {
  case SW_OP_MOD:
  case SW_OP_FMOD: return sw_subtract(graph, a, sw_multiply(graph, b, mode));
  case SW_OP_ABS: return sw_if(graph, mode, a, sw_negate(graph, a));
  case SW_OP_MIN:
  case SW_OP_MAX: return sw_if(graph, mode, a, b);
  case SW_OP_COPYSIGN: return sw_binary(graph, op, a, sw_subtract(graph, mode, sw_number(graph, 0.5)));
  case SW_OP_ATAN2: { // past the cut, the angle goes on beyond ±π
    const SwExpr angle = sw_binary(graph, op, a, b);
    const SwExpr crossed = sw_subtract(graph, mode, sw_binary(graph, SW_OP_LESS_EQUAL, SW_ZERO, angle));
    const SwExpr turn = sw_multiply(graph, sw_number(graph, 2 * M_PI), sw_binary(graph, SW_OP_LESS, b, SW_ZERO));
    return sw_add(graph, angle, sw_multiply(graph, crossed, turn));
  }
  case SW_OP_TABLE: return sw_table_in_stretch(graph, arguments, mode);
  default: return mode;
  }
}

typedef struct {
  SwGraph *graph;
  const int *numbers; // by node: that of its switch, plus 1
} Holding;

static PetscErrorCode hold_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Holding *holding = context;
  SwGraph *graph = holding->graph;
  *image = sw_graph_rebuild(graph, e, images);
  if (!holding->numbers[e]) return PETSC_SUCCESS;
  const SwExpr mode = sw_leaf(graph, SW_OP_MODE, holding->numbers[e] - 1);
  const SwExpr held = in_mode(graph, graph->nodes[e].op, images, mode);
  *image = sw_if(graph, sw_binary(graph, SW_OP_EQUAL, mode, mode), held, *image);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_switches_hold(SwGraph *graph, const SwSwitches *switches, int count, const SwExpr *roots,
                                SwExpr *held) {
  int *numbers;
  if (!switches->count) return PetscArraycpy(held, roots, count);
  PetscCall(PetscCalloc1(graph->count, &numbers));
  for (int k = 0; k < switches->count; k++) numbers[switches->items[k].node] = k + 1;
  PetscCall(sw_graph_map(graph, count, roots, SW_USES_FIELDS, hold_node, &(Holding){graph, numbers}, held));
  // A switch may guard a domain, as in sqrt(max(h, 0)). Past it, only the free form has a value.
  for (int i = 0; i < count; i++)
    if (held[i] != roots[i])
      held[i] =
          sw_if(graph, sw_binary(graph, SW_OP_EQUAL, sw_subtract(graph, held[i], held[i]), SW_ZERO), held[i], roots[i]);
  return PetscFree(numbers);
}
