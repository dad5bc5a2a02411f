// Under `method: weno`, a flux whose Jacobian has complex eigenvalues carries no waves, and its problem is ill-posed.
#pragma once
#include "app/setup/setup.h"
#include "app/simulation/messages.h"
#include "physics/problem/conservation_law.h"

typedef struct {
  double time, x[3];
  const double *variables;
  int count;
} SwStatePoint;

// For sw_graph_values, with such a point as the context. What the point does not hold is NaN.
double sw_value_at_point(const void *context, const SwNode *leaf);

typedef struct {
  double crossings; // cells a unit of time, of the fastest wave; negative if that is not known
  double imaginary; // the largest such part of a speed, as a share of the fastest
} SwSpeeds;

PetscErrorCode sw_speeds_at(const SwMesh *mesh, SwGraph *graph, const SwWaveSystem *system, SwStatePoint point,
                            SwSpeeds *speeds);
// The largest over a sample that `steps` selects. Collective.
enum { SW_EVERY_POINT = -1 };
PetscErrorCode sw_sample_speeds(const SwSetup *setup, const SwWaveSystem *system, double time, PetscInt64 steps,
                                Vec state, SwSpeeds *speeds);

// Looks at a sample of the points, which differs from step to step. Collective.
PetscErrorCode sw_check_hyperbolicity(const SwSetup *setup, double time, PetscInt64 steps, Vec state,
                                      SwMessages *messages, bool *has_told);
