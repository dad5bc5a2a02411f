// A basis in which the linear stiff part L is diagonal, but for a fields × fields block a mode.
//
// A rank's modes come in panels small enough to stay in cache. An array of modes holds panel after panel, in a panel
// field after field, and for a field `panel_modes` modes of `parts` numbers each. Some modes are padding, and zero.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>
#include <stdint.h>

// C11's CMPLX, which glibc hides from some compilers.
static inline double _Complex sw_complex(double re, double im) { return __builtin_complex(re, im); }

// L on this rank's modes. Where modes are complex, half are left out: L acts on those as the conjugate does.
typedef struct {
  int block;                     // 1 if L leaves each field to itself, otherwise the number of fields
  bool real;                     // no value on any rank has an imaginary part
  PetscInt count;                // of distinct values; 0 on a rank without modes
  const double _Complex *values; // each is a block × block matrix, row by row
  const int32_t *index;          // which value a mode has: [panel][field, if block is 1][mode]
  double growth;                 // over all ranks, no mode grows faster than exp(growth · t)
} SwSymbol;

// Works on one panel, in place.
typedef void SwPanelFilter(void *context, PetscInt panel, double *modes);

typedef struct SwTransform {
  void *context; // the first argument of every function here; all are collective

  // Solves (shift I − L) x = b, by one transform each way. The two vectors may be one.
  PetscErrorCode (*solve)(void *context, PetscReal shift, Vec b, Vec x);
  // The same for the complex shift re + i·im, with b and x as real and imaginary parts.
  PetscErrorCode (*solve_complex)(void *context, PetscReal re, PetscReal im, const Vec b[2], Vec x[2]);

  int fields, parts; // parts is 2 for complex modes, 1 for real ones
  PetscInt panels, panel_modes;
  SwSymbol symbol;

  // Transforms `in`, hands each panel to `filter`, and transforms what that leaves back to `out`. Without `in` the
  // filter must fill the panel; without `out` nothing goes back. The two may be one vector. A filter that does
  // nothing makes out equal to in.
  PetscErrorCode (*filter)(void *context, Vec in, SwPanelFilter *filter, void *filter_context, Vec out);

  // The nonstiff part from one array of modes to another, for a problem that is cheaper there; otherwise NULL.
  PetscErrorCode (*nonstiff)(void *nonstiff_context, PetscReal t, const double *u, double *f);
  void *nonstiff_context;
} SwTransform;

// The count of numbers in a panel, and in an array of modes.
static inline size_t sw_panel_size(const SwTransform *transform) {
  return (size_t)transform->fields * transform->panel_modes * transform->parts;
}
static inline size_t sw_transform_size(const SwTransform *transform) {
  return transform->panels * sw_panel_size(transform);
}
