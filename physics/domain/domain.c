#include "physics/domain/domain.h"

#include "physics/formula/fixed_field.h"

const double *sw_domain_record(const SwDomain *domain, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k) {
  const int record = domain ? sw_kind_at(&domain->cells, sw_domain_row(domain, j, k), (int)i) : SW_PLAIN_POINT;
  return record < 0 ? NULL : domain->cells.records + (int64_t)record * domain->cells.record_size;
}

double sw_volume_fraction(const SwDomain *domain, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k) {
  const double *record = sw_domain_record(domain, i, j, k);
  return record ? record[SW_CUT_VOLUME] : sw_is_inside(domain, i, j, k);
}

SwExpr sw_point_kind(SwGraph *graph, const SwDomain *domain) {
  const SwExpr value = sw_fixed_field_formula(graph, domain->dimension, domain->handle);
  SwNode node = graph->nodes[value];
  node.op = SW_OP_CUT_POINT;
  return sw_graph_node(graph, node);
}

SwExpr sw_if_inside(SwGraph *graph, const SwDomain *domain, SwExpr e, SwExpr outside) {
  if (!domain) return e;
  const SwExpr kind = sw_point_kind(graph, domain);
  return sw_if(graph, sw_binary(graph, SW_OP_EQUAL, kind, sw_number(graph, SW_OUTSIDE_POINT)), outside, e);
}

SwExpr sw_cut_column(SwGraph *graph, const SwDomain *domain, int column) {
  const SwExpr kind = sw_point_kind(graph, domain), number = sw_number(graph, column);
  return sw_graph_node(graph, (SwNode){.op = SW_OP_CUT_VALUE, .argument = {domain->handle, kind, number}});
}
