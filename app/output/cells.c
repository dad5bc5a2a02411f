#include "app/output/cells.h"

#include "app/output/hdf5_writer.h"

#include <math.h>

enum { CELLS_FORMAT = 1 };

static bool is_whole_turn(const SwGrid *grid) {
  return grid->periodic[1] && grid->upper[1] - grid->lower[1] > 2 * M_PI - 1e-2;
}

// In one plane: the quadrilaterals between the rings, and the strip of them that covers the hole in the first.
static long long ring_cells(const SwGrid *grid) {
  return (grid->points[0] - 1) * (grid->points[1] - !is_whole_turn(grid));
}
static long long plane_cells(const SwGrid *grid) {
  return ring_cells(grid) + (is_whole_turn(grid) && sw_is_pole(grid, 0, 0) ? (grid->points[1] - 1) / 2 : 0);
}

SwCells sw_cells_of(const SwGrid *grid) {
  if (grid->dimension < 2 || !sw_is_angle(grid, 1)) return (SwCells){0};
  return grid->points[2] > 1 ? (SwCells){plane_cells(grid) * (grid->points[2] - 1), 8}
                             : (SwCells){plane_cells(grid), 4};
}

// A sphere's section lies in the x–z plane, with its pole along z.
static void place_point(const SwMesh *mesh, long long n, double *xyz) {
  const long long *points = mesh->grid.points;
  const double r = sw_point_position(mesh, 0, n % points[0]),
               angle = sw_point_position(mesh, 1, n / points[0] % points[1]);
  const bool is_sphere = mesh->grid.coordinates == SW_SPHERE_R_THETA;
  xyz[0] = r * (is_sphere ? sin(angle) : cos(angle));
  xyz[1] = is_sphere ? 0 : r * sin(angle);
  xyz[2] = is_sphere ? r * cos(angle) : sw_point_position(mesh, 2, n / (points[0] * points[1]));
}

static void list_corners(const SwGrid *grid, long long n, int count, int64_t *corners) {
  const long long radii = grid->points[0], angles = grid->points[1], layer = n / plane_cells(grid);
  const long long k = n % plane_cells(grid), j = k - ring_cells(grid);
  for (int c = 0; c < count; c++) {
    const bool is_outer = c % 4 == 1 || c % 4 == 2, is_later = c % 4 > 1;
    const long long i = j < 0 ? k % (radii - 1) + is_outer : 0;
    const long long angle = j < 0      ? (k / (radii - 1) + is_later) % angles
                            : is_later ? angles - 1 - j - is_outer
                                       : j + is_outer;
    corners[c] = i + radii * (angle + angles * (layer + c / 4));
  }
}

// This rank's even share of a table's rows.
static SwBlock rows_of(const SwMesh *mesh, long long rows, int columns) {
  const long long ranks = (long long)mesh->ranks[0] * mesh->ranks[1] * mesh->ranks[2],
                  rank = sw_mesh_rank(mesh, mesh->place);
  const long long first = rows * rank / ranks;
  return (SwBlock){2, {rows, columns}, {first, 0}, {rows * (rank + 1) / ranks - first, columns}};
}

PetscErrorCode sw_cells_write(const SwMesh *mesh, const char *path) {
  const SwGrid *grid = &mesh->grid;
  const SwCells cells = sw_cells_of(grid);
  if (!cells.count) return PETSC_SUCCESS;
  const SwBlock of_points = rows_of(mesh, grid->points[0] * grid->points[1] * grid->points[2], 3);
  const SwBlock of_cells = rows_of(mesh, cells.count, cells.corners);
  const int64_t is_sphere = grid->coordinates == SW_SPHERE_R_THETA;
  SwHdf5Writer writer;
  double *xyz;
  int64_t *corners;
  PetscCall(PetscMalloc2(sw_block_size(&of_points), &xyz, sw_block_size(&of_cells), &corners));
  for (hsize_t n = 0; n < of_points.count[0]; n++) place_point(mesh, (long long)(of_points.first[0] + n), xyz + 3 * n);
  for (hsize_t n = 0; n < of_cells.count[0]; n++)
    list_corners(grid, (long long)(of_cells.first[0] + n), cells.corners, corners + cells.corners * n);
  PetscCall(sw_hdf5_create(mesh->comm, path, CELLS_FORMAT, &writer));
  PetscCall(sw_hdf5_write_attribute(&writer, "/", "spherical", H5T_NATIVE_INT64, &is_sphere));
  PetscCall(sw_hdf5_write(&writer, "points", H5T_NATIVE_DOUBLE, &of_points, xyz));
  PetscCall(sw_hdf5_write(&writer, "corners", H5T_NATIVE_INT64, &of_cells, corners));
  PetscCall(PetscFree2(xyz, corners));
  return sw_hdf5_finish(&writer, true);
}
