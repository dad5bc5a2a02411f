// Collocation methods from their nodes.
#pragma once
#include "schemes/catalogue/scheme.h"

// The nodes of SW_GAUSS, SW_RADAU or SW_EQUIDISTANT, in rising order.
void sw_collocation_nodes(SwCollocationKind kind, int stages, double *c);
// a_ij = ∫ L_j over [0, c_i] and b_j = ∫ L_j over [0, 1].
void sw_collocation_tableau(int stages, const double *c, double *a, double *b);
