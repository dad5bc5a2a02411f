// Gives the steps of plans in symbols their kernels.
#pragma once
#include "physics/compiler/hash.h"
#include "physics/compiler/loader.h"
#include "physics/plan/plan.h"
#include "physics/problem/problem.h"

// One C file of kernels. Those with the same text are written once. Start it with sw_source_create and a count of 0.
typedef struct {
  SwSource source; // defines kernel_0, kernel_1 and so on
  int count;
  char (*keys)[SW_HASH_DIGITS + 1];
} SwKernelFile;

// Writes the kernels that the plans need and the problem does not have built in. It sets all their constants, and the
// functions of those that are built in. `numbers` gains the others' places in the file, in the plans' order. Not
// collective.
PetscErrorCode sw_kernels_write(const SwProblem *problem, int count, SwEvaluationPlan *plans, SwKernelFile *file,
                                SwList *numbers);
PetscErrorCode sw_kernel_file_destroy(SwKernelFile *file);

// Writes, compiles and loads them. Unload the code after the plans' last use, and after a refusal too. Collective.
PetscErrorCode sw_kernels_compile(MPI_Comm comm, const SwProblem *problem, int count, SwEvaluationPlan *plans,
                                  SwLoadedCode *code);
