// Small systems for the tests of grids, boundaries and models.
#pragma once
#include "physics/system/system.h"
#include "tests/unit/support/harness.h"

// A model on [0, 1] × [0, 1.5] × [0, 2]. An axis with no points is absent, and one with no boundaries periodic.
// A boundary is a letter for each condition, all with the value 0: the digits 0 to 3 for that derivative of the field,
// r for a Robin condition, o for outflow. With a leading v, values and Robin coefficients vary along it and in time;
// with a leading t, values only.
typedef struct {
  const char *model;
  double parameters[4];
  int order;
  long long points[3];
  const char *boundaries[3][2];
} Specimen;

enum { MOST_CONDITIONS = 48 };

// The parts of a problem, for a test to alter before it is built.
typedef struct {
  const SwModel *model;
  SwGrid grid;
  SwParameterValue parameters[4];
  int condition_count;
  SwCondition conditions[MOST_CONDITIONS];
  SwTuning tuning;
} Description;

void describe(const Specimen *specimen, Description *description);
PetscErrorCode build_system(MPI_Comm comm, const Description *description, SwSystem **system);
SwSystem *create_specimen(MPI_Comm comm, const Specimen *specimen);
// With its problem.
PetscErrorCode destroy_system(SwSystem **system);

static inline void *context_of(const SwSystem *system) { return sw_system_capabilities(system)->context; }

// Between them, these have every model, order, dimension and kind of boundary, on awkward sizes. Up to a NULL model.
extern const Specimen assorted_specimens[];

typedef double Profile(const void *context, int field, const double x[3]);
Vec sample(const SwSystem *system, Profile *profile, const void *context);

// Numbers between 0.5 and 1.5 that depend on the seed, the field and the point alone.
Vec noise(const SwSystem *system, int seed);

// The largest entry of a − b relative to that of b, on this rank's block. The two systems have one grid, and the
// second is the first or is on one rank.
double mismatch(const SwSystem *system, Vec a, const SwSystem *whole, Vec b);

// The whole Jacobian of a system on one rank, at u: the largest real part and magnitude of its eigenvalues.
typedef struct {
  double growth, radius;
} Spectrum;
Spectrum spectrum_of(SwSystem *system, Vec u);
