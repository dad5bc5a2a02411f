// A scheme is one record of data. The list of records drives registration, analysis, the docs and the tests.
#pragma once
#include <stdbool.h>
#include <stddef.h>

typedef enum {
  SW_EXPLICIT_RK,        // explicit_table
  SW_CHEBYSHEV,          // see chebyshev.h; order 2 is the one-step method, order 3 the two-step
  SW_DIAGONAL_RK,        // implicit_table; explicit_table holds a partner of the same order, if there is one
  SW_ADDITIVE_RK,        // explicit_table and implicit_table
  SW_IMPLICIT_RK,        // implicit_table, full; variant is an SwCollocationKind
  SW_MULTISTEP,          // multistep; variant is an SwMultistepKind
  SW_ROSENBROCK,         // explicit_table holds α, b and the embedded b; gamma
  SW_INTEGRATING_FACTOR, // explicit_table
  SW_EXPONENTIAL,        // differencing; explicit_table is what that comes to for L = 0
  SW_SPLITTING,          // explicit_table advances the nonstiff part; order 1 is Lie's, order 2 Strang's
  SW_TAYLOR,             // variant is an SwTaylorKind
  SW_FAMILY_COUNT
} SwFamily;

typedef enum { SW_GIVEN_TABLEAU, SW_GIVEN_NODES, SW_GAUSS, SW_RADAU, SW_EQUIDISTANT } SwCollocationKind;
typedef enum { SW_TAYLOR_JACOBIAN, SW_TAYLOR_COMPACT } SwTaylorKind;
typedef enum {
  SW_ADAMS_BASHFORTH,
  SW_ADAMS_MOULTON,
  SW_ADAMS_PREDICTOR_CORRECTOR,
  SW_BDF,
  SW_SEMI_IMPLICIT_BDF,
  SW_LEAPFROG,
  SW_GIVEN_MULTISTEP // known only by its coefficients for even steps
} SwMultistepKind;

// What a scheme makes of noise.
typedef enum { SW_NO_NOISE, SW_MARUYAMA, SW_MILSTEIN, SW_MILSTEIN_IF_COMMUTING } SwNoiseTreatment;

// a is stages × stages, row by row, and c its row sums. b_embedded may be NULL.
typedef struct {
  const double *a, *b, *b_embedded, *c;
} SwTableau;

// For even steps, Σ alpha[j] u(n+1−j) = Δt Σ beta[j] f(n+1−j) over j = 0 … steps, with alpha[0] = 1.
typedef struct {
  int steps;
  const double *alpha, *beta;
  const double *beta_explicit; // the predictor's weights, or those of the nonstiff part; otherwise NULL
} SwMultistep;

// New members go at the end, and their zero means what the record meant without them.
typedef struct {
  const char *name, *source; // source: author and year
  SwFamily family;
  int variant;               // which member of a family that has kinds
  int order, embedded_order; // embedded_order is 0 without an embedded row
  int stages;                // 0 where each step picks its own
  SwTableau explicit_table, implicit_table;
  const double *gamma; // stages × stages, with its diagonal
  SwMultistep multistep;
  const struct SwDifferencing *differencing; // see differencing.h
  // A second embedded row, of lower order, or NULL. With e and e_coarse the norms of the two estimates, the error is
  // taken to be e² / √(e² + 0.01 e_coarse²), which falls as Δt^order.
  const double *b_coarse;
  int coarse_order;
  // An SwNoiseTreatment. It is as wide as a pointer, so as not to lie in what was padding in release 0.1.0.
  size_t noise;
  // If above 1: so many steps of forward Euler make one step that keeps every bound which they keep (Gottlieb,
  // Ketcheson and Shu 2011). A model's own step is multiplied by it.
  double ssp_coefficient;
  // If not 0, adaptive steps choose their order, from 1 up to this. The rest of the record then serves fixed steps.
  size_t highest_order;
} SwScheme;

#ifdef __cplusplus
extern "C" {
#endif

// The catalogue, with every derived coefficient filled in. Records live as long as the program.
int sw_catalogue_size(void);
const SwScheme *sw_catalogue_entry(int index);
// Ignores letter case. Gives NULL for an unknown name.
const SwScheme *sw_catalogue_find(const char *name);

const char *sw_family_name(SwFamily family);
// Whether a step solves equations. It reads no member past coarse_order, so that it serves records of any release.
bool sw_scheme_is_implicit(const SwScheme *scheme);
// The nodes c of a tableau. A sum within round-off of 1 is made 1, so that such a stage falls on the step's end.
void sw_row_sums(int stages, const double *a, double *c);

#ifdef __cplusplus
}
#endif
