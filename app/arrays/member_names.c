#include "app/arrays/member_names.h"

void sw_name_member(const SwArray *array, int member, const char *suffix, char name[SW_MEMBER_NAME_SIZE]) {
  snprintf(name, SW_MEMBER_NAME_SIZE, "%s_%s%d%s", array->name, member < 0 ? "m" : "", abs(member), suffix);
}

static PetscErrorCode gather_array(SwPool *pool, const SwArray *array, const char *suffix, SwProblem *problem,
                                   bool *is_gathered) {
  SwDataset dataset = {.count = array->count};
  char name[SW_MEMBER_NAME_SIZE];
  PetscCall(SW_POOL_NEW(pool, (size_t)array->count, &dataset.entries));
  for (int k = 0; k < array->count; k++) {
    sw_name_member(array, array->first + k, suffix, name);
    if ((dataset.entries[k] = sw_scope_find_field(problem->scope, name)) < 0) return PETSC_SUCCESS;
  }
  for (int k = 0; k < array->count; k++) is_gathered[dataset.entries[k]] = true;
  PetscCall(sw_pool_print(pool, &dataset.name, "%s%s", array->name, suffix));
  if (array->count) problem->datasets[problem->dataset_count++] = dataset;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_gather_members(const SwArrays *arrays, SwProblem *problem) {
  static const char *const suffixes[] = {"", "_t", "_re", "_im", "_re_t", "_im_t"};
  const int fields = sw_problem_fields(problem);
  SwPool *pool = arrays->reader.pool;
  bool *is_gathered;
  int *numbers;
  PetscCall(SW_POOL_NEW(pool, (size_t)fields, &is_gathered));
  PetscCall(SW_POOL_NEW(pool, (size_t)fields, &numbers));
  PetscCall(SW_POOL_NEW(pool, (size_t)fields, &problem->datasets));
  for (const SwArray *array = arrays->reader.arrays; array; array = array->next)
    for (size_t k = 0; !array->is_scalar && k < PETSC_STATIC_ARRAY_LENGTH(suffixes); k++)
      PetscCall(gather_array(pool, array, suffixes[k], problem, is_gathered));
  for (int field = 0; field < fields; field++) {
    numbers[field] = field;
    if (!is_gathered[field])
      problem->datasets[problem->dataset_count++] =
          (SwDataset){sw_scope_field(problem->scope, field)->typed.text, 1, &numbers[field]};
  }
  return PETSC_SUCCESS;
}
