#include "physics/presets/plug_in.h"

#include <dlfcn.h>

// What makes a model unusable, or NULL.
static const char *fault_of(const SwModel *model) {
  if (!model) return "it defines no `const SwModel " SW_MODEL_SYMBOL "`";
  if (model->abi != SW_MODEL_ABI) return "its .abi is not this version's SW_MODEL_ABI: set that, and build it again";
  if (!model->name) return "it has no .name";
  if (model->field_count < 1 || !model->fields) return "it has no .fields, or no .field_count";
  if (model->parameter_count < 0 || (model->parameter_count && !model->parameters)) return "it lacks its .parameters";
  for (int field = 0; field < model->field_count; field++)
    if (!model->fields[field]) return "one of its fields has no name";
  for (int parameter = 0; parameter < model->parameter_count; parameter++)
    if (!model->parameters[parameter].name) return "one of its parameters has no name";
  if (!!model->stencil + !!model->ode + !!model->vector != 1) return "it must set one of .stencil, .ode and .vector";
  if (model->stencil && !(model->stencil->plan && model->stencil->derivative_order))
    return "a stencil model needs .plan and .derivative_order";
  if (model->ode && !(model->ode->rate && model->ode->tangent)) return "an ODE model needs .rate and .tangent";
  if (!model->ode && (model->least_dimension < 1 || model->most_dimension < model->least_dimension))
    return "its .least_dimension and .most_dimension must lie between 1 and 3";
  return NULL;
}

PetscErrorCode sw_model_load(MPI_Comm comm, const char *path, SwPlace place, const SwModel **model, void **library) {
  char file[PETSC_MAX_PATH_LEN], fault[PETSC_MAX_PATH_LEN + 256] = "";
  // Without a slash, dlopen would search the system's folders.
  PetscCall(PetscSNPrintf(file, sizeof file, "%s%s", strchr(path, '/') ? "" : "./", path));
  *library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
  *model = *library ? dlsym(*library, SW_MODEL_SYMBOL) : NULL;
  const char *reason = *library ? fault_of(*model) : dlerror();
  if (reason) PetscCall(PetscStrncpy(fault, reason, sizeof fault));

  PetscMPIInt rank, ranks;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscMPIInt first_to_fail = reason ? rank : ranks;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first_to_fail, 1, MPI_INT, MPI_MIN, comm));
  if (first_to_fail == ranks) return PETSC_SUCCESS;

  PetscCallMPI(MPI_Bcast(fault, sizeof fault, MPI_CHAR, first_to_fail, comm));
  *model = NULL;
  sw_model_unload(library);
  return sw_refuse(place, "cannot load a model from '%s': %s", path, fault);
}

void sw_model_unload(void **library) {
  if (*library) dlclose(*library);
  *library = NULL;
}
