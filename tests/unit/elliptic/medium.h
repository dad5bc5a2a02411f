// Diffusion problems for the tests of the elliptic solver, and a direct solve that shares no code with it.
#pragma once
#include "physics/elliptic/elliptic.h"
#include "tests/unit/support/harness.h"

// Functions of place take fractions of the box's sides. An axis with 0 points is not there.
typedef struct {
  long long points[3];
  double sides[3];                          // 0 stands for 1
  double boundary[3];                       // 1 − θ, or PERIODIC
  double (*a)(int axis, const double x[3]); // NULL for 1
  double c;
  bool (*inside)(const double x[3]); // NULL for the whole box
} Medium;
enum { PERIODIC = -1, NO_FLUX = 0, VALUE = 2 };

typedef struct {
  Medium medium;
  SwMesh mesh;
  SwElliptic *solver;
  Vec b, p;
} Diffusion;

void open_diffusion(const Medium *medium, Diffusion *problem);
void close_diffusion(Diffusion *problem);
// Hands the solver the coefficients of problem->medium.
void set_medium(Diffusion *problem);
void set_at_points(const Diffusion *problem, double (*f)(const double x[3]), Vec values);
SwEllipticReport solve_diffusion(Diffusion *problem, double error);
// The relative distance of p from the solution by LU, in the energy norm. Without a value at a boundary, b must
// have mean 0 in each region.
double error_against_lu(const Diffusion *problem);
