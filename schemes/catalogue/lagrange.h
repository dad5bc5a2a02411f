// Weights of polynomial interpolation. L_j has degree count − 1, is 1 at nodes[j], and 0 at the other nodes, which must
// be distinct.
#pragma once

#define SW_MAX_NODES 32

// weights[j] = L_j(x)
void sw_lagrange_values(int count, const double *nodes, double x, double *weights);
// weights[j] = L_j'(x)
void sw_lagrange_slopes(int count, const double *nodes, double x, double *weights);
// weights[j] = ∫ L_j over [from, to]; count is at most SW_MAX_NODES.
void sw_lagrange_integrals(int count, const double *nodes, double from, double to, double *weights);
