// φ₀(z) = exp z and φₖ₊₁(z) = (φₖ(z) − 1/k!) / z, accurate near 0 too.
#pragma once
#include "schemes/petsc_versions.h"

enum { SW_HIGHEST_PHI = 4 };

// 1/k!, which is φₖ(0).
double sw_inverse_factorial(int k);

// Fills phi[0] to phi[highest].
void sw_phi(double _Complex z, int highest, double _Complex *phi);
// The same for several real numbers, in vector instructions. φₖ(z[v]) is phi[k · count + v].
void sw_real_phis(int count, const double *z, int highest, double *phi);

// The same for scale · a, where a is an n × n matrix; `phi` gets one matrix after another. By rows or by columns alike.
// `work` needs room for three matrices.
void sw_phi_matrix(int n, double scale, const double *a, int highest, double *phi, double *work);
