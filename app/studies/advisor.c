#include "app/studies/advisor.h"
#include "app/case/setup.h"
#include "physics/system.h"

struct SwAdvisor {
  SwSetup *setup;
  const SwStepping *stepping;
};

PetscErrorCode sw_advisor_create(SwSetup *setup, const SwStepping *stepping, SwAdvisor **advisor) {
  PetscCall(PetscNew(advisor));
  **advisor = (SwAdvisor){.setup = setup, .stepping = stepping};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_destroy(SwAdvisor **advisor) { return PetscFree(*advisor); }

PetscErrorCode sw_advisor_start(SwAdvisor *advisor, double time, Vec state, SwAdvice *advice) {
  if (advisor->stepping->scheme || advisor->stepping->petsc_type) return PETSC_SUCCESS;
  const bool linear = advisor->setup->system->capabilities.stiff_is_linear;
  advice->scheme = sw_catalogue_find(linear ? "ark436" : "dopri5");
  return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose %s: the stiff part is %slinear",
                       advice->scheme->name, linear ? "" : "not ");
}

PetscErrorCode sw_advisor_observe(SwAdvisor *advisor, const SwSimulation *simulation, SwAdvice *advice) {
  return PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_archive(SwAdvisor *advisor, SwArchive *archive) { return PETSC_SUCCESS; }
