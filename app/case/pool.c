#include "app/case/pool.h"

#include <stdarg.h>
#include <stddef.h>

struct SwPoolBlock {
  struct SwPoolBlock *older;
  max_align_t data[];
};

PetscErrorCode sw_pool_take(SwPool *pool, size_t count, size_t size, void *result) {
  struct SwPoolBlock *block;
  PetscCall(PetscCalloc(sizeof *block + count * size, &block));
  block->older = pool->newest;
  pool->newest = block;
  void *data = block->data;
  memcpy(result, &data, sizeof data);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_pool_print(SwPool *pool, const char **result, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  char *text = NULL;
  PetscCall(SW_POOL_NEW(pool, size, &text));
  va_start(arguments, format);
  vsnprintf(text, size, format, arguments);
  va_end(arguments);
  *result = text;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_pool_free(SwPool *pool) {
  while (pool->newest) {
    struct SwPoolBlock *block = pool->newest;
    pool->newest = block->older;
    PetscCall(PetscFree(block));
  }
  return PETSC_SUCCESS;
}
