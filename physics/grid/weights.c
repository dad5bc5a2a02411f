#include "physics/grid/weights.h"

#include "physics/grid/stencil_system.h"

// One that just holds the stencil.
static PetscErrorCode create_miniature(const SwSystem *system, SwSystem **miniature) {
  SwSystemSpec spec = system->spec;
  spec.condition_count = 0;
  for (int axis = 0; axis < spec.grid.dimension; axis++) {
    spec.grid.periodic[axis] = true;
    spec.grid.points[axis] = 2 * system->reach[axis] + 1;
    spec.grid.lower[axis] = 0;
    spec.grid.upper[axis] = (double)spec.grid.points[axis] * system->setting.spacing[axis];
  }
  return sw_system_create(PETSC_COMM_SELF, &spec, miniature);
}

// Reads the rows of the miniature's first point from its Jacobian.
static PetscErrorCode read_rows(const SwSystem *miniature, const SwPattern *pattern, Mat jacobian, SwWeights *weights) {
  const int fields = miniature->field_count, most = pattern->starts[fields];
  PetscCall(PetscCalloc3(fields + 1, &weights->starts, most, &weights->entries, most, &weights->values));
  int count = 0;
  for (PetscInt equation = 0; equation < fields; equation++) {
    for (int e = pattern->starts[equation]; e < pattern->starts[equation + 1]; e++) {
      const SwEntry *entry = &pattern->entries[e];
      ptrdiff_t point[3];
      for (int axis = 0; axis < 3; axis++) point[axis] = sw_modulo(entry->offset[axis], miniature->count[axis]);
      const PetscInt column = sw_layout_entry(miniature->layout, point) + entry->field;
      PetscCall(MatGetValues(jacobian, 1, &equation, 1, &column, &weights->values[count]));
      if (weights->values[count] != 0) weights->entries[count++] = *entry;
    }
    weights->starts[equation + 1] = count;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_weights_create(const SwSystem *system, SwPart part, SwWeights *weights) {
  SwSystem *miniature;
  Vec zero;
  Mat jacobian;
  PetscCall(create_miniature(system, &miniature));
  PetscCall(sw_system_create_vector(miniature, &zero));
  PetscCall(miniature->capabilities.create_matrix(miniature, part, &jacobian));
  PetscCall(miniature->capabilities.jacobian(miniature, part, system->spec.start_time, zero, jacobian));
  PetscCall(read_rows(miniature, miniature->stencil->patterns[part], jacobian, weights));
  PetscCall(MatDestroy(&jacobian));
  PetscCall(VecDestroy(&zero));
  return sw_system_destroy(&miniature);
}

PetscErrorCode sw_weights_destroy(SwWeights *weights) {
  return PetscFree3(weights->starts, weights->entries, weights->values);
}
