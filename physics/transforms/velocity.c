#include "physics/transforms/velocity.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

static PetscInt signed_wave(const SwVelocitySpace *space, int axis, PetscInt wave) {
  return 2 * wave > space->points[axis] ? wave - space->points[axis] : wave;
}

static void viscous_symbol(void *context, const PetscInt wave[3], int field, double complex *value) {
  const SwVelocitySpace *space = context;
  double squared = 0;
  for (int axis = 0; axis < space->dimension; axis++) {
    const double k = space->unit[axis] * (double)signed_wave(space, axis, wave[axis]);
    squared += k * k;
  }
  *value = -space->viscosity * squared;
}

// u ⊗ u is symmetric, and the pressure takes up a multiple of the identity, here the last diagonal entry (Basdevant
// 1983). That leaves these: xy and xx − yy in 2-D; xy, xx − zz, yy − zz, xz and yz in 3-D.
enum { XY, XX, YY, XZ, YZ };
static int stress_count(int dimension) { return dimension == 2 ? 2 : 5; }

PetscErrorCode sw_velocity_space_create(const SwMesh *mesh, double viscosity, SwVelocitySpace *space) {
  const SwGrid *grid = &mesh->grid;
  const int dimension = grid->dimension;
  *space = (SwVelocitySpace){.dimension = dimension, .points = {1, 1, 1}, .viscosity = viscosity};
  for (int axis = 0; axis < dimension; axis++) {
    space->points[axis] = (PetscInt)grid->points[axis];
    space->unit[axis] = 2 * M_PI / (grid->upper[axis] - grid->lower[axis]);
  }
  PetscCall(
      sw_transform_create(mesh, dimension, NULL, &(SwSymbolFunction){viscous_symbol, space, 1}, &space->transform));
  PetscCall(sw_basis_create(mesh, stress_count(dimension), NULL, &space->stress_basis));
  space->block_points = sw_block_points(mesh);
  PetscCall(sw_aligned_numbers((size_t)space->block_points * dimension, &space->velocities));
  PetscCall(sw_aligned_numbers((size_t)space->block_points * stress_count(dimension), &space->stresses));

  const PetscInt length = space->transform->panel_modes, modes = space->transform->panels * length;
  PetscCall(PetscCalloc1(modes, &space->wave));
  for (PetscInt m = 0, wave[3]; m < modes; m++)
    if (sw_basis_mode(space->stress_basis, m / length, m % length, wave))
      for (int axis = 0; axis < dimension; axis++) space->wave[m][axis] = (int32_t)signed_wave(space, axis, wave[axis]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_velocity_space_destroy(SwVelocitySpace *space) {
  free(space->velocities);
  free(space->stresses);
  PetscCall(sw_basis_destroy(&space->stress_basis));
  PetscCall(sw_transform_destroy(&space->transform));
  return PetscFree(space->wave);
}

// ---- One mode

typedef struct {
  double complex along[3];
} Vector;

// For a first derivative, to which the grid's shortest wave contributes nothing.
static inline void wave_vector(const SwVelocitySpace *space, const int32_t wave[3], double k[3]) {
  for (int axis = 0; axis < 3; axis++)
    k[axis] = 2 * wave[axis] == space->points[axis] ? 0 : space->unit[axis] * wave[axis];
}

static inline bool is_kept(const SwVelocitySpace *space, const int32_t wave[3]) {
  return 3 * abs(wave[0]) < space->points[0] && 3 * abs(wave[1]) < space->points[1] &&
         3 * abs(wave[2]) < space->points[2];
}

static inline double complex times_i(double complex z) { return sw_complex(-cimag(z), creal(z)); }

static inline Vector projected(const double k[3], Vector v) {
  const double squared = k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
  if (squared == 0) return v;
  const double complex potential = (k[0] * v.along[0] + k[1] * v.along[1] + k[2] * v.along[2]) * (1 / squared);
  for (int axis = 0; axis < 3; axis++) v.along[axis] -= k[axis] * potential;
  return v;
}

// ---- One panel

typedef struct {
  const SwVelocitySpace *space;
  const double *in, *added;
  double *out;
  int component;
} Pass;

// What a pass sees of a panel. Field f of mode m is at [f · length + m].
typedef struct {
  const SwVelocitySpace *space;
  int dimension;
  ptrdiff_t length;
  int32_t (*wave)[3];
  const double complex *in, *added;
  double complex *out, *modes;
} Panel;

static Panel open_panel(const Pass *pass, PetscInt index, double *modes) {
  const SwVelocitySpace *space = pass->space;
  const size_t start = index * sw_panel_size(space->transform);
  return (Panel){.space = space,
                 .dimension = space->dimension,
                 .length = space->transform->panel_modes,
                 .wave = space->wave + (size_t)index * space->transform->panel_modes,
                 .in = pass->in ? (const double complex *)(pass->in + start) : NULL,
                 .added = pass->added ? (const double complex *)(pass->added + start) : NULL,
                 .out = pass->out ? (double complex *)(pass->out + start) : NULL,
                 .modes = (double complex *)modes};
}

static void store_panel(void *context, PetscInt index, double *modes) {
  const Panel p = open_panel(context, index, modes);
  memcpy(p.out, p.modes, p.dimension * p.length * sizeof *p.out);
}

static void load_panel(void *context, PetscInt index, double *modes) {
  const Panel p = open_panel(context, index, modes);
  const SwSymbol *symbol = &p.space->transform->symbol;
  const ptrdiff_t count = p.dimension * p.length;
  for (ptrdiff_t i = 0; i < count; i++)
    p.modes[i] = p.in[i] + (p.added ? creal(symbol->values[symbol->index[index * count + i]]) * p.added[i] : 0);
}

static void load_kept_modes(void *context, PetscInt index, double *modes) {
  const Panel p = open_panel(context, index, modes);
  for (ptrdiff_t m = 0; m < p.length; m++) {
    const bool kept = is_kept(p.space, p.wave[m]);
    for (int f = 0; f < p.dimension; f++) p.modes[f * p.length + m] = kept ? p.in[f * p.length + m] : 0;
  }
}

static void project_panel(void *context, PetscInt index, double *modes) {
  const Panel p = open_panel(context, index, modes);
  for (ptrdiff_t m = 0; m < p.length; m++) {
    double k[3];
    Vector v = {{0}};
    wave_vector(p.space, p.wave[m], k);
    for (int f = 0; f < p.dimension; f++) v.along[f] = p.modes[f * p.length + m];
    v = projected(k, v);
    for (int f = 0; f < p.dimension; f++) p.out[f * p.length + m] = v.along[f];
  }
}

static void stresses_to_rate(void *context, PetscInt index, double *modes) {
  const Panel p = open_panel(context, index, modes);
  for (ptrdiff_t m = 0; m < p.length; m++) {
    Vector v = {{0}};
    if (is_kept(p.space, p.wave[m])) {
      double k[3];
      double complex s[5] = {0};
      wave_vector(p.space, p.wave[m], k);
      for (int f = 0; f < stress_count(p.dimension); f++) s[f] = -times_i(p.modes[f * p.length + m]);
      v = projected(k, (Vector){{k[0] * s[XX] + k[1] * s[XY] + k[2] * s[XZ], k[0] * s[XY] + k[1] * s[YY] + k[2] * s[YZ],
                                 k[0] * s[XZ] + k[1] * s[YZ]}});
    }
    for (int f = 0; f < p.dimension; f++)
      p.out[f * p.length + m] = v.along[f] + (p.added ? p.added[f * p.length + m] : 0);
  }
}

// Leaves the component in the first field.
static void curl_panel(void *context, PetscInt index, double *modes) {
  const Panel p = open_panel(context, index, modes);
  const int a = (((const Pass *)context)->component + 1) % 3, b = (a + 1) % 3;
  for (ptrdiff_t m = 0; m < p.length; m++) {
    double k[3];
    wave_vector(p.space, p.wave[m], k);
    p.modes[m] = times_i(k[a] * p.modes[b * p.length + m] - k[b] * p.modes[a * p.length + m]);
  }
}

// ---- Whole fields

static void form_stresses(const SwVelocitySpace *space) {
  const double *restrict u = space->velocities;
  double *restrict s = space->stresses;
  if (space->dimension == 2)
    for (PetscInt i = 0; i < space->block_points; i++, u += 2, s += 2) {
      s[XY] = u[0] * u[1];
      s[XX] = u[0] * u[0] - u[1] * u[1];
    }
  else
    for (PetscInt i = 0; i < space->block_points; i++, u += 3, s += 5) {
      s[XY] = u[0] * u[1];
      s[XX] = u[0] * u[0] - u[2] * u[2];
      s[YY] = u[1] * u[1] - u[2] * u[2];
      s[XZ] = u[0] * u[2];
      s[YZ] = u[1] * u[2];
    }
}

PetscErrorCode sw_velocity_advect(SwVelocitySpace *space, const double *u, const double *force, double *rate) {
  Pass pass = {.space = space, .in = u, .added = force, .out = rate};
  PetscCall(sw_basis_filter(sw_transform_basis(space->transform), NULL, load_kept_modes, &pass, space->velocities));
  form_stresses(space);
  return sw_basis_filter(space->stress_basis, space->stresses, stresses_to_rate, &pass, NULL);
}

PetscErrorCode sw_velocity_project(SwVelocitySpace *space, const double *field, double *modes) {
  Pass pass = {.space = space, .out = modes};
  return sw_basis_filter(sw_transform_basis(space->transform), field, project_panel, &pass, NULL);
}

PetscErrorCode sw_velocity_curl(SwVelocitySpace *space, const double *u, int component, double *curl) {
  Pass pass = {.space = space, .component = component};
  PetscCall(sw_basis_filter(sw_transform_basis(space->transform), u, curl_panel, &pass, space->velocities));
  for (PetscInt i = 0; i < space->block_points; i++) curl[i] = space->velocities[(size_t)i * space->dimension];
  return PETSC_SUCCESS;
}

PetscErrorCode sw_velocity_to_modes(SwVelocitySpace *space, Vec u, double *modes) {
  Pass pass = {.space = space, .out = modes};
  return space->transform->filter(space->transform->context, u, store_panel, &pass, NULL);
}

PetscErrorCode sw_velocity_from_modes(SwVelocitySpace *space, const double *modes, const double *diffused, Vec u) {
  Pass pass = {.space = space, .in = modes, .added = diffused};
  return space->transform->filter(space->transform->context, NULL, load_panel, &pass, u);
}
