#include "physics/domain/measure.h"

#include "physics/basics/axes.h"

static double share_of(const SwDomain *domain, int axis, int side, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k) {
  const double *record = sw_domain_record(domain, i, j, k);
  if (!record) return axis != SW_SURFACE && sw_is_inside(domain, i, j, k);
  if (axis < 0 || axis == SW_SURFACE) return record[SW_CUT_VOLUME];
  return record[sw_side_column(domain) + 2 * axis + side] * record[SW_CUT_VOLUME] * pow(domain->spacing[axis], 2);
}

void sw_weigh_by_domain(const SwDomain *domain, int axis, int side, const ptrdiff_t first[3], int count,
                        double *values) {
  for (int i = 0; domain && i < count; i++) {
    const double share = share_of(domain, axis, side, first[0] + i, first[1], first[2]);
    values[i] = share > 0 ? share * values[i] : 0;
  }
}

double sw_domain_measure(const SwDomain *domain, int axis, int side) {
  if (axis < 0 || axis == SW_SURFACE) return axis < 0 ? domain->volume : domain->area;
  const int a = (axis + 1) % 3, b = (axis + 2) % 3;
  const double *points = domain->cells.grid.points;
  double sum = 0;
  ptrdiff_t at[3];
  at[axis] = side ? (ptrdiff_t)points[axis] - 1 : 0;
  for (at[a] = 0; at[a] < (ptrdiff_t)points[a]; at[a]++)
    for (at[b] = 0; at[b] < (ptrdiff_t)points[b]; at[b]++) sum += share_of(domain, axis, side, at[0], at[1], at[2]);
  for (int k = 0; k < domain->dimension; k++) sum *= k == axis ? 1 : domain->spacing[k];
  return sum;
}

bool sw_domain_covers(const SwDomain *domain, int axis, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k) {
  if (axis != SW_SURFACE) return sw_is_inside(domain, i, j, k);
  const double *record = sw_domain_record(domain, i, j, k);
  return record && record[sw_patch_column(domain, 0) + SW_PATCH_AREA] > 0;
}

PetscErrorCode sw_check_place(const SwDomain *domain, const double position[3], SwPlace place) {
  double holds = !domain;
  for (int n = 0; n < 27 && holds == 0; n++) {
    SwPoints probe = {.count = 1};
    for (int axis = 0, rest = n; axis < 3; axis++, rest /= 3)
      probe.origin[axis] = position[axis] + 0.1 * (rest % 3 - 1) * domain->spacing[axis];
    sw_formula_evaluate(domain->formula, &probe, &holds, 1);
  }
  return holds != 0 ? PETSC_SUCCESS : sw_refuse(place, "This place lies outside the domain.");
}

// Lists the inside points of the block around a place, each with 1 and its way from there, in points.
static int gather_points(const SwDomain *domain, const double position[3], ptrdiff_t (*points)[3], double (*terms)[4]) {
  const SwFixedField *grid = &domain->cells.grid;
  int count = 0;
  for (int n = 0; n < 1 << 2 * domain->dimension; n++) {
    bool exists = true;
    terms[count][3] = 1;
    for (int axis = 0; axis < 3; axis++) {
      const double place = (position[axis] - grid->edge[axis]) * grid->inverse_spacing[axis] - 0.5;
      const ptrdiff_t index = axis < domain->dimension ? (ptrdiff_t)floor(place) - 1 + (n >> 2 * axis) % 4 : 0;
      points[count][axis] = sw_index_in(grid, axis, index);
      terms[count][axis] = axis < domain->dimension ? (double)index - place : 0;
      exists &= grid->periodic[axis] != 0 || points[count][axis] == index;
    }
    count += exists && sw_is_inside(domain, points[count][0], points[count][1], points[count][2]);
  }
  return count;
}

// By moving least squares (Lancaster and Šalkauskas 1981). The constant comes last, so elimination alone solves for it.
void sw_interpolate_within(const SwDomain *domain, const double position[3], int *count, ptrdiff_t (*points)[3],
                           double *weights) {
  double terms[65][4], normal[4][4] = {{1e-12}, {0, 1e-12}, {0, 0, 1e-12}};
  int inside = 0;
  for (int n = 0; n < *count; n++) inside += sw_is_inside(domain, points[n][0], points[n][1], points[n][2]);
  if (inside == *count) return;
  *count = gather_points(domain, position, points, terms);
  for (int n = 0; n < *count; n++) {
    weights[n] = pow(0.25 + terms[n][0] * terms[n][0] + terms[n][1] * terms[n][1] + terms[n][2] * terms[n][2], -3);
    for (int k = 0; k < 16; k++) normal[k / 4][k % 4] += weights[n] * terms[n][k / 4] * terms[n][k % 4];
  }
  for (int j = 0; j < 3; j++)
    for (int i = j + 1; i < 4; i++) {
      const double factor = normal[i][j] / normal[j][j];
      for (int k = j; k < 4; k++) normal[i][k] -= factor * normal[j][k];
      for (int n = 0; n < *count; n++) terms[n][i] -= factor * terms[n][j];
    }
  for (int n = 0; n < *count; n++) weights[n] *= terms[n][3] / normal[3][3];
}

static void point_in_block(const SwMesh *mesh, ptrdiff_t number, ptrdiff_t point[3]) {
  for (int axis = 0; axis < 3; number /= mesh->count[axis++])
    point[axis] = mesh->first[axis] + number % mesh->count[axis];
}

void sw_fill_outside(const SwMesh *mesh, ptrdiff_t first, ptrdiff_t count, int width, double value, double *entries) {
  for (ptrdiff_t n = 0, point[3]; mesh->domain && n < count;) {
    point_in_block(mesh, first + n, point);
    const unsigned char *inside = sw_inside_row(mesh->domain, point[1], point[2]);
    for (ptrdiff_t i = point[0]; i < mesh->first[0] + mesh->count[0] && n < count; i++, n++)
      for (int k = 0; !inside[i] && k < width; k++) entries[n * width + k] = value;
  }
}

static PetscErrorCode fill_vector(const SwMesh *mesh, double value, Vec state) {
  PetscInt size;
  double *entries;
  PetscCall(VecGetLocalSize(state, &size));
  PetscCall(VecGetArray(state, &entries));
  sw_fill_outside(mesh, 0, sw_block_points(mesh), (int)(size / sw_block_points(mesh)), value, entries);
  return VecRestoreArray(state, &entries);
}

PetscErrorCode sw_clear_outside(const SwMesh *mesh, Vec state) {
  return mesh->domain ? fill_vector(mesh, 0, state) : PETSC_SUCCESS;
}

PetscErrorCode sw_blank_outside(const SwMesh *mesh, Vec values, Vec *blanked) {
  *blanked = values;
  if (!mesh->domain) return PetscObjectReference((PetscObject)values);
  PetscCall(VecDuplicate(values, blanked));
  PetscCall(VecCopy(values, *blanked));
  return fill_vector(mesh, NAN, *blanked);
}

PetscErrorCode sw_cut_mesh(const SwDomain *domain, SwMesh *mesh) {
  mesh->domain = domain;
  if (!domain) return PETSC_SUCCESS;
  double box = 1;
  for (int axis = 0; axis < domain->dimension; axis++) box *= mesh->grid.upper[axis] - mesh->grid.lower[axis];
  PetscCall(PetscMalloc1(sw_block_points(mesh), &mesh->shares));
  for (ptrdiff_t n = 0, point[3]; n < sw_block_points(mesh); n++) {
    point_in_block(mesh, n, point);
    mesh->shares[n] = sw_volume_fraction(domain, point[0], point[1], point[2]) * box / domain->volume;
  }
  return PETSC_SUCCESS;
}
