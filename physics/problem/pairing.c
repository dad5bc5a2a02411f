#include "physics/problem/pairing.h"

#include "physics/formula/structure.h"
#include "physics/problem/matching.h"

#include <string.h>

typedef struct {
  SwScope *scope;
  const SwEquationTexts *texts;
  const SwHead *heads;
  const SwExpr (*sides)[2];
  int *orders;
  bool *is_declared;
  SwMatching matching;
} Pairing;

void sw_excerpt(const char *text, char *excerpt, size_t size) {
  size_t length = strnlen(text, size);
  const bool is_cut = length == size;
  if (is_cut)
    for (length = size - sizeof "..."; (text[length] & 0xc0) == 0x80 && length;) length--;
  snprintf(excerpt, size, "%.*s%s", (int)length, text, is_cut ? "..." : "");
  for (char *at = excerpt; (at = strpbrk(at, "\r\n\t"));) *at = ' ';
}

// The numbers of the fields that stand under at least `order` time derivatives in an equation.
static PetscErrorCode fields_under(const Pairing *pairing, int equation, int order, SwList *fields) {
  SwGraph *graph = &pairing->scope->graph;
  SwList roots = {0}, nodes;
  for (int side = 0; side < 2; side++) PetscCall(sw_list_append(&roots, pairing->sides[equation][side]));
  for (int n = 0; n < order; n++) {
    PetscCall(sw_graph_schedule(graph, roots.count, roots.items, SW_USES_RATES, &nodes));
    roots.count = 0;
    for (int i = 0; i < nodes.count; i++)
      if (graph->nodes[nodes.items[i]].op == SW_OP_DT)
        PetscCall(sw_list_append(&roots, graph->nodes[nodes.items[i]].argument[0]));
    PetscCall(sw_list_destroy(&nodes));
  }
  PetscCall(sw_collect(graph, roots.count, roots.items, SW_OP_FIELD, fields));
  for (int i = 0; i < fields->count; i++) fields->items[i] = graph->nodes[fields->items[i]].index;
  PetscCall(sw_list_destroy(&roots));
  return sw_graph_check(graph, pairing->texts->items[equation].place);
}

static PetscErrorCode find_orders(Pairing *pairing) {
  for (int equation = 0; equation < pairing->texts->count; equation++)
    for (int order = 1, count = 1; count; order++) {
      SwList fields;
      PetscCall(fields_under(pairing, equation, order, &fields));
      count = fields.count;
      const int first = count ? fields.items[0] : 0;
      for (int i = 0; i < count; i++)
        pairing->orders[fields.items[i]] = PetscMax(pairing->orders[fields.items[i]], order);
      PetscCall(sw_list_destroy(&fields));
      if (count && order > 2)
        return sw_refuse(pairing->texts->items[equation].place,
                         "This equation holds a third time derivative of '%s'. The limit is the second: name a "
                         "derivative by an equation of its own, as in dt(u) = v.",
                         sw_scope_field(pairing->scope, first)->typed.text);
    }
  return PETSC_SUCCESS;
}

// A field with an initial value is meant to evolve, and the one in the head before others.
static PetscErrorCode link_highest_derivatives(Pairing *pairing, int equation) {
  const SwHead *head = &pairing->heads[equation];
  const int of_head = head->order ? sw_scope_find_field(pairing->scope, head->field) : -1;
  for (int order = 2; order > 0; order--) {
    SwList fields;
    PetscCall(fields_under(pairing, equation, order, &fields));
    for (int rank = 3; rank >= 0; rank--)
      for (const int *field = fields.items; field && field < fields.items + fields.count; field++)
        if (pairing->orders[*field] == order && 2 * pairing->is_declared[*field] + (*field == of_head) == rank)
          PetscCall(sw_list_append(&pairing->matching.edges[equation], *field));
    PetscCall(sw_list_destroy(&fields));
  }
  return PETSC_SUCCESS;
}

// On a grid, the field with the highest derivative in space comes first.
static PetscErrorCode link_all_fields(Pairing *pairing, int equation) {
  SwList *edges = &pairing->matching.edges[equation];
  PetscCall(sw_list_destroy(edges));
  PetscCall(fields_under(pairing, equation, 0, edges));
  for (int i = 0, highest = 0, order; pairing->scope->dimension && i < edges->count; i++) {
    const int field = edges->items[i];
    PetscCall(sw_derivative_order(&pairing->scope->graph, 2, pairing->sides[equation],
                                  (SwDerivativeFilter){field, .axis = SW_ANY}, &order));
    if (order <= highest) continue;
    highest = order;
    edges->items[i] = edges->items[0];
    edges->items[0] = field;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_overdetermined(Pairing *pairing) {
  enum { MOST_LISTED = 5 };
  const SwMatching *matching = &pairing->matching;
  const int count = matching->reached.count;
  const SwPlace place = pairing->texts->items[matching->reached.items[0]].place;
  char equations[MOST_LISTED * 96] = "", fields[MOST_LISTED * (SW_LONGEST_NAME + 8)] = "", excerpt[64];
  if (count == 1)
    return sw_refuse(place, "This equation holds no field, so it determines nothing. A name for a formula goes under "
                            "'definitions'. An integral or a value at a place cannot be a constraint by itself.");
  for (int equation = 0, listed = 0; equation < matching->equation_count && listed < MOST_LISTED; equation++)
    for (int i = 0; i < count; i++) {
      if (matching->reached.items[i] != equation) continue;
      sw_excerpt(pairing->texts->items[equation].text, excerpt, sizeof excerpt);
      snprintf(equations + strlen(equations), sizeof equations - strlen(equations), "%s%d (%s)",
               !listed               ? ""
               : listed == count - 1 ? " and "
                                     : ", ",
               equation + 1, excerpt);
      listed++;
    }
  for (int i = 1; i < PetscMin(count, MOST_LISTED + 1); i++)
    snprintf(fields + strlen(fields), sizeof fields - strlen(fields), "%s'%s'", i > 1 ? ", " : "",
             sw_scope_field(pairing->scope, matching->unknown_of[matching->reached.items[i]])->typed.text);
  const char *more = count > MOST_LISTED ? ", ..." : "";
  return sw_refuse(place, "%s: the %d equations %s%s hold only %d field%s, %s%s. Each field needs exactly one.",
                   matching->equation_count > matching->unknown_count ? "There are too many equations"
                                                                      : "The equations are singular",
                   count, equations, more, count - 1, count > 2 ? "s" : "", fields,
                   count > MOST_LISTED + 1 ? more : "");
}

static PetscErrorCode pair(Pairing *pairing, int *field_of) {
  SwMatching *matching = &pairing->matching;
  const int count = pairing->texts->count;
  bool found, is_complete = true;
  PetscCall(find_orders(pairing));
  for (int i = 0; i < count; i++) {
    PetscCall(link_highest_derivatives(pairing, i));
    PetscCall(sw_matching_augment(matching, i, &found));
  }
  for (int i = 0; i < count; i++) {
    if (matching->unknown_of[i] != SW_UNMATCHED) continue;
    PetscCall(link_all_fields(pairing, i));
    PetscCall(sw_matching_augment(matching, i, &found));
    is_complete &= found;
  }
  PetscCall(PetscArraycpy(field_of, matching->unknown_of, count));
  if (is_complete) return PETSC_SUCCESS;
  for (int i = 0, field = 0; i < count; i++) {
    while (field < matching->unknown_count && matching->equation_of[field] != SW_UNMATCHED) field++;
    if (field_of[i] == SW_UNMATCHED) field_of[i] = field++;
    PetscCall(link_all_fields(pairing, i));
  }
  for (int i = 0; i < count; i++) {
    if (matching->unknown_of[i] != SW_UNMATCHED) continue;
    PetscCall(sw_matching_augment(matching, i, &found));
    if (!found) return refuse_overdetermined(pairing);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_pair_equations(SwScope *scope, const SwEquationTexts *texts, const SwHead *heads,
                                 const SwExpr (*sides)[2], int *field_of, int *orders) {
  const int fields = sw_scope_field_count(scope);
  Pairing pairing = {scope, texts, heads, sides, .orders = orders};
  PetscCall(PetscArrayzero(orders, fields));
  PetscCall(PetscCalloc1(fields, &pairing.is_declared));
  for (int i = 0; i < texts->declared_count; i++) {
    const int field = sw_scope_find_field(scope, texts->declared[i]);
    if (field >= 0) pairing.is_declared[field] = true;
  }
  PetscCall(sw_matching_create(texts->count, fields, &pairing.matching));
  const PetscErrorCode refusal = pair(&pairing, field_of);
  PetscCall(sw_matching_destroy(&pairing.matching));
  PetscCall(PetscFree(pairing.is_declared));
  return refusal;
}
