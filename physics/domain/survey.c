// Creates a domain: finds the points inside it and near its surface, and has their records filled in.
#include "physics/domain/domain.h"

#include "physics/basics/axes.h"
#include "physics/basics/warning.h"
#include "physics/domain/records.h"
#include "physics/domain/thin_features.h"
#include "physics/formula/fixed_field.h"
#include "physics/formula/parser.h"

typedef struct {
  SwDomain *domain;
  SwShapeFormula *shape;
  int64_t width, rows;
} Survey;

static void point_of(const Survey *survey, int64_t number, ptrdiff_t point[3]) {
  const int64_t height = (int64_t)survey->domain->cells.grid.points[1], row = number / survey->width;
  point[0] = number - row * survey->width, point[1] = row % height, point[2] = row / height;
}

static PetscErrorCode find_inside(const Survey *survey) {
  SwDomain *domain = survey->domain;
  SwPoints row = {.count = survey->width};
  double *holds, volume = 1;
  int64_t count = 0;
  for (int axis = 0; axis < domain->dimension; axis++) {
    row.origin[axis] = sw_point_coordinate(survey->shape, axis, 0);
    volume *= row.spacing[axis] = domain->spacing[axis];
  }
  PetscCall(PetscMalloc1(survey->width, &holds));
  PetscCall(PetscMalloc1(survey->width * survey->rows, &domain->cells.kinds));
  for (int64_t r = 0; r < survey->rows; r++) {
    row.first[1] = r % (int64_t)domain->cells.grid.points[1];
    row.first[2] = r / (int64_t)domain->cells.grid.points[1];
    sw_formula_evaluate(survey->domain->formula, &row, holds, 1);
    for (int64_t i = 0; i < survey->width; i++) {
      domain->cells.kinds[r * survey->width + i] = holds[i] != 0 ? SW_KIND_PLAIN : SW_KIND_OUTSIDE;
      if (holds[i] != 0 && !count++) point_of(survey, r * survey->width + i, domain->first_inside);
    }
  }
  domain->volume = (double)count * volume;
  PetscCall(PetscFree(holds));
  return count ? PETSC_SUCCESS
               : sw_refuse(domain->place, "The domain is empty: its condition holds at none of the grid's points. "
                                          "Check it against the box, or use more points.");
}

// At a side, across from a point and a little askew, so that a surface that only grazes the side does not count.
static bool holds_at_side(const Survey *survey, const ptrdiff_t point[3], int axis, int side, double askew) {
  const SwGrid *grid = &survey->shape->grid;
  SwPoints probe = {.count = 1};
  double holds;
  for (int k = 0; k < grid->dimension; k++)
    probe.origin[k] = sw_point_coordinate(survey->shape, k, point[k]) +
                      (k == axis ? (2 * side - 1) * (0.5 - 1e-6) : askew) * survey->domain->spacing[k];
  sw_formula_evaluate(survey->domain->formula, &probe, &holds, 1);
  return holds != 0;
}

static void mark_around(const Survey *survey, const ptrdiff_t point[3], int band) {
  const SwGrid *grid = &survey->shape->grid;
  const int n = 2 * band + 1;
  for (int k = 0; k < (grid->dimension == 1 ? n : grid->dimension == 2 ? n * n : n * n * n); k++) {
    const int64_t number = sw_neighbour_number(grid, point, (int[]){k % n - band, k / n % n - band, k / n / n - band});
    if (number >= 0 && survey->domain->cells.kinds[number]) survey->domain->cells.kinds[number] = SW_KIND_NEAR;
  }
}

// Whether a neighbour along some axis is inside. Every point that is near an outside one is near one such.
static bool borders_inside(const Survey *survey, const ptrdiff_t point[3]) {
  for (int n = 0; n < 2 * survey->domain->dimension; n++) {
    int step[3] = {0, 0, 0};
    step[n / 2] = n % 2 ? 1 : -1;
    const int64_t number = sw_neighbour_number(&survey->shape->grid, point, step);
    if (number >= 0 && survey->domain->cells.kinds[number]) return true;
  }
  return false;
}

// A point is near the surface too if that passes between it and a side.
static void survey_sides(const Survey *survey, const ptrdiff_t point[3], int band) {
  const SwGrid *grid = &survey->shape->grid;
  for (int axis = 0; axis < grid->dimension; axis++)
    for (int side = 0; side < 2 && !grid->periodic[axis]; side++) {
      if (point[axis] != (side ? grid->points[axis] - 1 : 0)) continue;
      const int count = holds_at_side(survey, point, axis, side, 0.1) + holds_at_side(survey, point, axis, side, -0.1);
      survey->domain->touches[axis][side] |= count == 2;
      if (count < 2) mark_around(survey, point, band);
    }
}

static void find_near(const Survey *survey, int band) {
  ptrdiff_t point[3];
  for (int64_t row = 0; row < survey->rows; row++) {
    point_of(survey, row * survey->width, point);
    for (const unsigned char *kinds = survey->domain->cells.kinds + row * survey->width; point[0] < survey->width;
         point[0]++)
      if (kinds[point[0]]) survey_sides(survey, point, band);
      else if (borders_inside(survey, point)) mark_around(survey, point, band);
  }
}

static PetscErrorCode list_runs(const Survey *survey) {
  SwCutCells *cells = &survey->domain->cells;
  int count = 0, room = 0;
  PetscCall(PetscMalloc1(survey->rows + 1, &cells->row_starts));
  for (int64_t row = 0; row < survey->rows; row++) {
    const unsigned char *kinds = cells->kinds + row * survey->width;
    cells->row_starts[row] = count;
    for (int i = 0; i < survey->width; i++) {
      if (kinds[i] == SW_KIND_PLAIN) continue;
      if (count == room) PetscCall(PetscRealloc((room = 2 * room + 64) * sizeof *cells->runs, &cells->runs));
      if (kinds[i] || !i || kinds[i - 1])
        cells->runs[count++] =
            (SwCutRun){i, .record = kinds[i] ? (int)survey->domain->record_count++ : SW_OUTSIDE_POINT};
      cells->runs[count - 1].end = i + 1;
    }
  }
  cells->row_starts[survey->rows] = count;
  return PETSC_SUCCESS;
}

static void warn_of_thin_feature(const Survey *survey, int64_t number) {
  char where[160] = "";
  ptrdiff_t point[3];
  point_of(survey, number, point);
  for (int axis = 0; axis < survey->domain->dimension; axis++)
    snprintf(where + strlen(where), sizeof where - strlen(where), "%s%s = %.4g", axis ? ", " : "",
             sw_axis_name(&survey->shape->grid, axis), sw_point_coordinate(survey->shape, axis, point[axis]));
  sw_warn("thin_feature",
          "near %s the domain has a feature that is too thin for the grid, which misses or distorts it. Use more "
          "points: every part and every gap should be four points wide.",
          where);
}

static PetscErrorCode check_grid(const SwGrid *grid, const SwDomain *domain) {
  if (!grid->dimension) return sw_refuse(domain->place, "A domain is cut from a grid, and there is none.");
  if (sw_has_metric(grid)) return sw_refuse(domain->place, "A domain needs a Cartesian grid with no `stretch`.");
  if (grid->order != 2)
    return sw_refuse(domain->place, "A domain is of second order, so grid.order must be 2, not %d.", grid->order);
  for (int a = 0; a < grid->dimension; a++)
    for (int b = 0; b < grid->dimension; b++)
      if (domain->spacing[a] > (SW_MOST_ASPECT + 0.01) * domain->spacing[b])
        return sw_refuse(domain->place,
                         "A domain needs cells that are at most %d times as long as wide. Use more points along %s.",
                         SW_MOST_ASPECT, sw_axis_name(grid, a));
  return PETSC_SUCCESS;
}

static PetscErrorCode build(SwScope *scope, SwText text, int band, Survey *survey) {
  SwDomain *domain = survey->domain;
  int64_t thin = -1;
  PetscCall(check_grid(&survey->shape->grid, domain));
  PetscCall(sw_parse_scalar(scope, text, SW_USES_SPACE, &domain->condition));
  PetscCall(sw_shape_read(scope, domain->condition, text.place, survey->shape));
  PetscCall(sw_formula_create(scope, domain->condition, text.place, &survey->domain->formula));
  PetscCall(sw_scope_hide_value(scope, (SwText){"domain", text.place}, sw_handle_of(domain), &domain->handle));
  PetscCall(find_inside(survey));
  find_near(survey, band);
  PetscCall(list_runs(survey));
  PetscCall(sw_fill_records(survey->shape, domain, &thin));
  PetscCall(sw_find_thin_feature(&scope->graph, survey->shape, domain, &thin));
  if (thin >= 0) warn_of_thin_feature(survey, thin);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_domain_create(SwScope *scope, const SwGrid *grid, SwText text, int band, SwDomain **created) {
  Survey survey = {0};
  PetscCall(PetscNew(created));
  PetscCall(PetscNew(&survey.shape));
  SwDomain *domain = survey.domain = *created;
  *domain = (SwDomain){{.grid = sw_fixed_field(grid, NULL)}, .place = text.place, .dimension = grid->dimension};
  survey.shape->grid = *grid;
  for (int axis = 0; axis < grid->dimension; axis++)
    survey.shape->spacing[axis] = domain->spacing[axis] =
        (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
  survey.width = (int64_t)domain->cells.grid.points[0];
  survey.rows = (int64_t)(domain->cells.grid.points[1] * domain->cells.grid.points[2]);
  const PetscErrorCode refusal = build(scope, text, band, &survey);
  PetscCall(PetscFree(survey.shape));
  return refusal;
}

PetscErrorCode sw_domain_destroy(SwDomain **handle) {
  SwDomain *domain = *handle;
  if (!domain) return PETSC_SUCCESS;
  PetscCall(PetscFree(domain->cells.kinds));
  PetscCall(PetscFree(domain->cells.row_starts));
  PetscCall(PetscFree(domain->cells.runs));
  PetscCall(PetscFree(domain->cells.records));
  PetscCall(PetscFree(domain->offsets));
  return PetscFree(*handle);
}
