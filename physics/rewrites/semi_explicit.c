// The rows of M that are constant are brought to reduced echelon form by Gauss–Jordan elimination. Those that vanish
// are constraints that the structure alone would hide, as at a capacitor between two nodes (Tan, Nedialkov and Pryce
// 2017). Rows that vary are kept as equations for the rates.
#include "physics/rewrites/semi_explicit.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"

#include <math.h>

enum { MOST_FIELDS = 3000 }; // for which M is held in full
#define CANCELLED 1e-12      // a difference is 0 below this share of its terms

typedef struct {
  SwGraph *graph;
  int size;
  SwExpr *entries, *sides; // M by rows, and f
  int *pivots;             // by row: its column, or SW_UNMATCHED
  bool *varies;            // by row
} Rows;

static SwExpr *row_of(const Rows *rows, int row) { return rows->entries + (size_t)row * rows->size; }

PetscErrorCode sw_add_unknown(SwSemiExplicit *form, int field) {
  PetscCall(sw_list_append(&form->guesses, field));
  return sw_list_append(&form->derivatives, SW_UNMATCHED);
}

PetscErrorCode sw_add_equation(SwSemiExplicit *form, SwExpr residual, int origin) {
  PetscCall(sw_list_append(&form->equations, residual));
  PetscCall(sw_list_append(&form->orders, 0));
  return sw_list_append(&form->origins, origin);
}

static PetscErrorCode collect_unknowns(const SwSemiExplicit *form, int root_count, const SwExpr *roots,
                                       SwList *unknowns) {
  int count = 0;
  PetscCall(sw_collect(form->graph, root_count, roots, SW_OP_FIELD, unknowns));
  for (int i = 0; i < unknowns->count; i++) {
    const int unknown = form->graph->nodes[unknowns->items[i]].index - form->fields - 1;
    if (unknown >= 0) unknowns->items[count++] = unknown;
  }
  unknowns->count = count;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_unknowns_in(const SwSemiExplicit *form, SwExpr e, SwList *unknowns) {
  return collect_unknowns(form, 1, &e, unknowns);
}

PetscErrorCode sw_unknowns_in_functions(const SwSemiExplicit *form, SwExpr e, SwList *unknowns) {
  SwList nodes;
  int count = 0;
  PetscCall(sw_graph_schedule(form->graph, 1, &e, SW_USES_FIELDS, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &form->graph->nodes[nodes.items[i]];
    if (node->op > SW_OP_NEGATE) nodes.items[count++] = node->op == SW_OP_IF ? node->argument[0] : nodes.items[i];
  }
  PetscCall(collect_unknowns(form, count, nodes.items, unknowns));
  return sw_list_destroy(&nodes);
}

typedef struct {
  SwGraph *graph;
  int first;
  const SwExpr *table;
} Replacement;

static PetscErrorCode replace_leaf(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Replacement *r = context;
  const SwNode *node = &r->graph->nodes[e];
  *image = node->op == SW_OP_FIELD && node->index >= r->first ? r->table[node->index - r->first]
                                                              : sw_graph_rebuild(r->graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_replace_leaves(SwGraph *graph, int first, const SwExpr *table, int count, SwExpr *expressions) {
  return sw_graph_map(graph, count, expressions, SW_USES_FIELDS, replace_leaf, &(Replacement){graph, first, table},
                      expressions);
}

static PetscErrorCode find_switches(SwGraph *graph, SwExpr e, bool *found) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &e, SW_UNTIL_CONSTANT, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwOp op = graph->nodes[nodes.items[i]].op;
    const bool is_switch = op == SW_OP_LESS || op == SW_OP_LESS_EQUAL || op == SW_OP_MIN || op == SW_OP_MAX;
    *found |= (is_switch || op == SW_OP_SIGN) && !sw_is_constant(graph, nodes.items[i]);
  }
  return sw_list_destroy(&nodes);
}

static PetscErrorCode read_row(SwSemiExplicit *form, Rows *rows, int row) {
  SwGraph *graph = form->graph;
  const SwExpr left = sw_problem_left_side(form->problem, row);
  SwList rates;
  PetscCall(sw_collect(graph, 1, &left, SW_OP_RATE, &rates));
  for (int i = 0; i < rates.count; i++) {
    SwExpr *entry = &row_of(rows, row)[graph->nodes[rates.items[i]].index];
    PetscCall(sw_partial(graph, left, rates.items[i], entry));
    if (!sw_is_constant(graph, *entry)) rows->varies[row] = true;
    else if (graph->nodes[*entry].value == 0) *entry = SW_ZERO;
    PetscCall(find_switches(graph, *entry, &form->has_switches));
  }
  rows->pivots[row] = SW_UNMATCHED;
  return sw_list_destroy(&rates);
}

// A field that evolves before one that is solved for, and then the row's own.
static int choose_pivot(const SwProblem *problem, const Rows *rows, int row) {
  int best = SW_UNMATCHED, best_rank = -1;
  for (int column = 0; column < rows->size; column++) {
    const int rank = 2 * !sw_is_solved_for(problem, column) + (column == row);
    if (row_of(rows, row)[column] != SW_ZERO && rank > best_rank) best = column, best_rank = rank;
  }
  return best;
}

static void eliminate(Rows *rows, int row, int column) {
  SwGraph *graph = rows->graph;
  SwExpr *source = row_of(rows, row);
  const SwExpr pivot = source[column];
  rows->pivots[row] = column;
  for (int k = 0; k < rows->size; k++)
    if (source[k] != SW_ZERO) source[k] = k == column ? SW_ONE : sw_divide(graph, source[k], pivot);
  rows->sides[row] = sw_divide(graph, rows->sides[row], pivot);
  for (int other = 0; other < rows->size; other++) {
    SwExpr *target = row_of(rows, other);
    const SwExpr factor = target[column];
    if (other == row || factor == SW_ZERO) continue;
    for (int k = 0; k < rows->size; k++) {
      if (source[k] == SW_ZERO) continue;
      const SwExpr before = target[k], after = sw_subtract(graph, before, sw_multiply(graph, factor, source[k]));
      const bool cancels = sw_is_constant(graph, after) &&
                           fabs(graph->nodes[after].value) <= CANCELLED * fabs(graph->nodes[before].value);
      target[k] = k == column || cancels ? SW_ZERO : after;
    }
    rows->sides[other] = sw_subtract(graph, rows->sides[other], sw_multiply(graph, factor, rows->sides[row]));
  }
}

static double generic_value(const void *context, const SwNode *leaf) {
  return 0.3 + 0.4 * fmod(0.6180339887 * (leaf->op == SW_OP_TIME ? 0.5 : 1 + leaf->index), 1);
}

// Whether the rows that vary depend on one another at an arbitrary state, and so, most likely, at all.
static PetscErrorCode test_rank(const Rows *rows, bool *is_degenerate) {
  const int size = rows->size;
  double *values;
  int count = 0, *columns;
  PetscCall(PetscMalloc2((size_t)size * size, &values, size, &columns));
  for (int row = 0; row < size && !*is_degenerate; row++) {
    if (!rows->varies[row]) continue;
    double *line = values + (size_t)count * size;
    PetscCall(sw_graph_values(rows->graph, size, row_of(rows, row), generic_value, NULL, line));
    for (int i = 0; i < count; i++) {
      const double *earlier = values + (size_t)i * size, factor = line[columns[i]] / earlier[columns[i]];
      for (int k = 0; factor != 0 && k < size; k++)
        line[k] = fabs(line[k] - factor * earlier[k]) <= CANCELLED * fabs(line[k]) ? 0 : line[k] - factor * earlier[k];
    }
    columns[count] = 0;
    for (int k = 0; k < size; k++)
      if (line[k] != 0 && !(fabs(line[k]) <= fabs(line[columns[count]]))) columns[count] = k;
    *is_degenerate = line[columns[count++]] == 0;
  }
  return PetscFree2(values, columns);
}

static PetscErrorCode make_algebraic(SwSemiExplicit *form, int field) {
  form->unknown_of[field] = form->guesses.count;
  form->values[field] = sw_unknown_leaf(form, form->guesses.count);
  return sw_add_unknown(form, field);
}

// The fields that are no row's pivot are algebraic, unless a row that varies holds their rate.
static PetscErrorCode sort_fields(SwSemiExplicit *form, const Rows *rows) {
  for (int field = 0; field < rows->size; field++) {
    bool is_pivot = false, has_rate = false;
    for (int row = 0; row < rows->size; row++) {
      is_pivot |= rows->pivots[row] == field;
      has_rate |= rows->varies[row] && row_of(rows, row)[field] != SW_ZERO;
    }
    if (is_pivot) continue;
    if (has_rate) form->rates[field] = sw_unknown_leaf(form, form->guesses.count);
    PetscCall(has_rate ? sw_add_unknown(form, SW_UNMATCHED) : make_algebraic(form, field));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode state_row(SwSemiExplicit *form, const Rows *rows, int row) {
  SwGraph *graph = form->graph;
  const int pivot = rows->pivots[row];
  SwExpr rest = rows->sides[row];
  for (int field = 0; field < rows->size; field++) {
    const SwExpr entry = row_of(rows, row)[field];
    if (entry == SW_ZERO || field == pivot) continue;
    rest = sw_subtract(graph, rest, sw_multiply(graph, entry, form->rates[field]));
    if (form->unknown_of[field] == SW_UNMATCHED) continue;
    SwExpr shift =
        sw_multiply(graph, entry, sw_subtract(graph, sw_leaf(graph, SW_OP_FIELD, field), form->values[field]));
    if (sw_is_solved_for(form->problem, field)) shift = sw_multiply(graph, form->coupling, shift);
    form->values[pivot] = sw_add(graph, form->values[pivot], shift);
  }
  if (pivot == SW_UNMATCHED) return sw_add_equation(form, rest, row);
  form->rates[pivot] = rest;
  return PETSC_SUCCESS;
}

static PetscErrorCode state_rows(SwSemiExplicit *form, Rows *rows) {
  PetscCall(sw_without_marks(form->graph, rows->size, form->problem->formulas[SW_WHOLE], rows->sides));
  for (int row = 0; row < rows->size; row++) PetscCall(read_row(form, rows, row));
  for (int row = 0; row < rows->size; row++) {
    const int column = rows->varies[row] ? SW_UNMATCHED : choose_pivot(form->problem, rows, row);
    if (column != SW_UNMATCHED) eliminate(rows, row, column);
  }
  PetscCall(test_rank(rows, &form->is_degenerate));
  PetscCall(sort_fields(form, rows));
  for (int row = 0; row < rows->size; row++) PetscCall(state_row(form, rows, row));
  return PETSC_SUCCESS;
}

static PetscErrorCode state_constraints(SwSemiExplicit *form) {
  const SwProblem *problem = form->problem;
  for (int field = 0; field < form->fields; field++) {
    if (sw_problem_left_side(problem, field) != SW_ZERO) continue;
    SwExpr residual;
    PetscCall(make_algebraic(form, field));
    PetscCall(sw_without_marks(form->graph, 1, &problem->formulas[SW_WHOLE][field], &residual));
    PetscCall(sw_add_equation(form, residual, field));
  }
  return PETSC_SUCCESS;
}

// So far the equations and rates are in the fields, and not in their values.
static PetscErrorCode insert_values(SwSemiExplicit *form) {
  SwExpr *table;
  PetscCall(PetscMalloc1(form->fields + 1 + form->guesses.count, &table));
  PetscCall(PetscArraycpy(table, form->values, form->fields));
  for (int k = -1; k < form->guesses.count; k++) table[form->fields + 1 + k] = sw_unknown_leaf(form, k);
  PetscCall(sw_replace_leaves(form->graph, 0, table, form->equations.count, form->equations.items));
  PetscCall(sw_replace_leaves(form->graph, 0, table, form->fields, form->rates));
  return PetscFree(table);
}

PetscErrorCode sw_semi_explicit_create(SwProblem *problem, bool only_constraints, SwSemiExplicit *form) {
  SwGraph *graph = sw_problem_graph(problem);
  const int size = sw_problem_fields(problem);
  Rows rows = {graph, .size = size};
  *form = (SwSemiExplicit){problem, graph, size, .coupling = sw_leaf(graph, SW_OP_FIELD, size)};
  if (size > MOST_FIELDS)
    return sw_refuse(problem->equations_place, "With constraints or a mass matrix, the limit is %d variables.",
                     MOST_FIELDS);
  PetscCall(PetscCalloc3(size, &form->rates, size, &form->values, size, &form->unknown_of));
  for (int field = 0; field < size; field++) {
    form->values[field] = sw_leaf(graph, SW_OP_FIELD, field);
    form->unknown_of[field] = SW_UNMATCHED;
  }
  PetscCall(
      PetscCalloc4((size_t)size * size, &rows.entries, size, &rows.sides, size, &rows.pivots, size, &rows.varies));
  PetscCall(only_constraints ? state_constraints(form) : state_rows(form, &rows));
  PetscCall(PetscFree4(rows.entries, rows.sides, rows.pivots, rows.varies));
  PetscCall(insert_values(form));
  return sw_graph_check(graph, problem->equations_place);
}

PetscErrorCode sw_semi_explicit_destroy(SwSemiExplicit *form) {
  SwList *lists[] = {&form->equations, &form->origins, &form->orders, &form->guesses, &form->derivatives};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lists); i++) PetscCall(sw_list_destroy(lists[i]));
  PetscCall(sw_matching_destroy(&form->matching));
  return PetscFree3(form->rates, form->values, form->unknown_of);
}
