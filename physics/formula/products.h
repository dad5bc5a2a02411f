// An expression as a product of powers, and as a sum of such products, so that equal factors and terms can cancel.
// What is too large for that stays whole, as one factor.
#pragma once
#include "physics/formula/traversal.h"

enum { SW_MOST_FACTORS = 16, SW_MOST_TERMS = 64 };

typedef struct {
  double number;
  int count;
  SwExpr base[SW_MOST_FACTORS];
  int power[SW_MOST_FACTORS]; // never 0
} SwProduct;

SwProduct sw_factorise(SwGraph *graph, SwExpr e);
SwExpr sw_product_value(SwGraph *graph, const SwProduct *product);
// 0 if it is no factor.
int sw_power_in(const SwProduct *product, SwExpr base);
// a/b, without their common factors.
SwExpr sw_cancelled_quotient(SwGraph *graph, SwExpr a, SwExpr b);

typedef struct {
  int count;
  SwProduct terms[SW_MOST_TERMS];
} SwPolynomial;

void sw_multiply_out(SwGraph *graph, SwExpr e, SwPolynomial *polynomial);
SwExpr sw_polynomial_value(SwGraph *graph, const SwPolynomial *polynomial);
// Whether two products have the same factors, among those that have one of the flags, or with SW_EVERY_NODE among all.
bool sw_are_like_terms(const SwGraph *graph, const SwProduct *a, const SwProduct *b, unsigned flags);

// Whether e jumps at some place that does not depend on the fields, as a coefficient does between layers.
PetscErrorCode sw_jumps_in_space(SwGraph *graph, SwExpr e, bool *jumps);
