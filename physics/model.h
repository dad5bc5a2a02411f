// What a model is: u' = stiff(t, u) + nonstiff(t, u), with named fields and parameters.
// This header and stencil.h need only the C library, so that models compile quickly and outside the project.
#pragma once
#include <stdbool.h>
#include <stddef.h>

// A shared object offers its model as `const SwModel stepwell_model = {.abi = SW_MODEL_ABI, ...}`.
#define SW_MODEL_ABI 1
#define SW_MODEL_SYMBOL "stepwell_model"

// ---- What a model is run with

// A periodic axis has the points lower + i h, a bounded one lower + (i + 1/2) h, with h = (upper − lower) / points.
typedef struct {
  int dimension; // 0 for ODEs
  int order;     // of the central differences: 2, 4, 6 or 8
  long long points[3];
  double lower[3], upper[3];
  bool periodic[3];
  // These fill what was padding. A model always gets a box of equal cells, and can ignore them.
  unsigned char coordinates, stretched; // see basics/axes.h; a bit for each axis
  unsigned char method, limiter, flux;  // see basics/methods.h
} SwGrid;

// A function of time and place. All zeros is the constant 0.
typedef struct {
  double constant; // its value, if `at` is NULL
  double (*at)(void *context, double t, const double x[3]);
  double (*rate)(void *context, double t, const double x[3]); // ∂/∂t; needed if it varies in time
  void *context;
  bool varies_in_space, varies_in_time;
} SwFunction;

typedef enum {
  SW_NUMBER,
  SW_WHOLE_NUMBER,
  SW_NUMBER_PER_AXIS,  // one number stands for every axis
  SW_FUNCTION_PER_AXIS // formulas in t, x, y, z; 0 by default
} SwParameterKind;

typedef struct {
  const char *name, *meaning;
  SwParameterKind kind;
  double preset;      // the default
  double least, most; // the valid range, ends included; any finite number if both are 0
} SwParameter;

// The member that holds the value depends on the parameter's kind.
typedef struct {
  double value, along[3];
  SwFunction function[3];
} SwParameterValue;

typedef struct {
  SwGrid grid; // unused axes have one point and are periodic
  double spacing[3], inverse_spacing[3];
  double mirror[3][2]; // where the boundaries stand that let no field through; ∓infinity on other sides
  const SwParameterValue *parameters;
  double (*reductions)[2]; // for typed equations: the value and the variation of each integral, mean or the like
} SwSetting;

// What a model may be asked to compute. The first three have the values of SwPart.
typedef enum {
  SW_STIFF_RATE = 1,
  SW_NONSTIFF_RATE = 2,
  SW_WHOLE_RATE = 3,
  SW_SECOND_DERIVATIVE, // optional: u_tt by compact differences
  SW_RADIUS_BOUND,      // optional: one number a point, whose maximum bounds the eigenvalues of ∂f/∂u
  SW_INVERSE_STEP       // optional: one number a point, whose maximum is 1 / (the step that the model asks for)
} SwQuantity;

typedef struct {
  bool stiff_is_linear;  // stiff = L u + g(t, x), with L constant in time
  bool stiff_is_uniform; // and L has constant coefficients
  bool stiff_is_forced;  // and g is not zero, boundary values aside
  bool nonstiff_is_zero;
  bool depends_on_time;     // boundary values aside
  bool nonstiff_is_uniform; // nonstiff = N u, with constant coefficients
} SwTraits;

// ---- Stencil models: kernels over a row of points

// A row of one field. The value i points along it, j rows up and k planes up is at[i + y[j] + z[k]]; any of the three
// may be negative, within the reach that the pass declared. y[0] and z[0] are 0.
typedef struct {
  const double *at;
  const ptrdiff_t *y, *z;
} SwLine;

// Rows may lie beyond a boundary, when a later pass reads an auxiliary there. Across a periodic end they are given
// the index and coordinates of the points that they stand for.
typedef struct {
  int count;           // points in the row
  const SwLine *in;    // by slot: the fields, then the outputs of earlier passes; only declared reads are valid
  double *const *out;  // this pass's outputs, or in a tangent kernel their variations
  const SwLine *delta; // in a tangent kernel: the variation of each slot
  double delta_t;      // in a tangent kernel: the variation of time, 0 or 1
  double t;
  const double *x; // x[i], for 0 ≤ i < count
  double y, z;
  long long index[3]; // of the first point in the whole grid; x's is to be taken modulo the points if periodic
  const SwSetting *setting;
} SwRow;

typedef void SwKernel(const SwRow *row);

// The points that are read around each point: along the axes only, or with `box` the diagonals too.
typedef struct {
  int reach[3]; // entries for unused axes are ignored
  bool box;
} SwShape;

// Collects the passes that compute a quantity. Each pass's outputs take the next free slots; the last pass writes the
// quantity itself, one output a field for a rate. Models call it through the functions below.
typedef struct SwPlan {
  void (*pass)(struct SwPlan *plan, SwKernel *kernel, SwKernel *tangent, int outputs);
  void (*reads)(struct SwPlan *plan, int output, int slot, SwShape shape);
  void (*uniform)(struct SwPlan *plan);
} SwPlan;

// The tangent gives Σ ∂out/∂in · delta + ∂out/∂t · delta_t. It is NULL if the kernel is linear in its inputs, with no
// source and no t: the kernel is then its own tangent. Only the three rates need tangents.
static inline void sw_pass(SwPlan *plan, SwKernel *kernel, SwKernel *tangent, int outputs) {
  plan->pass(plan, kernel, tangent, outputs);
}

// Says that an output of the latest pass, counted from 0, depends on a slot. Halos and sparsity follow from this.
static inline void sw_reads(SwPlan *plan, int output, int slot, SwShape shape) {
  plan->reads(plan, output, slot, shape);
}

// Optional, for speed: says that the latest pass is linear with constant coefficients and no source. If it is the last
// of the whole rate, explicit schemes fold its weights into their own sums.
static inline void sw_uniform(SwPlan *plan) { plan->uniform(plan); }

typedef struct {
  // Adds no pass for a part that is zero, or for a quantity that is not offered.
  void (*plan)(const SwSetting *setting, SwQuantity quantity, SwPlan *plan);
  // The highest derivative of a field along an axis, anywhere in f. It decides how many conditions a boundary needs.
  int (*derivative_order)(const SwSetting *setting, int field, int axis);
  // The fields with first derivatives only carry waves together, so that at a boundary one condition may serve them
  // all.
  bool shares_conditions;
} SwStencilModel;

// ---- ODE models: functions of the whole state, which is u[member * fields + field]

typedef struct {
  void (*rate)(const SwSetting *setting, SwQuantity part, double t, const double *u, double *f);
  // out = ∂part/∂u · delta + ∂part/∂t · delta_t
  void (*tangent)(const SwSetting *setting, SwQuantity part, double t, const double *u, const double *delta,
                  double delta_t, double *out);
  // The rest is optional.
  // Fills a zeroed matrix by columns, ∂f_i/∂u_j at [i + j * size]. Otherwise it is built from tangents.
  void (*jacobian)(const SwSetting *setting, SwQuantity part, double t, const double *u, double *matrix);
  int (*members)(const SwSetting *setting); // how many entries each field has, if not one
  void (*initial)(const SwSetting *setting, double *u);
  double (*step_rule)(const SwSetting *setting, double t, const double *u);
  double (*stop)(const SwSetting *setting, double t, const double *u); // the run ends when this rises to 0
} SwOdeModel;

// ---- The model

// A formula, in the language of case files, to integrate over the grid or, for ODEs, to evaluate.
typedef struct {
  const char *name, *formula;
} SwDiagnostic;

typedef struct {
  int abi;
  const char *name, *equation; // as `stepwell list` shows them
  int least_dimension, most_dimension;
  int field_count; // with `field_per_axis`, only the first `dimension` of them exist
  bool field_per_axis;
  const char *const *fields;
  int parameter_count;
  const SwParameter *parameters;
  // Optional: the natural diagnostics in a dimension, up to an entry with no name.
  const SwDiagnostic *(*diagnostics)(int dimension);
  SwTraits (*traits)(const SwSetting *setting);

  // Exactly one of these is set.
  const SwStencilModel *stencil;
  const SwOdeModel *ode;
  const struct SwVectorModel *vector; // see vector_model.h
} SwModel;

#ifdef __cplusplus
extern "C" const SwModel stepwell_model; // a constant that is not declared so would be private to its file
#endif

// Shorthands for a model's initialiser.
#define SW_FIELDS(array) .field_count = sizeof(array) / sizeof *(array), .fields = (array)
#define SW_PARAMETERS(array) .parameter_count = sizeof(array) / sizeof *(array), .parameters = (array)
#define SW_DIMENSIONS(least, most) .least_dimension = (least), .most_dimension = (most)
