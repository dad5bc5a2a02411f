#include "app/setup/setup.h"

#include "app/arrays/unrolling.h"
#include "app/setup/case_problem.h"
#include "app/setup/cautions.h"
#include "physics/presets/plug_in.h"
#include "physics/problem/description.h"

static PetscErrorCode pose(MPI_Comm comm, SwSetup *setup) {
  PetscCall(sw_case_arrays_create(setup->settings, &setup->arrays));
  SwCaseArrays *arrays = setup->arrays;
  if (arrays && arrays->loops) {
    PetscCall(sw_looped_model_pose(arrays->loops, &setup->problem));
    return sw_name_diagnostics(&setup->settings->diagnostics, setup->problem);
  }
  if (arrays) setup->settings = &arrays->plain;
  PetscCall(sw_case_problem(comm, setup->settings, &setup->problem, &setup->data, &setup->library));
  return arrays && !setup->settings->grid.dimension ? sw_gather_members(&arrays->arrays, setup->problem)
                                                    : PETSC_SUCCESS;
}

static PetscErrorCode build(MPI_Comm comm, SwSetup *setup) {
  PetscCall(PetscNew(&setup->states));
  PetscCall(pose(comm, setup));
  PetscCall(sw_saved_fields_read(setup->settings, setup->problem));
  PetscCall(sw_system_create(comm, setup->problem, &setup->settings->tuning, &setup->system));
  PetscCall(sw_original_system_offer(setup->settings, setup->system, &setup->original));
  PetscCall(sw_states_create(setup->settings, setup->system, setup->states));
  PetscCall(sw_saved_fields_create(setup->settings, setup->system, &setup->saved));
  PetscCall(sw_scope_check(setup->problem->scope));
  PetscCall(sw_data_check_tables(setup->settings, setup->problem));
  PetscCall(sw_caution_grid(setup->settings, setup->system));
  return sw_caution_boundaries(setup->system);
}

PetscErrorCode sw_setup_create(MPI_Comm comm, const SwCase *settings, SwSetup **setup) {
  PetscCall(PetscNew(setup));
  (*setup)->settings = settings;
  const PetscErrorCode code = build(comm, *setup);
  if (code) PetscCall(sw_setup_destroy(setup));
  return code;
}

PetscErrorCode sw_setup_destroy(SwSetup **setup) {
  if (!*setup) return PETSC_SUCCESS;
  if ((*setup)->states) PetscCall(sw_states_destroy((*setup)->states));
  PetscCall(PetscFree((*setup)->states));
  PetscCall(sw_saved_fields_destroy(&(*setup)->saved));
  PetscCall(sw_original_system_destroy(&(*setup)->original));
  PetscCall(sw_system_destroy(&(*setup)->system));
  PetscCall(sw_problem_destroy(&(*setup)->problem));
  PetscCall(sw_data_destroy(&(*setup)->data));
  PetscCall(sw_case_arrays_destroy(&(*setup)->arrays));
  sw_model_unload(&(*setup)->library);
  return PetscFree(*setup);
}

PetscErrorCode sw_setup_describe_split(const SwSetup *setup, char **text) {
  if (!setup->problem->model) return sw_problem_describe_split(setup->problem, text);
  const SwTraits traits = sw_system_facts(setup->system)->traits;
  char line[160];
  snprintf(line, sizeof line, "an implicit or split scheme solves for %s, which is %s\n",
           traits.nonstiff_is_zero ? "the whole right-hand side" : "the part with the highest derivatives",
           traits.stiff_is_uniform  ? "linear with constant coefficients"
           : traits.stiff_is_linear ? "linear"
                                    : "nonlinear");
  return PetscStrallocpy(line, text);
}
