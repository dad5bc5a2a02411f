// Systems built from texts, as a case would give them. A list of texts is one string, with ';' between them.
#pragma once
#include "physics/problem/boundary_conditions.h"
#include "physics/system/system.h"
#include "tests/unit/support/harness.h"

// Makes compiled equations go to a folder beside a test program.
void keep_cache_beside(const char *path);

// At test.yaml:1:1.
SwText text_of(const char *characters);

// With the parameters a = 0.7, b = −1.3, m = 3 and zero = 0.
SwScope *scope_in(int dimension);

// On [0, 2π] along each axis, with unequal numbers of points.
SwGrid periodic_grid(int dimension, int order, int points);

// With those parameters too.
SwProblem *problem_on(SwGrid grid);
// Reads and rewrites them.
PetscErrorCode read_equations(SwProblem *problem, const char *list);
// The list holds for all boundaries, and replaces the problem's conditions.
PetscErrorCode read_sides(SwProblem *problem, const char *list);

typedef struct {
  SwProblem *problem;
  SwSystem *system;
} Typed;

// `boundaries` may be NULL.
Typed typed_create(SwGrid grid, const char *equations, const char *boundaries);
// Builds the system of a problem that has been read.
Typed typed_build(SwProblem *problem);
void typed_destroy(Typed *typed);

// New vectors: one formula a field, by the interpreter, with `state` (or NULL) for the fields; and a part of f.
Vec interpreted(const Typed *typed, const char *formulas, double t, Vec state);
Vec rate_of(SwSystem *system, SwPart part, double t, Vec u);

// max |a − b| / max(1, max |b|), over one field or with −1 over all.
double relative_distance(Vec a, Vec b, int field);
