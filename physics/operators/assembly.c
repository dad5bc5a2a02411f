// The model's tangent is applied to one colour of points at a time, which gives exact entries. Colours follow indices
// that are not wrapped, so a periodic axis may have any size: entries that wrap onto one column are added.
#include "physics/operators/assembly.h"

#include "physics/system/stencil_system.h"

// The rows of the block, point by point.
typedef struct {
  const SwLayout *layout;
  const SwPattern *pattern;
  PetscInt first_row;
  ptrdiff_t point[3];
  PetscInt *columns; // for each entry of the pattern at the point; negative beyond a boundary
} Walk;

static int entry_count(const Walk *walk) { return walk->pattern->starts[walk->layout->fields]; }

static PetscErrorCode start_walk(const SwSystem *system, SwPart part, Walk *walk) {
  *walk = (Walk){.layout = system->layout, .pattern = system->stencil->patterns[part]};
  walk->first_row = sw_layout_entry(walk->layout, walk->layout->block.low);
  return PetscMalloc1(entry_count(walk), &walk->columns);
}

static PetscInt column_of(const Walk *walk, const SwEntry *entry) {
  const SwGrid *grid = &walk->layout->setting->grid;
  const SwBox *block = &walk->layout->block;
  ptrdiff_t point[3], within = 0;
  bool own = true;
  for (int axis = 2; axis >= 0; axis--) {
    point[axis] = sw_wrapped(grid, axis, walk->point[axis] + entry->offset[axis]);
    if (point[axis] < 0 || point[axis] >= grid->points[axis]) return -1;
    own &= point[axis] >= block->low[axis] && point[axis] < block->high[axis];
    within = within * sw_box_width(block, axis) + point[axis] - block->low[axis];
  }
  return entry->field +
         (own ? walk->first_row + (PetscInt)within * walk->layout->fields : sw_layout_entry(walk->layout, point));
}

static void visit(Walk *walk, ptrdiff_t n) {
  const SwBox *block = &walk->layout->block;
  for (int axis = 0; axis < 3; n /= sw_box_width(block, axis++))
    walk->point[axis] = block->low[axis] + n % sw_box_width(block, axis);
  for (int e = 0; e < entry_count(walk); e++) walk->columns[e] = column_of(walk, &walk->pattern->entries[e]);
}

// Adds values[point][entry] to the matrix, or zeros if there are none.
static PetscErrorCode assemble(Walk *walk, const double *values, Mat matrix) {
  const int *starts = walk->pattern->starts;
  double *zeros;
  PetscCall(PetscCalloc1(entry_count(walk), &zeros));
  PetscInt row = walk->first_row;
  for (ptrdiff_t n = 0; n < sw_box_volume(&walk->layout->block); n++) {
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

PetscErrorCode sw_stencil_create_matrix(void *context, SwPart part, Mat *jacobian) {
  const SwSystem *system = context;
  const PetscInt rows = (PetscInt)sw_box_volume(&system->layout->block) * system->field_count;
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(system->comm, &ranks));
  const double entries = system->stencil->patterns[part]->starts[system->field_count];
  if (entries * system->size / system->field_count / ranks > 0.9 * PETSC_MAX_INT)
    return sw_refuse(system->spec.grid_place, "the Jacobian has too many entries a rank for PETSc's indices: use more "
                                              "ranks, a scheme that needs no matrix, or a PETSc with 64-bit indices");
  PetscCall(MatCreate(system->comm, jacobian));
  PetscCall(MatSetSizes(*jacobian, rows, rows, system->size, system->size));
  PetscCall(MatSetBlockSize(*jacobian, system->field_count));
  PetscCall(MatSetType(*jacobian, MATAIJ));
  Walk walk;
  PetscCall(start_walk(system, part, &walk));
  PetscCall(preallocate(&walk, rows, system->size, *jacobian));
  PetscCall(MatSetOption(*jacobian, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(assemble(&walk, NULL, *jacobian));
  return PetscFree(walk.columns);
}

// Hands one equation's response to a seed to the entries that saw the seed.
static void collect(const Walk *walk, const SwSeed *seed, int equation, const double *response, double *values) {
  const SwBox *block = &walk->layout->block;
  const ptrdiff_t width = sw_box_width(block, 0), fields = walk->layout->fields, entries = entry_count(walk);
  for (int e = walk->pattern->starts[equation]; e < walk->pattern->starts[equation + 1]; e++) {
    const int *offset = walk->pattern->entries[e].offset;
    if (walk->pattern->entries[e].field != seed->field) continue;
    ptrdiff_t row = 0;
    for (ptrdiff_t k = block->low[2]; k < block->high[2]; k++)
      for (ptrdiff_t j = block->low[1]; j < block->high[1]; j++, row += width) {
        const ptrdiff_t colour =
            block->low[0] + offset[0] + seed->multiplier[1] * (j + offset[1]) + seed->multiplier[2] * (k + offset[2]);
        for (ptrdiff_t n = row + sw_modulo(seed->colour - colour, seed->colours); n < row + width; n += seed->colours)
          values[n * entries + e] = response[n * fields + equation];
      }
  }
}

PetscErrorCode sw_stencil_jacobian(void *context, SwPart part, PetscReal t, Vec u, Mat jacobian) {
  SwSystem *system = context;
  SwPattern *pattern = system->stencil->patterns[part];
  const ptrdiff_t points = sw_box_volume(&system->layout->block);
  PetscCall(sw_pattern_colour(pattern, system->field_count));
  Walk walk;
  double *response, *values;
  PetscCall(start_walk(system, part, &walk));
  PetscCall(PetscMalloc2(points * system->field_count, &response, points * entry_count(&walk), &values));
  SwSeed seed = {.colours = pattern->colours, .multiplier = {1, pattern->multiplier[1], pattern->multiplier[2]}};
  for (seed.field = 0; seed.field < system->field_count; seed.field++)
    for (seed.colour = 0; seed.colour < seed.colours; seed.colour++) {
      PetscCall(sw_stencil_probe(system, part, t, u, &seed, 0, response));
      for (int equation = 0; equation < system->field_count; equation++)
        collect(&walk, &seed, equation, response, values);
    }
  PetscCall(MatZeroEntries(jacobian));
  PetscCall(assemble(&walk, values, jacobian));
  PetscCall(PetscFree2(response, values));
  return PetscFree(walk.columns);
}
