#include "physics/operators/separable.h"

#include "physics/operators/line_weights.h"
#include "physics/transforms/basis.h"

#include <complex.h>

enum { MOST_FIELDS = 8 };

struct SwSeparable {
  const SwMesh *mesh;
  int fields, axis, reach[3];
  // A basis leaves its last axis whole, so the grid is turned to make this axis that one.
  int turned_from[3];
  SwMesh turned;
  VecScatter turn; // NULL if it is the last already
  Vec work;
  SwLineWaves waves[MOST_FIELDS][3]; // by turned axis
  SwBasis *basis;
  // For each mode, a band of `order` rows that reaches so far to either side. Below the diagonal it holds L, on it the
  // pivots' inverses, and above it U over the pivots.
  ptrdiff_t order, half_width;
  double complex *bands, *side;
};

int sw_separation_axis(const SwGrid *grid, int fields) {
  const int varying = grid->stretched | sw_is_curvilinear(grid);
  if (grid->dimension < 2 || grid->coordinates == SW_SPHERE_R_THETA || fields > MOST_FIELDS) return -1;
  return varying == 1 || varying == 2 || varying == 4 ? varying / 2 : -1;
}

// ---- Set-up

// A Robin condition counts as the reflection that it is nearer to.
static bool is_odd(const SwBoundary *boundary) {
  return boundary->parity == SW_NO_PARITY ? boundary->rules && boundary->rules->inside[0] < 0
                                          : boundary->parity == SW_ODD;
}

// A field with no conditions, such as a wave's velocity, takes the waves of the last that has some.
static void choose_waves(SwSeparable *solver, const SwFieldBoundaries *boundaries, int turned_axis) {
  static const SwLineWaves by_oddness[2][2] = {{SW_EVEN_EVEN, SW_EVEN_ODD}, {SW_ODD_EVEN, SW_ODD_ODD}};
  const int axis = solver->turned_from[turned_axis];
  SwLineWaves waves = axis == solver->axis                ? SW_NO_WAVES
                      : solver->mesh->grid.periodic[axis] ? SW_FOURIER
                                                          : SW_EVEN_EVEN;
  for (int n = 0; n < 2 * solver->fields; n++) {
    const SwBoundary *sides = boundaries[n % solver->fields].at[axis];
    if (axis != solver->axis && sides[0].condition_count + sides[1].condition_count)
      waves = by_oddness[is_odd(&sides[0])][is_odd(&sides[1])];
    solver->waves[n % solver->fields][turned_axis] = waves;
  }
}

static PetscErrorCode create_turn(SwSeparable *solver) {
  const SwMesh *turned = &solver->turned;
  const PetscInt count = sw_block_points(turned);
  PetscInt *numbers;
  IS from;
  Vec like;
  PetscCall(PetscMalloc1(count, &numbers));
  for (PetscInt n = 0; n < count; n++) {
    ptrdiff_t point[3], rest = n;
    for (int a = 0; a < 3; rest /= turned->count[a++])
      point[solver->turned_from[a]] = turned->first[a] + rest % turned->count[a];
    numbers[n] = sw_mesh_point_number(solver->mesh, point);
  }
  PetscCall(ISCreateBlock(turned->comm, solver->fields, count, numbers, PETSC_OWN_POINTER, &from));
  PetscCall(VecCreateMPI(turned->comm, solver->fields * sw_block_points(solver->mesh), PETSC_DECIDE, &like));
  PetscCall(VecCreateMPI(turned->comm, solver->fields * count, PETSC_DECIDE, &solver->work));
  PetscCall(VecScatterCreate(like, from, solver->work, NULL, &solver->turn));
  PetscCall(VecDestroy(&like));
  return ISDestroy(&from);
}

PetscErrorCode sw_separable_create(const SwLayout *layout, const SwEvaluationPlan *plan, SwSeparable **created) {
  const SwGrid *grid = &layout->mesh->grid;
  const int axis = sw_separation_axis(grid, layout->fields), last = grid->dimension - 1;
  SwGrid turned = {.dimension = grid->dimension, .order = grid->order, .upper = {1, 1, 1}};
  PetscCall(PetscNew(created));
  SwSeparable *solver = *created;
  *solver = (SwSeparable){layout->mesh, layout->fields, axis, .order = layout->fields * grid->points[axis]};
  for (int a = 0; a < 3; a++) {
    const int from = solver->turned_from[a] = a == last ? axis : a + (a >= axis && a < last);
    turned.points[a] = grid->points[from];
    turned.periodic[a] = grid->periodic[from];
    solver->reach[a] = a <= last ? sw_plan_reach(plan, a) : 0;
    choose_waves(solver, layout->boundaries, a);
  }
  if (!grid->periodic[axis]) solver->reach[axis] += SW_MOST_BOUNDARY_POINTS; // ghosts depend on points further in
  if (axis != last) {
    PetscCall(sw_mesh_create(layout->mesh->comm, &turned, layout->fields, (SwPlace){0}, &solver->turned));
    solver->turned.sharing = layout->mesh->sharing;
    PetscCall(create_turn(solver));
  }
  PetscCall(PetscMalloc1(solver->order, &solver->side));
  return sw_basis_create(solver->turn ? &solver->turned : layout->mesh, layout->fields,
                         (const SwLineWaves(*)[3])solver->waves, &solver->basis);
}

PetscErrorCode sw_separable_destroy(SwSeparable **handle) {
  SwSeparable *solver = *handle;
  if (!solver) return PETSC_SUCCESS;
  PetscCall(sw_basis_destroy(&solver->basis));
  PetscCall(VecScatterDestroy(&solver->turn));
  PetscCall(VecDestroy(&solver->work));
  PetscCall(sw_mesh_destroy(&solver->turned));
  PetscCall(PetscFree(solver->bands));
  PetscCall(PetscFree(solver->side));
  return PetscFree(*handle);
}

// ---- The bands

static ptrdiff_t length_of(const SwSeparable *solver) { return solver->mesh->grid.points[solver->axis]; }

// A periodic line is taken from both ends in turn, which keeps its matrix a band.
static ptrdiff_t row_of(const SwSeparable *solver, ptrdiff_t point, int field) {
  const ptrdiff_t length = length_of(solver);
  if (solver->mesh->grid.periodic[solver->axis]) point = 2 * point < length ? 2 * point : 2 * (length - point) - 1;
  return point * solver->fields + field;
}

static ptrdiff_t column_of(const SwSeparable *solver, ptrdiff_t point, const SwLineEntry *entry) {
  return row_of(solver, sw_wrapped(&solver->mesh->grid, solver->axis, point + entry->offset[solver->axis]),
                entry->read);
}

// Its entry (i, j) is at [2 · half_width · i + j].
static double complex *band_of(const SwSeparable *solver, ptrdiff_t mode) {
  return solver->bands + mode * solver->order * (2 * solver->half_width + 1) + solver->half_width;
}

static double complex phase_of(const SwSeparable *solver, const SwLineEntry *entry, const PetscInt wave[3]) {
  double complex phase = 1;
  for (int a = 0; a < solver->mesh->grid.dimension - 1; a++) {
    const int axis = solver->turned_from[a];
    const SwLineWaves waves = solver->waves[entry->read][a];
    const double step = M_PI * entry->offset[axis] / (double)solver->mesh->grid.points[axis];
    if (waves == SW_FOURIER) phase *= cexp(2 * I * step * wave[a]);
    else phase *= cos(step * (wave[a] + (waves == SW_EVEN_EVEN ? 0 : waves == SW_ODD_ODD ? 1 : 0.5)));
  }
  return phase;
}

static double size_of(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

// Without pivoting. A last pivot that has cancelled to round-off is put back, which pins that unknown.
static void factor_band(ptrdiff_t order, ptrdiff_t half_width, double complex *band) {
  const ptrdiff_t pitch = 2 * half_width;
  const double complex last = band[(pitch + 1) * (order - 1)];
  for (ptrdiff_t k = 0; k < order; k++) {
    double complex *row = band + pitch * k;
    const ptrdiff_t end = PetscMin(k + half_width + 1, order);
    if (k == order - 1 && size_of(row[k]) < 1e-10 * size_of(last)) row[k] = last;
    row[k] = row[k] == 0 ? 1 : conj(row[k]) / creal(row[k] * conj(row[k]));
    for (ptrdiff_t j = k + 1; j < end; j++) row[j] *= row[k];
    for (ptrdiff_t i = k + 1; i < end; i++) {
      double complex *below = band + pitch * i;
      for (ptrdiff_t j = k + 1; j < end; j++) below[j] -= below[k] * row[j];
      below[k] *= row[k];
    }
  }
}

static void fill_band(const SwSeparable *solver, const SwLineWeights *line, const PetscInt wave[3],
                      double complex *band) {
  for (const SwLineEntry *entry = line->entries; entry < line->entries + line->count; entry++) {
    const double complex phase = phase_of(solver, entry, wave);
    for (ptrdiff_t i = 0; i < length_of(solver); i++)
      if (entry->weights[i] != 0)
        band[2 * solver->half_width * row_of(solver, i, entry->written) + column_of(solver, i, entry)] +=
            phase * entry->weights[i];
  }
}

PetscErrorCode sw_separable_factor(SwSeparable *solver, Mat matrix) {
  const SwModeLayout layout = sw_basis_layout(solver->basis);
  const ptrdiff_t length = length_of(solver), a_panel = layout.panel_modes / length, modes = layout.panels * a_panel;
  SwLineWeights line;
  PetscInt wave[3];
  PetscCall(sw_line_weights_read(solver->mesh, solver->fields, solver->axis, solver->reach, matrix, &line));
  solver->half_width = 0;
  for (const SwLineEntry *entry = line.entries; entry < line.entries + line.count; entry++)
    for (ptrdiff_t i = 0; i < length; i++)
      if (entry->weights[i] != 0)
        solver->half_width =
            PetscMax(solver->half_width, labs(column_of(solver, i, entry) - row_of(solver, i, entry->written)));
  PetscCall(PetscFree(solver->bands));
  PetscCall(PetscCalloc1(modes * solver->order * (2 * solver->half_width + 1), &solver->bands));
  for (ptrdiff_t mode = 0; mode < modes; mode++) {
    if (sw_basis_mode(solver->basis, (PetscInt)(mode / a_panel), (PetscInt)(mode % a_panel * length), wave))
      fill_band(solver, &line, wave, band_of(solver, mode));
    factor_band(solver->order, solver->half_width, band_of(solver, mode));
  }
  return sw_line_weights_destroy(&line);
}

// ---- Solving

// As a * b, without C's care for infinities.
static inline double complex times(double complex a, double complex b) {
  return sw_complex(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

static void solve_band(ptrdiff_t order, ptrdiff_t half_width, const double complex *band, double complex *x) {
  for (ptrdiff_t i = 1; i < order; i++) {
    double complex sum = x[i];
    for (ptrdiff_t j = PetscMax(0, i - half_width); j < i; j++) sum -= times(band[2 * half_width * i + j], x[j]);
    x[i] = sum;
  }
  for (ptrdiff_t i = order - 1; i >= 0; i--) {
    const double complex *row = band + 2 * half_width * i;
    double complex sum = times(row[i], x[i]);
    for (ptrdiff_t j = PetscMin(order - 1, i + half_width); j > i; j--) sum -= times(row[j], x[j]);
    x[i] = sum;
  }
}

static void solve_panel(void *context, PetscInt panel, double *values) {
  const SwSeparable *solver = context;
  const SwModeLayout layout = sw_basis_layout(solver->basis);
  const ptrdiff_t length = length_of(solver), a_panel = layout.panel_modes / length, parts = layout.parts;
  for (ptrdiff_t mode = 0; mode < a_panel; mode++) {
    for (int field = 0; field < solver->fields; field++) {
      const double *line = values + (field * a_panel + mode) * length * parts;
      for (ptrdiff_t i = 0; i < length; i++)
        solver->side[row_of(solver, i, field)] = sw_complex(line[parts * i], parts == 2 ? line[2 * i + 1] : 0);
    }
    solve_band(solver->order, solver->half_width, band_of(solver, panel * a_panel + mode), solver->side);
    for (int field = 0; field < solver->fields; field++) {
      double *line = values + (field * a_panel + mode) * length * parts;
      for (ptrdiff_t i = 0; i < length; i++) {
        const double complex x = solver->side[row_of(solver, i, field)];
        line[parts * i] = creal(x);
        if (parts == 2) line[2 * i + 1] = cimag(x);
      }
    }
  }
}

static PetscErrorCode turn(const SwSeparable *solver, Vec from, Vec to, ScatterMode mode) {
  PetscCall(VecScatterBegin(solver->turn, from, to, INSERT_VALUES, mode));
  return VecScatterEnd(solver->turn, from, to, INSERT_VALUES, mode);
}

PetscErrorCode sw_separable_solve(SwSeparable *solver, Vec b, Vec x) {
  Vec work = solver->turn ? solver->work : x;
  double *values;
  PetscCall(solver->turn ? turn(solver, b, work, SCATTER_FORWARD) : VecCopy(b, x));
  PetscCall(VecGetArray(work, &values));
  PetscCall(sw_basis_filter(solver->basis, values, solve_panel, solver, values));
  PetscCall(VecRestoreArray(work, &values));
  return solver->turn ? turn(solver, work, x, SCATTER_REVERSE) : PETSC_SUCCESS;
}

// ---- As a preconditioner

static PetscErrorCode set_up_shell(PC pc) {
  SwSeparable *solver;
  Mat matrix;
  PetscCall(PCShellGetContext(pc, &solver));
  PetscCall(PCGetOperators(pc, NULL, &matrix));
  return sw_separable_factor(solver, matrix);
}

static PetscErrorCode apply_shell(PC pc, Vec b, Vec x) {
  SwSeparable *solver;
  PetscCall(PCShellGetContext(pc, &solver));
  return sw_separable_solve(solver, b, x);
}

static PetscErrorCode destroy_shell(PC pc) {
  SwSeparable *solver;
  PetscCall(PCShellGetContext(pc, &solver));
  return sw_separable_destroy(&solver);
}

PetscErrorCode sw_precondition_by_separation(const SwLayout *layout, const SwEvaluationPlan *plan, KSP ksp) {
  SwSeparable *solver;
  PC pc;
  PetscCall(sw_separable_create(layout, plan, &solver));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "a transform, and bands along the uneven axis"));
  PetscCall(PCShellSetContext(pc, solver));
  PetscCall(PCShellSetSetUp(pc, set_up_shell));
  PetscCall(PCShellSetApply(pc, apply_shell));
  return PCShellSetDestroy(pc, destroy_shell);
}
