#include "app/arrays/case_arrays.h"

#include "app/arrays/looped_model.h"
#include "app/arrays/unrolling.h"
#include "physics/basics/warning.h"
#include "physics/problem/unknowns.h"

enum { FEW_MEMBERS = 32, MOST_SWITCHING_MEMBERS = 1000 };

static bool has_arrays(const SwCase *settings) {
  bool has = false;
  for (int i = 0; i < settings->equations.count; i++) has |= sw_has_indices(settings->equations.items[i].text);
  for (int i = 0; i < settings->definitions.count; i++)
    has |= sw_has_indices(settings->definitions.items[i].name.text) ||
           sw_has_indices(settings->definitions.items[i].value.text);
  for (int i = 0; i < settings->initial_count; i++) has |= sw_has_indices(settings->initial[i].formula.text);
  for (int i = 0; i < settings->exact.count; i++) has |= sw_has_indices(settings->exact.items[i].value.text);
  return has;
}

static PetscErrorCode read_afresh(const SwCase *settings, SwCaseArrays *own) {
  PetscCall(sw_looped_model_destroy(&own->loops));
  PetscCall(sw_arrays_destroy(&own->arrays));
  PetscCall(sw_pool_free(&own->pool));
  return sw_arrays_read(settings, &own->pool, &own->arrays);
}

// Where loops refuse, writing out either serves or finds the true cause.
static PetscErrorCode try_loops(SwCaseArrays *own, bool *serves) {
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = sw_looped_model_create(&own->arrays, &own->loops);
  PetscCall(PetscPopErrorHandler());
  *serves = !code && (own->arrays.members > MOST_SWITCHING_MEMBERS || !own->loops->is_abrupt);
  if (code != PETSC_ERR_USER_INPUT) PetscCall(code);
  return *serves ? PETSC_SUCCESS : read_afresh(own->arrays.settings, own);
}

PetscErrorCode sw_case_arrays_create(const SwCase *settings, SwCaseArrays **created) {
  if (!has_arrays(settings)) return PETSC_SUCCESS;
  PetscCall(PetscNew(created));
  SwCaseArrays *own = *created;
  const bool may_loop = !settings->grid.dimension && !settings->model.text;
  bool serves = false;
  PetscCall(read_afresh(settings, own));
  if (may_loop && own->arrays.members > FEW_MEMBERS) PetscCall(try_loops(own, &serves));
  if (!serves && own->arrays.members <= SW_MOST_ODES) PetscCall(sw_unroll_case(&own->arrays, &own->plain, &serves));
  if (!serves && !may_loop)
    return sw_refuse(settings->equations.place,
                     "These arrays or sums are too large to be written out, as a grid needs.");
  if (!serves) PetscCall(sw_looped_model_create(&own->arrays, &own->loops));
  if (own->loops && own->loops->is_abrupt)
    sw_warn("narrow_feature",
            "in arrays this large, switches and pulses that depend on the fields are not located, nor more than "
            "10000 in time, and a step may pass over one. Keep time.max_step below the length of the shortest.");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_case_arrays_destroy(SwCaseArrays **handle) {
  if (!*handle) return PETSC_SUCCESS;
  PetscCall(sw_looped_model_destroy(&(*handle)->loops));
  PetscCall(sw_arrays_destroy(&(*handle)->arrays));
  PetscCall(sw_pool_free(&(*handle)->pool));
  return PetscFree(*handle);
}
