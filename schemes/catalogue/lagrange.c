#include "schemes/catalogue/lagrange.h"

void sw_lagrange_values(int count, const double *nodes, double x, double *weights) {
  for (int j = 0; j < count; j++) {
    double numerator = 1, denominator = 1;
    for (int m = 0; m < count; m++) {
      if (m == j) continue;
      numerator *= x - nodes[m];
      denominator *= nodes[j] - nodes[m];
    }
    weights[j] = numerator / denominator;
  }
}

void sw_lagrange_slopes(int count, const double *nodes, double x, double *weights) {
  for (int j = 0; j < count; j++) {
    double value = 1, slope = 0, denominator = 1;
    for (int m = 0; m < count; m++) {
      if (m == j) continue;
      slope = slope * (x - nodes[m]) + value;
      value *= x - nodes[m];
      denominator *= nodes[j] - nodes[m];
    }
    weights[j] = slope / denominator;
  }
}

// L_j is expanded about the middle of the interval, where odd powers drop out and the even ones cancel least.
void sw_lagrange_integrals(int count, const double *nodes, double from, double to, double *weights) {
  const long double middle = ((long double)from + to) / 2, half = ((long double)to - from) / 2;
  for (int j = 0; j < count; j++) {
    long double series[SW_MAX_NODES], denominator = 1, sum = 0, power = 2 * half;
    int degree = 0;
    series[0] = 1;
    for (int m = 0; m < count; m++) {
      if (m == j) continue;
      const long double offset = middle - nodes[m];
      series[++degree] = 0;
      for (int k = degree; k > 0; k--) series[k] = series[k] * offset + series[k - 1];
      series[0] *= offset;
      denominator *= (long double)nodes[j] - nodes[m];
    }
    for (int k = 0; k <= degree; k += 2, power *= half * half) sum += series[k] * power / (k + 1);
    weights[j] = (double)(sum / denominator);
  }
}
