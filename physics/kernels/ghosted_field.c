#include "physics/kernels/ghosted_field.h"

#include "physics/kernels/tiling.h"
#include "physics/kernels/wavefront.h"

enum { STATE, COPY, PORTS };

static PetscErrorCode build(const SwLayout *layout, int field, int halo, SwFusedLoop **loop) {
  int state;
  PetscCall(sw_loop_create(layout, PORTS, loop));
  PetscCall(sw_loop_load(*loop, STATE, &state));
  PetscCall(sw_loop_extend(*loop, state, field, (int[]){halo, halo, halo}, false, 0));
  PetscCall(sw_loop_store(*loop, state + field, 1, halo, COPY));
  return sw_loop_schedule(*loop);
}

PetscErrorCode sw_ghosted_field(const SwLayout *layout, double t, Vec u, int field, int halo, const SwBox *region,
                                SwGhostedField *copy) {
  ptrdiff_t size = 1, corner = 0;
  for (int axis = 0; axis < 3; axis++) {
    const int margin = axis < layout->mesh->grid.dimension ? halo : 0;
    copy->stride[axis] = size;
    corner += margin * size;
    size *= layout->mesh->count[axis] + 2 * margin;
  }
  PetscCall(PetscMalloc1(size, &copy->storage));
  copy->origin = copy->storage + corner;

  SwFusedLoop *loop;
  PetscCall(build(layout, field, halo, &loop));
  loop->numbers = &t;
  loop->region = region;
  loop->ports[COPY].target = copy->storage;
  PetscCall(VecGetArrayRead(u, &loop->ports[STATE].source));
  PetscCall(sw_loop_run(loop));
  PetscCall(VecRestoreArrayRead(u, &loop->ports[STATE].source));
  return sw_loop_destroy(&loop);
}
