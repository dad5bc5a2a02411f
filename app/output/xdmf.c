// Every mesh is three-dimensional, padded with axes of one point, since ParaView lays a 2-D mesh in the y–z plane.
#include "app/output/xdmf.h"

#include "app/output/cells.h"
#include "app/output/files.h"
#include "app/output/number_text.h"
#include "app/output/snapshot.h"

#include <math.h>

#define REALS "NumberType=\"Float\" Precision=\"8\""

static const char opening[] = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n",
                  closing[] = "</Domain>\n</Xdmf>\n";
static const char zero[] = "    <DataItem Dimensions=\"1\" " REALS " Format=\"XML\">0</DataItem>\n";

static void put_escaped(FILE *stream, const char *text) {
  for (; *text; text++)
    if (strchr("<>&\"", *text)) fprintf(stream, "&#%d;", *text);
    else fputc(*text, stream);
}

static void put_dataset(FILE *stream, const char *name, const char *shape, const char *file) {
  fprintf(stream, "<DataItem Dimensions=\"%s\" " REALS " Format=\"HDF\">./%s:/", shape, file);
  put_escaped(stream, name);
  // ParaView's older reader trims bytes beyond ASCII from the end of a path, and then crashes.
  if ((unsigned char)name[strlen(name) - 1] > 127) fputc('/', stream);
  fputs("</DataItem>", stream);
}

static void put_attribute(FILE *stream, const char *name, const char *shape, const char *file) {
  fputs("  <Attribute Name=\"", stream);
  put_escaped(stream, name);
  fputs("\" Center=\"Node\">", stream);
  put_dataset(stream, name, shape, file);
  fputs("</Attribute>\n", stream);
}

// A field that is called velocity keeps that name.
static void put_velocity(FILE *stream, const SwSavedFields *saved, const char *shape, const char *file) {
  bool is_taken = false;
  for (int n = 0; n < saved->count; n++) is_taken |= !strcmp(saved->names[n], "velocity");
  fprintf(
      stream,
      "  <Attribute Name=\"velocity%s\" AttributeType=\"Vector\" Center=\"Node\"><DataItem Dimensions=\"%s 3\" " REALS
      " Format=\"HDF\">./%s:/" SW_VELOCITY_DATASET "</DataItem></Attribute>\n",
      is_taken ? " vector" : "", shape, file);
}

// The grid's axis that a viewer shows along x, y or z; or -1. A radius with no angle lies along x.
static int axis_along(const SwGrid *grid, int direction) {
  if (direction < 2 && sw_is_curvilinear(grid))
    return direction && !sw_is_angle(grid, grid->dimension > 1) ? -1 : direction;
  return sw_axis_named(grid, (char[]){(char)('x' + direction), 0});
}

static long long points_along(const SwGrid *grid, int direction) {
  return axis_along(grid, direction) < 0 ? 1 : grid->points[axis_along(grid, direction)];
}

// By its coordinates: of an origin and spacings, ParaView reads z first and VisIt x first.
static void put_box(FILE *stream, const SwGrid *grid, const char *shape, const char *file) {
  fprintf(stream, "  <Topology TopologyType=\"3DRectMesh\" Dimensions=\"%s\"/>\n  <Geometry GeometryType=\"VXVYVZ\">\n",
          shape);
  for (int direction = 0; direction < 3; direction++)
    if (axis_along(grid, direction) >= 0)
      fprintf(stream, "    <DataItem Dimensions=\"%lld\" " REALS " Format=\"HDF\">./%s:/%s</DataItem>\n",
              points_along(grid, direction), file, sw_axis_name(grid, axis_along(grid, direction)));
    else fputs(zero, stream);
  fputs("  </Geometry>\n", stream);
}

static void put_cells(FILE *stream, const SwGrid *grid, SwCells cells) {
  fprintf(
      stream,
      "  <Topology TopologyType=\"%s\" NumberOfElements=\"%lld\"><DataItem Dimensions=\"%lld %d\" NumberType=\"Int\" "
      "Precision=\"8\" Format=\"HDF\">./" SW_CELLS_NAME ":/corners</DataItem></Topology>\n"
      "  <Geometry GeometryType=\"XYZ\"><DataItem Dimensions=\"%lld 3\" " REALS " Format=\"HDF\">./" SW_CELLS_NAME
      ":/points</DataItem></Geometry>\n",
      cells.corners == 4 ? "Quadrilateral" : "Hexahedron", cells.count, cells.count, cells.corners,
      grid->points[0] * grid->points[1] * grid->points[2]);
}

PetscErrorCode sw_xdmf_write_series(const char *path, const SwSavedFields *saved, PetscInt64 count,
                                    const double *times) {
  while (count > 0 && isnan(times[count - 1])) count--;
  if (!count) return sw_file_remove(path);
  const SwGrid *grid = &sw_system_mesh(saved->system)->grid;
  char shape[72];
  FILE *stream;
  snprintf(shape, sizeof shape, "%lld %lld %lld", points_along(grid, 2), points_along(grid, 1), points_along(grid, 0));
  const SwCells cells = sw_cells_of(grid);
  if (cells.count) snprintf(shape, sizeof shape, "%lld", grid->points[0] * grid->points[1] * grid->points[2]);
  PetscCall(sw_atomic_open(path, &stream));
  fprintf(stream, "%s<Grid Name=\"run\" GridType=\"Collection\" CollectionType=\"Temporal\">\n", opening);
  for (long long i = 0; i < count; i++) {
    if (isnan(times[i])) continue;
    char file[64];
    snprintf(file, sizeof file, SW_SNAPSHOT_NAME, i);
    fprintf(stream, "<Grid Name=\"fields\" GridType=\"Uniform\">\n  <Time Value=\"%s\"/>\n",
            sw_number_text(times[i]).text);
    if (cells.count) put_cells(stream, grid, cells);
    else put_box(stream, grid, shape, file);
    for (int field = 0; field < saved->count + saved->derived_count; field++)
      put_attribute(stream, saved->names[field], shape, file);
    if (sw_system_mesh(saved->system)->domain)
      fprintf(stream,
              "  <Attribute Name=\"inside\" Center=\"Node\"><DataItem Dimensions=\"%s\" NumberType=\"UChar\" "
              "Precision=\"1\" "
              "Format=\"HDF\">./%s:/inside</DataItem></Attribute>\n",
              shape, file);
    if (*saved->velocity) put_velocity(stream, saved, shape, file);
    fputs("</Grid>\n", stream);
  }
  fprintf(stream, "</Grid>\n%s", closing);
  return sw_atomic_close(path, false, &stream);
}

// Several members lie side by side along x, and time then runs along y, since that is how the datasets are ordered.
PetscErrorCode sw_xdmf_write_trajectory(const char *path, const SwSavedFields *saved, const char *file,
                                        PetscInt64 rows) {
  if (!rows) return sw_file_remove(path);
  int members = sw_system_facts(saved->system)->members; // of arrays, only the longest fit on the mesh
  for (int k = 0; k < saved->dataset_count; k++) members = PetscMax(members, saved->datasets[k].count);
  const bool several = members > 1;
  char shape[64];
  FILE *stream;
  if (several) snprintf(shape, sizeof shape, "1 %lld %d", (long long)rows, members);
  else snprintf(shape, sizeof shape, "1 1 %lld", (long long)rows);
  PetscCall(sw_atomic_open(path, &stream));
  fprintf(stream,
          "%s<Grid Name=\"trajectory\" GridType=\"Uniform\">\n"
          "  <Topology TopologyType=\"3DRectMesh\" Dimensions=\"%s\"/>\n  <Geometry GeometryType=\"VXVYVZ\">\n",
          opening, shape);
  if (several) {
    fprintf(stream, "    <DataItem Dimensions=\"%d\" " REALS " Format=\"XML\">", members);
    for (int member = 0; member < members; member++) fprintf(stream, "%s%d", member ? " " : "", member);
    fputs("</DataItem>\n", stream);
  }
  fprintf(stream,
          "    <DataItem Dimensions=\"%lld\" " REALS " Format=\"HDF\">./%s:/time</DataItem>\n"
          "%s%s  </Geometry>\n",
          (long long)rows, file, zero, several ? "" : zero);
  if (!several) put_attribute(stream, "time", shape, file);
  for (int k = 0; k < saved->dataset_count; k++)
    if (saved->datasets[k].count == members) put_attribute(stream, saved->datasets[k].name, shape, file);
  for (int field = 0; !saved->datasets && field < saved->count; field++)
    put_attribute(stream, saved->names[field], shape, file);
  fprintf(stream, "</Grid>\n%s", closing);
  return sw_atomic_close(path, false, &stream);
}
