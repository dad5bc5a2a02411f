// The plan's tangent is applied to one colour of points at a time, which gives exact entries. Colours follow indices
// that are not wrapped, so a periodic axis may have any size: entries that wrap onto one column are added.
#include "physics/operators/assembly.h"

// The rows of the block, point by point.
typedef struct {
  const SwLayout *layout;
  const SwSparsity *pattern;
  PetscInt first_row;
  ptrdiff_t point[3];
  PetscInt *columns; // for each entry of the pattern at the point; negative beyond a boundary
} Walk;

static int entry_count(const Walk *walk) { return walk->pattern->starts[walk->layout->fields]; }

static PetscErrorCode start_walk(const SwLayout *layout, const SwSparsity *pattern, Walk *walk) {
  *walk = (Walk){.layout = layout, .pattern = pattern};
  const SwBox block = sw_mesh_block(layout->mesh);
  walk->first_row = sw_mesh_point_number(layout->mesh, block.low) * layout->fields;
  return PetscMalloc1(entry_count(walk), &walk->columns);
}

static PetscInt column_of(const Walk *walk, const SwEntry *entry) {
  const SwGrid *grid = &walk->layout->mesh->grid;
  const SwMesh *mesh = walk->layout->mesh;
  ptrdiff_t point[3], within = 0;
  bool own = true;
  for (int axis = 2; axis >= 0; axis--) {
    point[axis] = sw_wrapped(grid, axis, walk->point[axis] + entry->offset[axis]);
    if (point[axis] < 0 || point[axis] >= grid->points[axis]) return -1;
    own &= point[axis] >= mesh->first[axis] && point[axis] < mesh->first[axis] + mesh->count[axis];
    within = within * mesh->count[axis] + point[axis] - mesh->first[axis];
  }
  return entry->field + (own ? walk->first_row + (PetscInt)within * walk->layout->fields
                             : sw_mesh_point_number(mesh, point) * walk->layout->fields);
}

static void visit(Walk *walk, ptrdiff_t n) {
  const SwMesh *mesh = walk->layout->mesh;
  for (int axis = 0; axis < 3; n /= mesh->count[axis++]) walk->point[axis] = mesh->first[axis] + n % mesh->count[axis];
  for (int e = 0; e < entry_count(walk); e++) walk->columns[e] = column_of(walk, &walk->pattern->entries[e]);
}

// Adds values[point][entry] to the matrix, or zeros if there are none.
static PetscErrorCode assemble(Walk *walk, const double *values, Mat matrix) {
  const int *starts = walk->pattern->starts;
  double *zeros;
  PetscCall(PetscCalloc1(entry_count(walk), &zeros));
  PetscInt row = walk->first_row;
  for (ptrdiff_t n = 0; n < sw_block_points(walk->layout->mesh); n++) {
    const double *at_point = values ? values + n * entry_count(walk) : zeros;
    visit(walk, n);
    for (int field = 0; field < walk->layout->fields; field++, row++)
      PetscCall(MatSetValues(matrix, 1, &row, starts[field + 1] - starts[field], walk->columns + starts[field],
                             at_point + starts[field], ADD_VALUES));
  }
  PetscCall(PetscFree(zeros));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode preallocate(Walk *walk, PetscInt rows, PetscInt size, Mat matrix) {
  const int fields = walk->layout->fields, *starts = walk->pattern->starts;
  PetscInt *own, *others;
  PetscCall(PetscCalloc2(rows, &own, rows, &others));
  for (PetscInt row = 0; row < rows; row++) {
    if (row % fields == 0) visit(walk, row / fields);
    for (int e = starts[row % fields]; e < starts[row % fields + 1]; e++) {
      const PetscInt column = walk->columns[e];
      if (column >= walk->first_row && column < walk->first_row + rows) own[row] = PetscMin(own[row] + 1, rows);
      else if (column >= 0) others[row] = PetscMin(others[row] + 1, size - rows);
    }
  }
  PetscCall(MatSeqAIJSetPreallocation(matrix, 0, own));
  PetscCall(MatMPIAIJSetPreallocation(matrix, 0, own, 0, others));
  return PetscFree2(own, others);
}

PetscErrorCode sw_matrix_create(const SwLayout *layout, const SwSparsity *pattern, SwPlace place, Mat *jacobian) {
  const long long *points = layout->mesh->grid.points;
  const PetscInt rows = sw_block_points(layout->mesh) * layout->fields;
  const PetscInt size = (PetscInt)(points[0] * points[1] * points[2]) * layout->fields;
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(layout->mesh->comm, &ranks));
  const double entries = pattern->starts[layout->fields];
  if (entries * size / layout->fields / ranks > 0.9 * PETSC_MAX_INT)
    return sw_refuse(place, "the Jacobian has too many entries a rank for PETSc's indices: use more "
                            "ranks, a scheme that needs no matrix, or a PETSc with 64-bit indices");
  PetscCall(MatCreate(layout->mesh->comm, jacobian));
  PetscCall(MatSetSizes(*jacobian, rows, rows, size, size));
  PetscCall(MatSetBlockSize(*jacobian, layout->fields));
  PetscCall(MatSetType(*jacobian, MATAIJ));
  Walk walk;
  PetscCall(start_walk(layout, pattern, &walk));
  PetscCall(preallocate(&walk, rows, size, *jacobian));
  PetscCall(MatSetOption(*jacobian, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(assemble(&walk, NULL, *jacobian));
  return PetscFree(walk.columns);
}

// Hands one equation's response to a seed to the entries that saw the seed.
static void collect(const Walk *walk, const SwColour *seed, int equation, const double *response, double *values) {
  const SwMesh *mesh = walk->layout->mesh;
  const ptrdiff_t width = mesh->count[0], fields = walk->layout->fields, entries = entry_count(walk);
  for (int e = walk->pattern->starts[equation]; e < walk->pattern->starts[equation + 1]; e++) {
    const int *offset = walk->pattern->entries[e].offset;
    if (walk->pattern->entries[e].field != seed->field) continue;
    ptrdiff_t row = 0;
    for (ptrdiff_t k = mesh->first[2]; k < mesh->first[2] + mesh->count[2]; k++)
      for (ptrdiff_t j = mesh->first[1]; j < mesh->first[1] + mesh->count[1]; j++, row += width) {
        const ptrdiff_t colour =
            mesh->first[0] + offset[0] + seed->multiplier[1] * (j + offset[1]) + seed->multiplier[2] * (k + offset[2]);
        for (ptrdiff_t n = row + sw_residue(seed->colour - colour, seed->colours); n < row + width; n += seed->colours)
          values[n * entries + e] = response[n * fields + equation];
      }
  }
}

PetscErrorCode sw_matrix_assemble(const SwLayout *layout, SwEvaluator *evaluator, SwSparsity *pattern, double t, Vec u,
                                  Mat jacobian) {
  const ptrdiff_t points = sw_block_points(layout->mesh);
  PetscCall(sw_sparsity_colour(pattern, layout->fields));
  Walk walk;
  double *response, *values;
  PetscCall(start_walk(layout, pattern, &walk));
  PetscCall(PetscMalloc2(points * layout->fields, &response, points * entry_count(&walk), &values));
  SwColour seed = {.colours = pattern->colours, .multiplier = {1, pattern->multiplier[1], pattern->multiplier[2]}};
  for (seed.field = 0; seed.field < layout->fields; seed.field++)
    for (seed.colour = 0; seed.colour < seed.colours; seed.colour++) {
      PetscCall(sw_evaluate_colour(evaluator, t, u, &seed, 0, response));
      for (int equation = 0; equation < layout->fields; equation++) collect(&walk, &seed, equation, response, values);
    }
  PetscCall(MatZeroEntries(jacobian));
  PetscCall(assemble(&walk, values, jacobian));
  PetscCall(PetscFree2(response, values));
  return PetscFree(walk.columns);
}
