// What every part of a problem shares: its sizes, its capabilities, its counters and a pool of vectors.
#pragma once
#include "schemes/problem/growing_structs.h"

// It owns all its vectors, lent or not, so that none is lost when an error ends a step.
typedef struct {
  int count, idle; // the first `idle` of the vectors are not lent
  Vec *vectors;
} SwVectorPool;

typedef struct SwIvp {
  TS ts; // for the options' prefix, the tolerances and the DM
  MPI_Comm comm;
  PetscMPIInt ranks;
  PetscInt size, local_size; // of the state
  // A copy of the capabilities; for plain callbacks it is made from them. Read its flags, and call `choose_solver` and
  // `second_derivative` where they are given. For the rest, use the functions of problem.h.
  SwCapabilities offers[1];
  SwGiven attached;     // the program's own
  SwCounters *counters; // a stepper adds what it does not do through those functions: factorisations, iterations
  bool adaptive;        // steps follow the tolerances; if not, stages are to be solved to near round-off
  bool has_mass;        // the left side is not plain u': see mass.h
  PetscReal step;       // of the attempt in hand, which weighs the errors in unknowns of index 2 and 3

  struct SwCallbacks *callbacks;
  SwVectorPool pool;
  Vec eigenvector; // of the power iteration
} SwIvp;

// A new vector laid out as the state is. The caller destroys it.
PetscErrorCode sw_ivp_create_vector(const SwIvp *problem, Vec *vector);
// Lends such a vector, with any contents, from a pool that grows as needed. Giving it back sets the handle to NULL.
PetscErrorCode sw_ivp_borrow(SwIvp *problem, Vec *vector);
PetscErrorCode sw_ivp_give_back(SwIvp *problem, Vec *vector);
PetscErrorCode sw_vector_pool_destroy(SwVectorPool *pool);
