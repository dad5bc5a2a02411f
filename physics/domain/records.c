// Two cells see their common face through different tangent planes, so they share the mean of the two areas. The
// largest patch then takes up what keeps each cell closed: Σ area · normal = 0.
#include "physics/domain/records.h"

typedef struct {
  SwSurroundings around;
  SwDomain *domain;
  ptrdiff_t (*points)[3];
  SwVoronoiCell *cells;
  double *faces;                   // by record and offset
  double whole;                    // a cell's volume
  int places[SW_MOST_HALF_SPACES]; // of the domain's offsets, among those around
} Filling;

static double way_to(const SwDomain *domain, const int offset[3], double r[3]) {
  for (int axis = 0; axis < 3; axis++) r[axis] = offset[axis] * domain->spacing[axis];
  return sqrt(sw_dot3(r, r));
}

static int opposite(const SwSurroundings *around, int n) {
  const int *o = around->offsets[n], back[3] = {-o[0], -o[1], -o[2]};
  int other = 0;
  while (memcmp(around->offsets[other], back, sizeof back) != 0) other++;
  return other;
}

// A point with no record has the faces of the grid's cell.
static void share_faces(Filling *f, int n) {
  const SwCutCells *cells = &f->domain->cells;
  const int *offset = f->around.offsets[n], back = opposite(&f->around, n), count = f->around.count;
  const int64_t width = (int64_t)cells->grid.points[0];
  double r[3];
  const double length = way_to(f->domain, offset, r);
  for (int64_t record = 0; record < f->domain->record_count; record++) {
    const int64_t number = sw_neighbour_number(&f->around.shape->grid, f->points[record], offset);
    const int other = number < 0 ? SW_OUTSIDE_POINT : sw_kind_at(cells, number / width, (int)(number % width));
    double *own = &f->faces[record * count + n];
    if (other == SW_PLAIN_POINT) *own = abs(offset[0]) + abs(offset[1]) + abs(offset[2]) == 1 ? f->whole / length : 0;
    if (other < 0) continue;
    double *theirs = &f->faces[(int64_t)other * count + back];
    const double mean = (*own + *theirs) / 2;
    *own = *theirs = mean * length > 1e-7 * f->whole ? mean : 0;
  }
}

static PetscErrorCode list_offsets(Filling *f) {
  SwDomain *domain = f->domain;
  PetscCall(PetscMalloc1(f->around.count, &domain->offsets));
  for (int n = 0; n < f->around.count; n++) {
    int64_t record = 0;
    while (record < domain->record_count && f->faces[record * f->around.count + n] == 0) record++;
    if (record == domain->record_count) continue;
    f->places[domain->offset_count] = n;
    memcpy(domain->offsets[domain->offset_count++], f->around.offsets[n], sizeof *domain->offsets);
  }
  return PETSC_SUCCESS;
}

// A direction in which the point has no neighbour gets no gradient.
static void invert_moments(double m[3][3], int dimension, double *inverse) {
  double determinant = 0;
  for (int k = 0; k < 3; k++) m[k][k] += k < dimension ? 1e-7 : 1;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      inverse[3 * i + j] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                           m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
  for (int j = 0; j < 3; j++) determinant += m[0][j] * inverse[j];
  for (int n = 0; n < 9; n++) inverse[n] /= determinant;
}

// `opening` is Σ area · normal over the faces and sides.
static void close_cell(SwVoronoiCell *cell, double opening[3]) {
  SwPatch *largest = cell->patches;
  for (const SwPatch *patch = largest + 1; patch < largest + cell->patch_count; patch++)
    for (int axis = 0; axis < 3; axis++) opening[axis] += patch->area * patch->normal[axis];
  const double size = sqrt(sw_dot3(opening, opening));
  if (!(-sw_dot3(opening, largest->normal) > 0.9 * size)) return;
  largest->area = size;
  for (int axis = 0; axis < 3; axis++) largest->normal[axis] = -opening[axis] / size;
}

// The point lies a hair inside, where formulas are sure to have a value. Gives area over length.
static double write_patch(Filling *f, int64_t record, const SwPatch *patch, double volume, double *columns) {
  const double h = f->domain->spacing[0], distance = sqrt(sw_dot3(patch->foot, patch->foot));
  const double length = fmax(distance, 1e-6 * h);
  columns[SW_PATCH_AREA] = patch->area / volume;
  columns[SW_PATCH_LENGTH] = length;
  for (int axis = 0; axis < 3; axis++) {
    const double tangent = patch->foot[axis] - length * patch->normal[axis];
    columns[SW_PATCH_NORMAL + axis] = patch->normal[axis];
    columns[SW_PATCH_POINT + axis] = sw_point_coordinate(f->around.shape, axis, f->points[record][axis]) +
                                     patch->foot[axis] - 1e-9 * h * patch->normal[axis];
    columns[SW_PATCH_SHIFT + axis] = patch->shift[axis];
    if (!patch->is_oblique) continue;
    columns[SW_PATCH_TANGENT + axis] = tangent;
    f->domain->has_tangents = true;
  }
  f->domain->area += patch->area;
  return patch->area / volume / length;
}

static void write_record(Filling *f, int64_t record, double *columns) {
  SwDomain *domain = f->domain;
  SwVoronoiCell *cell = &f->cells[record];
  const double volume = fmax(cell->volume, 0.05 * f->whole);
  double opening[3] = {0, 0, 0}, moments[3][3] = {{0}}, faces = 0, surface = 0, plain = 0, r[3];
  columns[SW_CUT_VOLUME] = volume / f->whole;
  domain->volume += volume - f->whole;
  for (int n = 0; n < domain->offset_count; n++) {
    const double length = way_to(domain, domain->offsets[n], r);
    const double weight = f->faces[record * f->around.count + f->places[n]] / length / volume;
    faces += columns[SW_CUT_FACES + n] = weight;
    for (int i = 0; i < 3; i++) opening[i] += weight * volume * r[i];
    for (int k = 0; k < 9; k++) moments[k / 3][k % 3] += weight * r[k / 3] * r[k % 3];
  }
  for (int side = 0; side < 2 * domain->dimension; side++) {
    const double h = domain->spacing[side / 2];
    columns[sw_side_column(domain) + side] = cell->sides[side] / h / volume;
    opening[side / 2] += side % 2 ? cell->sides[side] : -cell->sides[side];
    plain += 2 / (h * h);
  }
  invert_moments(moments, domain->dimension, &columns[sw_side_column(domain) + SW_CUT_MOMENTS]);
  if (cell->patch_count) close_cell(cell, opening);
  for (int k = 0; k < cell->patch_count; k++)
    surface += write_patch(f, record, &cell->patches[k], volume, &columns[sw_patch_column(domain, k)]);
  columns[SW_CUT_DAMPING] = fmin(1, fmax(plain, 2 * faces) / (2 * faces + surface));
}

static void cut_cells(Filling *f, int64_t *unresolved) {
  SwDomain *domain = f->domain;
  const SwCutCells *cells = &domain->cells;
  const int64_t height = (int64_t)cells->grid.points[1];
  for (int64_t row = 0; row < height * (int64_t)cells->grid.points[2]; row++)
    for (const SwCutRun *run = cells->runs + cells->row_starts[row]; run < cells->runs + cells->row_starts[row + 1];
         run++) {
      if (run->record < 0) continue;
      ptrdiff_t *point = f->points[run->record];
      SwVoronoiCell *cell = &f->cells[run->record];
      point[0] = run->first, point[1] = row % height, point[2] = row / height;
      sw_voronoi_cell(&f->around, point, cell, &f->faces[(int64_t)run->record * f->around.count]);
      domain->patch_count = PetscMax(domain->patch_count, cell->patch_count);
      if (cell->is_unresolved && cell->patch_count) *unresolved = run->first + row * (int64_t)cells->grid.points[0];
    }
}

PetscErrorCode sw_fill_records(const SwShapeFormula *shape, SwDomain *domain, int64_t *unresolved) {
  const size_t count = (size_t)domain->record_count;
  Filling f = {{.shape = shape, .domain = domain}, domain, .whole = 1};
  for (int axis = 0; axis < domain->dimension; axis++) f.whole *= domain->spacing[axis];
  sw_find_surroundings(&f.around);
  PetscCall(PetscCalloc3(count, &f.points, count, &f.cells, count * f.around.count, &f.faces));
  cut_cells(&f, unresolved);
  for (int n = 0; n < f.around.count; n++) share_faces(&f, n);
  PetscCall(list_offsets(&f));
  const int width = domain->cells.record_size = sw_side_column(domain) + SW_LAST_COLUMNS;
  PetscCall(PetscCalloc1((count + 1) * width, &domain->cells.records));
  for (int64_t record = 0; record < domain->record_count; record++)
    write_record(&f, record, domain->cells.records + record * width);
  return PetscFree3(f.points, f.cells, f.faces);
}
