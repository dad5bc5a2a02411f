#include "physics/transforms/basis.h"

#include "physics/basics/events.h"
#include "physics/transforms/bundle.h"
#include "physics/transforms/columns.h"
#include "physics/transforms/partition.h"

#include <petscdm.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  PANEL_MODES = 512,  // a field's share of a panel then takes a quarter of a common first-level cache
  LEAST_FOLDED = 4096 // points in 1-D; a shorter line is transformed whole, on one rank
};

typedef struct {
  SwBundle inner[2];
  SwLineTransform outer;
} FieldPlans;

struct SwBasis {
  SwModeLayout layout;
  int inner_axes;
  PetscInt inner_points[2], rows; // rows: the points of the outer axis
  FieldPlans *plans;
  double scale; // makes the way back the inverse

  // A folded line has the point j + rows · i at point i of row j, and the mode k + inner_points · l at mode l of column
  // k. Between the two transforms, row j of column k is multiplied by exp(−2πi j k / points).
  bool folded;
  double *twiddles;

  SwMove *move; // from the mesh's blocks to the slabs, or NULL if they are the same
  double *slab;
  PetscInt slab_rows;
  double *planes; // a bundle of them in 3-D, between the two inner axes
  SwColumns columns;
  PetscInt panel_columns;
  double *line, *panel;
};

// ---- Set-up

// The number of rows into which to fold a line, as near the square root as can be, or 1.
static PetscInt fold(PetscInt points) {
  if (points < LEAST_FOLDED) return 1;
  for (PetscInt rows = (PetscInt)sqrt((double)points); rows >= SW_BUNDLE; rows--)
    if (points % rows == 0) return rows;
  return 1;
}

static PetscErrorCode cut_slabs(SwBasis *basis, const SwMesh *mesh, bool periodic_line, SwPartition *slabs,
                                int *cut_axis) {
  MPI_Comm comm = mesh->comm;
  PetscMPIInt ranks;
  const int dimension = mesh->grid.dimension;
  PetscInt shape[3];
  SwPartition blocks;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(sw_partition_of_mesh(mesh, &blocks));
  for (int axis = 0; axis < 3; axis++) shape[axis] = blocks.cuts[axis][blocks.pieces[axis]];
  *cut_axis = basis->inner_axes = dimension - 1;
  memcpy(basis->inner_points, shape, sizeof basis->inner_points);
  basis->folded = dimension == 1 && periodic_line && fold(shape[0]) > 1;
  if (basis->folded) {
    basis->inner_axes = 1;
    basis->inner_points[0] = shape[1] = shape[0] / fold(shape[0]);
    shape[0] /= shape[1];
  }
  basis->rows = shape[*cut_axis];
  if (!basis->folded && blocks.pieces[*cut_axis] == ranks) {
    *slabs = blocks;
    return PETSC_SUCCESS;
  }
  PetscCall(sw_partition_along(shape, *cut_axis, ranks, slabs));
  if (ranks > 1) PetscCall(sw_move_create(comm, basis->layout.fields, &blocks, slabs, &basis->move));
  return sw_partition_destroy(&blocks);
}

static PetscErrorCode plan_field(const SwBasis *basis, const SwLineWaves waves[3], FieldPlans *plans) {
  int parts = 1;
  for (int axis = 0; axis < basis->inner_axes; axis++) {
    PetscCall(sw_bundle_create(waves[axis], (int)basis->inner_points[axis], parts, &plans->inner[axis]));
    parts = plans->inner[axis].mode_parts;
  }
  return sw_line_create(waves[basis->folded ? 0 : basis->inner_axes], (int)basis->rows, parts, &plans->outer);
}

static PetscErrorCode compute_twiddles(SwBasis *basis) {
  const PetscInt rows = basis->rows;
  const double angle = -2 * M_PI / ((double)rows * (double)basis->inner_points[0]);
  PetscCall(sw_aligned_numbers(2 * (size_t)basis->columns.count * rows, &basis->twiddles));
  double *twiddle = basis->twiddles;
  for (PetscInt k = basis->columns.first; k < basis->columns.first + basis->columns.count; k++)
    for (PetscInt j = 0; j < rows; j++) {
      *twiddle++ = cos(angle * (double)(j * k));
      *twiddle++ = sin(angle * (double)(j * k));
    }
  return PETSC_SUCCESS;
}

static ptrdiff_t plane_pitch(const SwBasis *basis) {
  return sw_line_pitch((basis->inner_points[1] + 1) * basis->plans->inner[0].mode_parts);
}

static PetscErrorCode allocate(SwBasis *basis, const SwMesh *mesh, const PetscInt *row_cuts) {
  SwModeLayout *layout = &basis->layout;
  const FieldPlans *plans = basis->plans;
  PetscInt columns = 1;
  size_t row_size = layout->fields;
  basis->scale = 1 / plans->outer.gain;
  for (int axis = 0; axis < basis->inner_axes; axis++) {
    columns *= plans->inner[axis].modes;
    row_size *= basis->inner_points[axis];
    basis->scale /= plans->inner[axis].gain;
  }
  PetscCall(sw_columns_create(mesh, columns, layout->fields, plans->outer.point_parts, row_cuts, &basis->columns));
  basis->slab_rows = row_cuts[basis->columns.rank + 1] - row_cuts[basis->columns.rank];
  basis->panel_columns = PetscMax(1, PetscMin(PANEL_MODES / plans->outer.modes, basis->columns.count));
  layout->parts = plans->outer.mode_parts;
  layout->panels = (basis->columns.count + basis->panel_columns - 1) / basis->panel_columns;
  layout->panel_modes = basis->panel_columns * plans->outer.modes;

  if (basis->move) PetscCall(sw_aligned_numbers(row_size * basis->slab_rows, &basis->slab));
  if (basis->inner_axes == 2)
    PetscCall(sw_aligned_numbers(PetscMin(SW_BUNDLE, basis->slab_rows) * plane_pitch(basis) * plans->inner[0].modes,
                                 &basis->planes));
  if (basis->folded) PetscCall(compute_twiddles(basis));
  if (!layout->panels) return PETSC_SUCCESS;
  PetscCall(sw_aligned_numbers((size_t)layout->fields * layout->panel_modes * layout->parts, &basis->panel));
  return sw_aligned_numbers((size_t)basis->rows * plans->outer.point_parts, &basis->line);
}

PetscErrorCode sw_basis_create(const SwMesh *mesh, int fields, const SwLineWaves (*waves)[3], SwBasis **created) {
  static const SwLineWaves periodic[3] = {SW_FOURIER, SW_FOURIER, SW_FOURIER};
  SwPartition slabs;
  int cut_axis;
  PetscCall(PetscNew(created));
  SwBasis *basis = *created;
  basis->layout.fields = fields;
  PetscCall(cut_slabs(basis, mesh, !waves || waves[0][0] == SW_FOURIER, &slabs, &cut_axis));
  PetscCall(PetscCalloc1(fields, &basis->plans));
  for (int field = 0; field < fields; field++)
    PetscCall(plan_field(basis, waves ? waves[field] : periodic, &basis->plans[field]));
  PetscCall(allocate(basis, mesh, slabs.cuts[cut_axis]));
  return sw_partition_destroy(&slabs);
}

PetscErrorCode sw_basis_destroy(SwBasis **destroyed) {
  SwBasis *basis = *destroyed;
  if (!basis) return PETSC_SUCCESS;
  for (int field = 0; field < basis->layout.fields; field++) {
    for (int axis = 0; axis < basis->inner_axes; axis++) sw_bundle_destroy(&basis->plans[field].inner[axis]);
    sw_line_destroy(&basis->plans[field].outer);
  }
  free(basis->twiddles);
  free(basis->slab);
  free(basis->planes);
  free(basis->line);
  free(basis->panel);
  PetscCall(sw_move_destroy(&basis->move));
  PetscCall(sw_columns_destroy(&basis->columns));
  PetscCall(PetscFree(basis->plans));
  return PetscFree(*destroyed);
}

SwModeLayout sw_basis_layout(const SwBasis *basis) { return basis->layout; }

bool sw_basis_mode(const SwBasis *basis, PetscInt panel, PetscInt mode, PetscInt wave[3]) {
  const PetscInt length = basis->plans->outer.modes, own = panel * basis->panel_columns + mode / length;
  PetscInt column = basis->columns.first + own;
  wave[1] = wave[2] = 0;
  wave[basis->inner_axes] = mode % length;
  for (int axis = basis->inner_axes - 1; axis >= 0; axis--) {
    wave[axis] = column % basis->plans->inner[axis].modes;
    column /= basis->plans->inner[axis].modes;
  }
  if (basis->folded) {
    wave[0] += wave[1] * basis->inner_points[0];
    wave[1] = 0;
  }
  return own < basis->columns.count;
}

// ---- The inner axes, on this rank's slab

static void run_bundle(const SwBundle *bundle, const SwBundleData *data, bool back, double scale) {
  if (back) sw_bundle_backward(bundle, data, scale);
  else sw_bundle_forward(bundle, data);
}

// Takes a few planes of a field between the slab and basis->planes, which holds [x mode][plane][y].
static void along_x(const SwBasis *basis, const SwBundle *bundle, const SwBundleData *planes, bool back) {
  const PetscInt nx = basis->inner_points[0], ny = basis->inner_points[1];
  const ptrdiff_t pitch = plane_pitch(basis), line_stride = nx * planes->point_stride;
  for (int plane = 0; plane < planes->count; plane++)
    for (PetscInt y = 0; y < ny; y += SW_BUNDLE) {
      const SwBundleData lines = {.count = (int)PetscMin(SW_BUNDLE, ny - y),
                                  .points = planes->points + plane * planes->line_stride + y * line_stride,
                                  .modes = basis->planes + plane * pitch + y * bundle->mode_parts,
                                  .line_stride = line_stride,
                                  .point_stride = planes->point_stride,
                                  .mode_stride = planes->count * pitch};
      run_bundle(bundle, &lines, back, basis->scale);
    }
}

// Takes them between basis->planes and the columns.
static void along_y(const SwBasis *basis, const FieldPlans *plans, const SwBundleData *planes, bool back) {
  const ptrdiff_t pitch = plane_pitch(basis);
  for (ptrdiff_t k = 0; k < plans->inner[0].modes; k++) {
    const SwBundleData lines = {.count = planes->count,
                                .points = basis->planes + k * planes->count * pitch,
                                .modes = planes->modes + k * plans->inner[1].modes * planes->mode_stride,
                                .line_stride = pitch,
                                .point_stride = plans->inner[0].mode_parts,
                                .mode_stride = planes->mode_stride};
    run_bundle(&plans->inner[1], &lines, back, 1);
  }
}

static void transform_rows(const SwBasis *basis, const FieldPlans *plans, const SwBundleData *rows, bool back) {
  if (basis->inner_axes == 0) {
    for (int row = 0; row < rows->count; row++) {
      if (back) rows->points[row * rows->line_stride] = basis->scale * rows->modes[row];
      else rows->modes[row] = rows->points[row * rows->line_stride];
    }
  } else if (basis->inner_axes == 1) {
    run_bundle(&plans->inner[0], rows, back, basis->scale);
  } else {
    if (back) along_y(basis, plans, rows, back);
    along_x(basis, &plans->inner[0], rows, back);
    if (!back) along_y(basis, plans, rows, back);
  }
}

static void transform_slab(const SwBasis *basis, double *slab, bool back) {
  const SwColumns *columns = &basis->columns;
  const int fields = basis->layout.fields;
  const PetscInt at_once = basis->inner_axes ? SW_BUNDLE : basis->slab_rows;
  SwBundleData rows = {.line_stride = fields, .point_stride = fields, .mode_stride = fields * columns->pitch};
  if (basis->folded) rows.point_stride *= basis->slab_rows;
  else
    for (int axis = 0; axis < basis->inner_axes; axis++) rows.line_stride *= basis->inner_points[axis];
  for (PetscInt row = 0; row < basis->slab_rows; row += at_once)
    for (int field = 0; field < fields; field++) {
      rows.count = (int)PetscMin(at_once, basis->slab_rows - row);
      rows.points = slab + row * rows.line_stride + field;
      rows.modes = columns->spread.own + field * columns->pitch + row * columns->parts;
      transform_rows(basis, &basis->plans[field], &rows, back);
    }
}

// ---- The outer axis, on this rank's columns

static void transform_panel(const SwBasis *basis, PetscInt panel, bool back) {
  const SwColumns *columns = &basis->columns;
  const int fields = basis->layout.fields;
  const bool whole = columns->ranks == 1 && !basis->folded;
  const ptrdiff_t length = (ptrdiff_t)basis->plans->outer.modes * basis->layout.parts;
  for (PetscInt c = 0; c < basis->panel_columns; c++)
    for (int field = 0; field < fields; field++) {
      const PetscInt column = panel * basis->panel_columns + c, index = column * fields + field;
      double *modes = basis->panel + (field * basis->panel_columns + c) * length;
      if (column >= columns->count) {
        memset(modes, 0, length * sizeof *modes);
        continue;
      }
      const double *twiddles = basis->folded ? basis->twiddles + column * length : NULL;
      double *line = whole ? columns->spread.own + index * columns->pitch : basis->line;
      if (back) {
        sw_line_backward(&basis->plans[field].outer, modes, line);
        if (!whole) sw_columns_write(columns, index, twiddles, line);
      } else {
        if (!whole) sw_columns_read(columns, index, twiddles, line);
        sw_line_forward(&basis->plans[field].outer, line, modes);
      }
    }
}

PetscErrorCode sw_basis_filter(SwBasis *basis, const double *in, SwPanelFilter *filter, void *context, double *out) {
  PetscCall(sw_event_begin(SW_EVENT_TRANSFORM));
  if (in) {
    if (basis->move) PetscCall(sw_move(basis->move, false, in, basis->slab));
    transform_slab(basis, basis->move ? basis->slab : (double *)in, false);
  }
  if (in || out) PetscCall(sw_columns_exchange(&basis->columns, false, in));
  for (PetscInt panel = 0; panel < basis->layout.panels; panel++) {
    if (in) transform_panel(basis, panel, false);
    filter(context, panel, basis->panel);
    if (out) transform_panel(basis, panel, true);
  }
  if (in || out) PetscCall(sw_columns_exchange(&basis->columns, true, out));
  if (out) {
    transform_slab(basis, basis->move ? basis->slab : out, true);
    if (basis->move) PetscCall(sw_move(basis->move, true, basis->slab, out));
  }
  return sw_event_end(SW_EVENT_TRANSFORM);
}
