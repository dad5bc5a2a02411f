// The polynomial through the latest levels of a vector, as modified divided differences (Krogh 1974; Hairer, Nørsett
// and Wanner 1993, III.5). With ψ_i the time back from the newest level to the i-th before it,
//   Φ_j = ψ_1 ⋯ ψ_j · v[t_n, …, t_n−j],
// which for even steps is the backward difference ∇^j v. Functions that return an error code are collective.
#pragma once
#include "schemes/problem/problem.h"

enum { SW_MOST_DIFFERENCES = 15 };

typedef struct {
  int count;
  Vec phi[SW_MOST_DIFFERENCES + 1];   // those from `count` on are spare, or NULL
  PetscReal psi[SW_MOST_DIFFERENCES]; // psi[0] is 0
} SwDifferenceTable;

// Where the levels lie as seen from a new one: its own ψ, and the β_j for which β_j Φ_j is term j of the polynomial
// there.
typedef struct {
  double psi[SW_MOST_DIFFERENCES + 1], beta[SW_MOST_DIFFERENCES];
} SwSpacing;
void sw_difference_table_spacing(const SwDifferenceTable *table, PetscReal h, SwSpacing *spacing);

// The vector to fill with the next level's value.
PetscErrorCode sw_difference_table_incoming(SwDifferenceTable *table, const SwIvp *problem, Vec *value);
// Makes that the newest level, h after the one before, and keeps up to `most` differences.
PetscErrorCode sw_difference_table_push(SwDifferenceTable *table, PetscReal h, int most);

// The weights of the first `count` differences in the polynomial at a time s after the newest level, and in its
// integral from that level to there.
void sw_difference_table_weights(const SwDifferenceTable *table, int count, double s, double *values,
                                 double *integrals);

PetscErrorCode sw_difference_table_archive(SwDifferenceTable *table, const SwIvp *problem, SwArchive *archive);
PetscErrorCode sw_difference_table_destroy(SwDifferenceTable *table);
