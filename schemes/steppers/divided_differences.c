#include "schemes/steppers/divided_differences.h"

#include "schemes/problem/archiving.h"

void sw_difference_table_spacing(const SwDifferenceTable *table, PetscReal h, SwSpacing *spacing) {
  spacing->psi[0] = 0;
  for (int j = 0; j < table->count; j++) {
    spacing->psi[j + 1] = h + table->psi[j];
    spacing->beta[j] = j ? spacing->beta[j - 1] * spacing->psi[j] / table->psi[j] : 1;
  }
}

static PetscErrorCode provide(SwDifferenceTable *table, const SwIvp *problem, int j) {
  return table->phi[j] ? PETSC_SUCCESS : sw_ivp_create_vector(problem, &table->phi[j]);
}

PetscErrorCode sw_difference_table_incoming(SwDifferenceTable *table, const SwIvp *problem, Vec *value) {
  PetscCall(provide(table, problem, table->count));
  *value = table->phi[table->count];
  return PETSC_SUCCESS;
}

// The new Φ_j+1 is the new Φ_j less β_j times the old, and takes the old one's storage.
PetscErrorCode sw_difference_table_push(SwDifferenceTable *table, PetscReal h, int most) {
  SwSpacing spacing;
  Vec *phi = table->phi, incoming = phi[table->count];
  sw_difference_table_spacing(table, h, &spacing);
  memmove(phi + 1, phi, (size_t)table->count * sizeof *phi);
  phi[0] = incoming;
  table->count = PetscMin(table->count + 1, most);
  for (int j = 1; j < table->count; j++) {
    PetscCall(sw_combine(phi[j], 2, (double[]){1, -spacing.beta[j - 1]}, phi + j - 1));
    table->psi[j] = spacing.psi[j];
  }
  return PETSC_SUCCESS;
}

// Term j is Φ_j times the product of (σ s + ψ_i−1) / ψ_i over i ≤ j, at σ = 1.
void sw_difference_table_weights(const SwDifferenceTable *table, int count, double s, double *values,
                                 double *integrals) {
  double powers[SW_MOST_DIFFERENCES] = {1}; // the coefficients in σ
  for (int j = 0; j < count; j++) {
    values[j] = integrals[j] = 0;
    for (int p = j; p >= 0; p--) {
      if (j) powers[p] = (powers[p] * table->psi[j - 1] + (p ? powers[p - 1] * s : 0)) / table->psi[j];
      values[j] += powers[p];
      integrals[j] += s * powers[p] / (p + 1);
    }
  }
}

PetscErrorCode sw_difference_table_archive(SwDifferenceTable *table, const SwIvp *problem, SwArchive *archive) {
  PetscCall(sw_archive_int(archive, "count", &table->count));
  PetscCheck(table->count >= 0 && table->count <= SW_MOST_DIFFERENCES, problem->comm, PETSC_ERR_FILE_UNEXPECTED,
             "The saved history has %d levels", table->count);
  PetscCall(archive->reals(archive, "times", SW_MOST_DIFFERENCES, table->psi));
  for (int j = 0; j < table->count; j++) {
    char name[16];
    snprintf(name, sizeof name, "%d", j);
    PetscCall(provide(table, problem, j));
    PetscCall(archive->vector(archive, name, table->phi[j]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_difference_table_destroy(SwDifferenceTable *table) {
  for (int j = 0; j <= SW_MOST_DIFFERENCES; j++) PetscCall(VecDestroy(&table->phi[j]));
  return PETSC_SUCCESS;
}
