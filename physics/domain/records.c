// Two cells see their common face through different tangent planes, so they share the mean of the two areas. The
// largest patch then takes up what keeps each cell closed: Σ area · normal = 0.
#include "physics/domain/records.h"

typedef struct {
  SwSurroundings around;
  SwDomain *domain;
  ptrdiff_t (*points)[3];
  SwVoronoiCell *cells;
  double *faces;                   // by record and offset
  double (*moments)[3];            // likewise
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

static int kind_beside(const Filling *f, int64_t record, const int offset[3]) {
  const SwCutCells *cells = &f->domain->cells;
  const int64_t width = (int64_t)cells->grid.points[0];
  const int64_t number = sw_neighbour_number(&f->around.shape->grid, f->points[record], offset);
  return number < 0 ? SW_OUTSIDE_POINT : sw_kind_at(cells, number / width, (int)(number % width));
}

// A point with no record has the faces of the grid's cell.
static void share_faces(Filling *f, int n) {
  const int *offset = f->around.offsets[n], back = opposite(&f->around, n), count = f->around.count;
  double r[3];
  const double length = way_to(f->domain, offset, r);
  for (int64_t record = 0; record < f->domain->record_count; record++) {
    const int other = kind_beside(f, record, offset);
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

// Whether the domain's offset m leads to a point inside that the neighbour at offset n can read too.
static bool is_common(const Filling *f, int64_t record, int n, int m) {
  const int *to = f->domain->offsets[m], *from = f->domain->offsets[n];
  const int way[3] = {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
  bool is_read = m == n;
  for (int k = 0; k < f->domain->offset_count && !is_read; k++)
    is_read = !memcmp(f->domain->offsets[k], way, sizeof way);
  return is_read && kind_beside(f, record, to) != SW_OUTSIDE_POINT;
}

// The weights of the rises to the common points in the gradient at a face, by least squares. Both cells get the same.
static void face_gradient(const Filling *f, int64_t record, int n, double (*weights)[3]) {
  const SwDomain *domain = f->domain;
  double sum[3] = {0, 0, 0}, moments[3][3] = {{0}}, inverse[9];
  bool common[SW_MOST_HALF_SPACES];
  int count = 1;
  for (int m = 0; m < domain->offset_count; m++) {
    const int *r = domain->offsets[m];
    count += common[m] = is_common(f, record, n, m);
    for (int k = 0; k < 3; k++) sum[k] += common[m] * r[k];
    for (int k = 0; k < 3; k++)
      for (int l = 0; l < 3; l++) moments[k][l] += common[m] * r[k] * r[l];
  }
  for (int k = 0; k < 9; k++) moments[k / 3][k % 3] -= sum[k / 3] * sum[k % 3] / count;
  for (int k = 0; k < 3; k++) moments[k][k] += 0.02; // for points in a line
  invert_moments(moments, domain->dimension, inverse);
  for (int m = 0; m < domain->offset_count; m++)
    for (int i = 0; i < domain->dimension; i++) {
      weights[m][i] = 0;
      for (int k = 0; k < 3 && common[m]; k++)
        weights[m][i] += inverse[3 * i + k] * (domain->offsets[m][k] - sum[k] / count) / domain->spacing[i];
    }
}

// The shift of the patches (voronoi_cell.c) makes up for the faces' centroids only if the flux has no curl. For the
// rest, a face with the normal f, whose centroid lies d further along the surface's normal n than the middle of its two
// points, carries area · d · f·(∇g − ∇gᵀ) n more.
static void add_curl(const Filling *f, int64_t record, int n, double *columns) {
  const SwDomain *domain = f->domain;
  const int other = kind_beside(f, record, domain->offsets[n]), count = f->around.count;
  if (other < 0 || f->cells[record].patch_count != 1 || f->cells[other].patch_count != 1) return;
  const double *own = f->cells[record].patches->normal, *theirs = f->cells[other].patches->normal;
  double r[3], normal[3], moment[3], weights[SW_MOST_HALF_SPACES][3];
  if (columns[SW_CUT_FACES + n] == 0 || sw_dot3(own, theirs) < 0.5) return;
  for (int k = 0; k < 3; k++) {
    normal[k] = (own[k] + theirs[k]) / 2;
    moment[k] = (f->moments[record * count + f->places[n]][k] +
                 f->moments[(int64_t)other * count + opposite(&f->around, f->places[n])][k]) /
                2;
  }
  const double factor =
      sw_dot3(moment, normal) / way_to(domain, domain->offsets[n], r) / (columns[SW_CUT_VOLUME] * f->whole);
  face_gradient(f, record, n, weights);
  for (int m = 0; m < domain->offset_count; m++)
    for (int a = 0; a < domain->dimension; a++)
      for (int k = 0; k < domain->dimension; k++)
        columns[sw_curl_column(domain, m, a)] += factor * (r[a] * normal[k] - r[k] * normal[a]) * weights[m][k];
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
      sw_voronoi_cell(&f->around, point, cell, &f->faces[(int64_t)run->record * f->around.count],
                      &f->moments[(int64_t)run->record * f->around.count]);
      domain->patch_count = PetscMax(domain->patch_count, cell->patch_count);
      if (cell->is_unresolved && cell->patch_count) *unresolved = run->first + row * (int64_t)cells->grid.points[0];
    }
}

PetscErrorCode sw_fill_records(const SwShapeFormula *shape, SwDomain *domain, int64_t *unresolved) {
  const size_t count = (size_t)domain->record_count;
  Filling f = {{.shape = shape, .domain = domain}, domain, .whole = 1};
  for (int axis = 0; axis < domain->dimension; axis++) f.whole *= domain->spacing[axis];
  sw_find_surroundings(&f.around);
  PetscCall(PetscCalloc4(count, &f.points, count, &f.cells, count * f.around.count, &f.faces, count * f.around.count,
                         &f.moments));
  cut_cells(&f, unresolved);
  for (int n = 0; n < f.around.count; n++) share_faces(&f, n);
  PetscCall(list_offsets(&f));
  const int width = domain->cells.record_size = sw_curl_column(domain, domain->offset_count, 0);
  PetscCall(PetscCalloc1((count + 1) * width, &domain->cells.records));
  for (int64_t record = 0; record < domain->record_count; record++)
    write_record(&f, record, domain->cells.records + record * width);
  for (int64_t record = 0; record < domain->record_count; record++)
    for (int n = 0; n < domain->offset_count; n++) add_curl(&f, record, n, domain->cells.records + record * width);
  return PetscFree4(f.points, f.cells, f.faces, f.moments);
}
