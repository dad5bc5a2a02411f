// A shape that a formula cuts from the box. The unknowns are the grid's points inside it. Each has for its control
// volume the part of the domain that is nearer to it than to any other: its Voronoi cell. Away from the surface that is
// the grid's own cell. Near it, a cell takes over what lies inside of its outside neighbours' cells, so none is a
// sliver.
//
// Every rank holds the whole description: a byte a point, and a record for each point near the surface. Nothing here
// communicates.
#pragma once
#include "physics/formula/lookup.h"
#include "physics/formula/scope.h"

enum { SW_MOST_PATCHES = 3, SW_MOST_ASPECT = 4 };

// The columns of a record. Areas are divided by the cell's volume.
enum {
  SW_CUT_VOLUME,  // over that of a whole cell
  SW_CUT_DAMPING, // of the row of a point that lies very near a surface with a given value: see plan/surface_values.c
  SW_CUT_FACES    // and on, by the domain's offsets: the face's area over the distance between the two points
};
// From sw_patch_column on: the cell's part of one smooth piece of the surface. A point on it lies at
// length · normal + tangent from the grid's point. The tangent is 0 but at corners.
enum {
  SW_PATCH_AREA, // 0 if the cell has no such patch
  SW_PATCH_LENGTH,
  SW_PATCH_NORMAL,
  SW_PATCH_POINT = SW_PATCH_NORMAL + 3,
  SW_PATCH_TANGENT = SW_PATCH_POINT + 3,
  SW_PATCH_SHIFT = SW_PATCH_TANGENT + 3, // from there to the point of the surface at which a flux is best taken
  SW_PATCH_COLUMNS = SW_PATCH_SHIFT + 3
};
// From sw_side_column on: as SW_CUT_FACES, for the ghost points, by 2 · axis + side. Then the inverse of
// Σ face · r rᵀ over the offsets r, by 3 · row + column, which gives the gradient by least squares.
enum { SW_CUT_MOMENTS = 6, SW_LAST_COLUMNS = SW_CUT_MOMENTS + 9 };

typedef struct SwDomain {
  SwCutCells cells; // first, so that one handle serves both
  SwExpr handle, condition;
  SwFormula *formula; // the condition, interpreted
  SwPlace place;
  int dimension;
  double spacing[3];
  bool touches[3][2];              // each side of the box
  int offset_count, (*offsets)[3]; // to the neighbours that some cell has a face with
  int patch_count;                 // the most that any cell has; 0 if there is no surface
  bool has_tangents;
  int64_t record_count;
  ptrdiff_t first_inside[3];
  double volume, area; // of the domain, and of its surface
} SwDomain;

// Points within `band` points of an outside one get records. Refuses an empty domain, and warns of thin features.
// Destroy it after a refusal too.
PetscErrorCode sw_domain_create(SwScope *scope, const SwGrid *grid, SwText text, int band, SwDomain **created);
PetscErrorCode sw_domain_destroy(SwDomain **handle);

static inline int sw_patch_column(const SwDomain *domain, int patch) {
  return SW_CUT_FACES + domain->offset_count + patch * SW_PATCH_COLUMNS;
}
static inline int sw_side_column(const SwDomain *domain) { return sw_patch_column(domain, domain->patch_count); }
// Last, by offset and axis: the weight of the rise of a flux's component in its divergence. See records.c.
static inline int sw_curl_column(const SwDomain *domain, int offset, int axis) {
  return sw_side_column(domain) + SW_LAST_COLUMNS + offset * domain->dimension + axis;
}

// ---- By the indices of a point in the whole grid. A domain that is NULL is the whole box.

static inline int64_t sw_domain_row(const SwDomain *domain, ptrdiff_t j, ptrdiff_t k) {
  return j + (int64_t)domain->cells.grid.points[1] * k;
}
// Whether each point of a row is inside: 0 or not. The domain is not NULL.
static inline const unsigned char *sw_inside_row(const SwDomain *domain, ptrdiff_t j, ptrdiff_t k) {
  return domain->cells.kinds + sw_domain_row(domain, j, k) * (int64_t)domain->cells.grid.points[0];
}
static inline bool sw_is_inside(const SwDomain *domain, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k) {
  return !domain || sw_inside_row(domain, j, k)[i];
}
// NULL but near the surface.
const double *sw_domain_record(const SwDomain *domain, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k);
// The control volume over that of a whole cell: 0 outside.
double sw_volume_fraction(const SwDomain *domain, ptrdiff_t i, ptrdiff_t j, ptrdiff_t k);

// ---- As formulas of the coordinates

// SW_OUTSIDE_POINT, SW_PLAIN_POINT, or the number of the point's record.
SwExpr sw_point_kind(SwGraph *graph, const SwDomain *domain);
// e inside the domain, and another value outside.
SwExpr sw_if_inside(SwGraph *graph, const SwDomain *domain, SwExpr e, SwExpr outside);
// Only for points that have a record.
SwExpr sw_cut_column(SwGraph *graph, const SwDomain *domain, int column);
