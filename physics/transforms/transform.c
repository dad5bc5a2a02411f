#include "physics/transforms/transform.h"

#include "physics/transforms/pairs.h"

#include <complex.h>
#include <math.h>

typedef struct {
  SwTransform offered;
  SwBasis *basis;
  double complex *work; // a block, and two vectors of its size
  double *held;         // an array of modes, made by the first complex solve
  bool *starts_pair;    // by field: see pairs.h
  double *joined;       // a panel, if there are pairs
} Transform;

typedef struct {
  const Transform *transform;
  SwPanelFilter *filter;
  void *context;
  bool reads, writes;
} PairFilter;

static void filter_pairs(void *context, PetscInt panel, double *modes) {
  const PairFilter *job = context;
  const Transform *transform = job->transform;
  const SwModeLayout layout = sw_basis_layout(transform->basis);
  if (job->reads) sw_join_pairs(layout, transform->starts_pair, modes, transform->joined);
  job->filter(job->context, panel, transform->joined);
  if (job->writes) sw_part_pairs(layout, transform->starts_pair, transform->joined, modes);
}

static PetscErrorCode filter_vector(void *context, Vec in, SwPanelFilter *filter, void *filter_context, Vec out) {
  Transform *transform = context;
  double nothing = 0; // a rank without points may have no array
  const double *source = NULL;
  double *target = NULL;
  PairFilter pairs = {transform, filter, filter_context, in, out};
  if (transform->joined) {
    filter = filter_pairs;
    filter_context = &pairs;
  }
  if (out) PetscCall(VecGetArray(out, &target));
  if (in == out) source = target;
  else if (in) PetscCall(VecGetArrayRead(in, &source));
  PetscCall(sw_basis_filter(transform->basis, in && !source ? &nothing : source, filter, filter_context,
                            out && !target ? &nothing : target));
  if (in && in != out) PetscCall(VecRestoreArrayRead(in, &source));
  if (out) PetscCall(VecRestoreArray(out, &target));
  return PETSC_SUCCESS;
}

// ---- One mode at a time, for any kind of symbol

// The fields that a block of the symbol joins, at one mode of a panel.
typedef struct {
  PetscInt panel, mode;
  int first_field;
  const double complex *value;
} Mode;

typedef struct Operation {
  Transform *transform;
  void (*at)(const struct Operation *operation, const Mode *mode, double complex *x);
  double complex shift;
} Operation;

static double complex load(const double *modes, int parts, PetscInt mode) {
  return parts == 2 ? sw_complex(modes[2 * mode], modes[2 * mode + 1]) : modes[mode];
}

static void store(double *modes, int parts, PetscInt mode, double complex value) {
  modes[parts * mode] = creal(value);
  if (parts == 2) modes[2 * mode + 1] = cimag(value);
}

static double *held_field(const Transform *transform, PetscInt panel, int field) {
  const SwTransform *offered = &transform->offered;
  return transform->held + ((size_t)panel * offered->fields + field) * offered->panel_modes * offered->parts;
}

static void each_mode(void *context, PetscInt panel, double *modes) {
  const Operation *operation = context;
  const SwTransform *offered = &operation->transform->offered;
  const int block = offered->symbol.block, parts = offered->parts;
  const int32_t *index = offered->symbol.index + (size_t)panel * (offered->fields / block) * offered->panel_modes;
  const ptrdiff_t length = offered->panel_modes * parts;
  double complex *x = operation->transform->work + block * block;
  for (Mode mode = {.panel = panel}; mode.first_field < offered->fields; mode.first_field += block)
    for (mode.mode = 0; mode.mode < offered->panel_modes; mode.mode++) {
      mode.value = offered->symbol.values + (size_t)*index++ * block * block;
      for (int i = 0; i < block; i++) x[i] = load(modes + (mode.first_field + i) * length, parts, mode.mode);
      operation->at(operation, &mode, x);
      for (int i = 0; i < block; i++) store(modes + (mode.first_field + i) * length, parts, mode.mode, x[i]);
    }
}

static void multiply_mode(const Operation *operation, const Mode *mode, double complex *x) {
  const int n = operation->transform->offered.symbol.block;
  double complex *product = operation->transform->work;
  for (int i = 0; i < n; i++) {
    product[i] = 0;
    for (int j = 0; j < n; j++) product[i] += mode->value[i * n + j] * x[j];
  }
  for (int i = 0; i < n; i++) x[i] = product[i];
}

static void swap(double complex *a, double complex *b) {
  const double complex kept = *a;
  *a = *b;
  *b = kept;
}

static double squared(double complex z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }

// x ← (shift − value)⁻¹ x, by elimination with partial pivoting.
static void solve_block(const Transform *transform, double complex shift, const double complex *value,
                        double complex *x) {
  const int n = transform->offered.symbol.block;
  double complex *a = transform->work;
  for (int i = 0; i < n * n; i++) a[i] = -value[i];
  for (int i = 0; i < n; i++) a[i * n + i] += shift;
  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (squared(a[i * n + k]) > squared(a[pivot * n + k])) pivot = i;
    for (int j = k; j < n; j++) swap(&a[k * n + j], &a[pivot * n + j]);
    swap(&x[k], &x[pivot]);
    const double complex inverse = conj(a[k * n + k]) * (1 / squared(a[k * n + k]));
    x[k] *= inverse;
    for (int j = k + 1; j < n; j++) a[k * n + j] *= inverse;
    for (int i = 0; i < n; i++) {
      if (i == k) continue;
      x[i] -= a[i * n + k] * x[k];
      for (int j = k + 1; j < n; j++) a[i * n + j] -= a[i * n + k] * a[k * n + j];
    }
  }
}

static void solve_mode(const Operation *operation, const Mode *mode, double complex *x) {
  solve_block(operation->transform, operation->shift, mode->value, x);
}

// The real part of the right-hand side is held, and x is its imaginary part. On return the real part of the solution is
// in x, and its imaginary part is held. The real fields p and q are known by p + i q and p − i q, for which the shift
// and its conjugate hold.
static void solve_complex_mode(const Operation *operation, const Mode *mode, double complex *x) {
  const Transform *transform = operation->transform;
  const int n = transform->offered.symbol.block, parts = transform->offered.parts;
  double complex *minus = x + n;
  for (int i = 0; i < n; i++) {
    const double complex p = load(held_field(transform, mode->panel, mode->first_field + i), parts, mode->mode);
    const double complex iq = sw_complex(-cimag(x[i]), creal(x[i]));
    x[i] = p + iq;
    minus[i] = p - iq;
  }
  solve_block(transform, operation->shift, mode->value, x);
  solve_block(transform, conj(operation->shift), mode->value, minus);
  for (int i = 0; i < n; i++) {
    const double complex iq = (x[i] - minus[i]) / 2;
    store(held_field(transform, mode->panel, mode->first_field + i), parts, mode->mode,
          sw_complex(cimag(iq), -creal(iq)));
    x[i] -= iq;
  }
}

// ---- Whole panels

// The usual solve: complex modes, and fields that L leaves to themselves.
static void divide_panel(void *context, PetscInt panel, double *modes) {
  const Operation *operation = context;
  const SwTransform *offered = &operation->transform->offered;
  const double shift = creal(operation->shift), *restrict values = (const double *)offered->symbol.values;
  const ptrdiff_t count = offered->panel_modes;
  for (int field = 0; field < offered->fields; field++) {
    const int32_t *restrict index = offered->symbol.index + ((size_t)panel * offered->fields + field) * count;
    double *restrict x = modes + 2 * field * count;
    for (ptrdiff_t m = 0; m < count; m++) {
      const double *value = values + 2 * (ptrdiff_t)index[m];
      const double re = shift - value[0], im = value[1], scale = 1 / (re * re + im * im);
      const double x_re = x[2 * m], x_im = x[2 * m + 1];
      x[2 * m] = scale * (x_re * re - x_im * im);
      x[2 * m + 1] = scale * (x_im * re + x_re * im);
    }
  }
}

static void hold_panel(void *context, PetscInt panel, double *modes) {
  const Transform *transform = context;
  memcpy(held_field(transform, panel, 0), modes, sw_panel_size(&transform->offered) * sizeof *modes);
}

static void release_panel(void *context, PetscInt panel, double *modes) {
  const Transform *transform = context;
  memcpy(modes, held_field(transform, panel, 0), sw_panel_size(&transform->offered) * sizeof *modes);
}

static PetscErrorCode solve(void *context, PetscReal shift, Vec b, Vec x) {
  Transform *transform = context;
  Operation operation = {transform, solve_mode, shift};
  const bool usual = transform->offered.symbol.block == 1 && transform->offered.parts == 2;
  return filter_vector(transform, b, usual ? divide_panel : each_mode, &operation, x);
}

static PetscErrorCode solve_complex(void *context, PetscReal re, PetscReal im, const Vec b[2], Vec x[2]) {
  Transform *transform = context;
  Operation operation = {transform, solve_complex_mode, sw_complex(re, im)};
  if (!transform->held) PetscCall(PetscMalloc1(sw_transform_size(&transform->offered), &transform->held));
  PetscCall(filter_vector(transform, b[0], hold_panel, transform, NULL));
  PetscCall(filter_vector(transform, b[1], each_mode, &operation, x[0]));
  return filter_vector(transform, NULL, release_panel, transform, x[1]);
}

PetscErrorCode sw_transform_multiply(const SwTransform *transform, Vec v, Vec product) {
  Operation operation = {transform->context, multiply_mode, 0};
  return filter_vector(transform->context, v, each_mode, &operation, product);
}

SwBasis *sw_transform_basis(const SwTransform *transform) { return ((Transform *)transform->context)->basis; }

typedef struct {
  const Transform *transform;
  const SwSymbolFunction *blocks;
} PairSymbol;

static void pair_symbol_at(void *context, const PetscInt wave[3], int field, double complex *value) {
  const PairSymbol *symbol = context;
  const Transform *transform = symbol->transform;
  symbol->blocks->at(symbol->blocks->context, wave, 0, transform->work);
  *value = sw_paired_symbol(symbol->blocks->block, transform->starts_pair, transform->work, field);
}

// Trades the blocks for scalars, if they join nothing but pairs.
static PetscErrorCode use_pairs(MPI_Comm comm, const SwSymbolFunction *blocks, Transform *transform) {
  SwTransform *offered = &transform->offered;
  bool found;
  PetscCall(PetscMalloc1(offered->fields, &transform->starts_pair));
  PetscCall(sw_find_pairs(comm, &offered->symbol, transform->starts_pair, &found));
  if (!found) return PETSC_SUCCESS;
  offered->parts = 2;
  PetscCall(PetscMalloc1(sw_panel_size(offered), &transform->joined));
  PetscCall(sw_symbol_destroy(&offered->symbol));
  const SwSymbolFunction scalars = {pair_symbol_at, &(PairSymbol){transform, blocks}, 1};
  return sw_symbol_create(comm, transform->basis, &scalars, &offered->symbol);
}

PetscErrorCode sw_transform_create(const SwMesh *mesh, int fields, const SwLineWaves (*waves)[3],
                                   const SwSymbolFunction *symbol, SwTransform **created) {
  Transform *transform;
  PetscCall(PetscNew(&transform));
  PetscCall(PetscMalloc1((size_t)symbol->block * (symbol->block + 2), &transform->work));
  PetscCall(sw_basis_create(mesh, fields, waves, &transform->basis));
  const SwModeLayout layout = sw_basis_layout(transform->basis);
  *created = &transform->offered;
  **created = (SwTransform){.context = transform,
                            .solve = solve,
                            .solve_complex = solve_complex,
                            .filter = filter_vector,
                            .fields = layout.fields,
                            .parts = layout.parts,
                            .panels = layout.panels,
                            .panel_modes = layout.panel_modes};
  PetscCall(sw_symbol_create(mesh->comm, transform->basis, symbol, &(*created)->symbol));
  return symbol->block > 1 ? use_pairs(mesh->comm, symbol, transform) : PETSC_SUCCESS;
}

PetscErrorCode sw_transform_destroy(SwTransform **destroyed) {
  if (!*destroyed) return PETSC_SUCCESS;
  Transform *transform = (*destroyed)->context;
  *destroyed = NULL;
  PetscCall(sw_symbol_destroy(&transform->offered.symbol));
  PetscCall(sw_basis_destroy(&transform->basis));
  PetscCall(PetscFree(transform->work));
  PetscCall(PetscFree(transform->held));
  PetscCall(PetscFree(transform->starts_pair));
  PetscCall(PetscFree(transform->joined));
  return PetscFree(transform);
}
