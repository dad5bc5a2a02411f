// Memory for many small things that die together. A zeroed SwPool is empty and ready.
#pragma once
#include "schemes/petsc_versions.h"

typedef struct {
  struct SwPoolBlock *newest;
} SwPool;

// Sets *(void **)result to `count` zeroed items.
PetscErrorCode sw_pool_take(SwPool *pool, size_t count, size_t size, void *result);
#define SW_POOL_NEW(pool, count, result) sw_pool_take(pool, count, sizeof **(result), result)

// A new string, formatted as by printf.
PetscErrorCode sw_pool_print(SwPool *pool, const char **result, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
PetscErrorCode sw_pool_free(SwPool *pool);
