// A field with its halo, for formulas that are evaluated outside a model.
#include "physics/system/stencil_system.h"

enum { STATE, PATCH, PORTS };

static PetscErrorCode build(const SwSystem *system, int field, int halo, SwProgram **program) {
  int state;
  PetscCall(sw_program_create(system->layout, system->stencil ? system->stencil->boundaries : NULL, PORTS, program));
  PetscCall(sw_program_load(*program, STATE, &state));
  PetscCall(sw_program_extend(*program, state, field, (int[]){halo, halo, halo}, false, 0));
  PetscCall(sw_program_store(*program, state + field, 1, halo, PATCH));
  return sw_program_schedule(*program, (PetscInt[]){0, 0, 0});
}

PetscErrorCode sw_system_patch(SwSystem *system, double t, Vec u, int field, int halo, SwPatch *patch) {
  const SwGrid *grid = &system->setting.grid;
  PetscCheck(system->layout, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "ODEs have no grid");
  ptrdiff_t size = 1, corner = 0;
  for (int axis = 0; axis < 3; axis++) {
    PetscCheck(grid->periodic[axis] || halo <= (system->stencil ? system->spec.least_halo : 0), PETSC_COMM_SELF,
               PETSC_ERR_ARG_OUTOFRANGE, "The boundaries were not prepared for a halo of %d", halo);
    const int margin = axis < grid->dimension ? halo : 0;
    patch->stride[axis] = size;
    corner += margin * size;
    size *= system->count[axis] + 2 * margin;
  }
  PetscCall(PetscMalloc1(size, &patch->storage));
  patch->origin = patch->storage + corner;

  SwProgram *program;
  PetscCall(build(system, field, halo, &program));
  program->numbers = &t;
  program->ports[PATCH].target = patch->storage;
  PetscCall(VecGetArrayRead(u, &program->ports[STATE].source));
  PetscCall(sw_program_run(program));
  PetscCall(VecRestoreArrayRead(u, &program->ports[STATE].source));
  return sw_program_destroy(&program);
}
