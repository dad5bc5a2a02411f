// A constraint with constant coefficients: A is diagonal in Fourier, cosine or sine modes.
#include "physics/constraints/method.h"
#include "physics/transforms/transform.h"

#include <complex.h>

static PetscErrorCode create(SwLinearised *constraint, void **data) {
  SwTransform *transform = NULL;
  if (constraint->form->uniform) PetscCall(sw_operator_constant_transform(constraint->derivative, &transform));
  *data = transform;
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(void *data) {
  SwTransform *transform = data;
  return sw_transform_destroy(&transform);
}

typedef struct {
  const SwTransform *transform;
  double squares[2]; // summed over the modes that A annihilates, and over all
} Division;

static void divide_panel(void *context, PetscInt panel, double *modes) {
  Division *division = context;
  const SwTransform *transform = division->transform;
  const int32_t *index = transform->symbol.index + (size_t)panel * transform->panel_modes;
  const int parts = transform->parts;
  double dropped = 0, all = 0;
  for (ptrdiff_t m = 0; m < transform->panel_modes; m++, modes += parts) {
    const double complex value = transform->symbol.values[index[m]];
    const double re = modes[0], im = parts == 2 ? modes[1] : 0;
    const double size = creal(value) * creal(value) + cimag(value) * cimag(value), scale = size > 0 ? -1 / size : 0;
    all += re * re + im * im;
    if (size == 0) dropped += re * re + im * im;
    modes[0] = scale * (re * creal(value) + im * cimag(value));
    if (parts == 2) modes[1] = scale * (im * creal(value) - re * cimag(value));
  }
  division->squares[0] += dropped;
  division->squares[1] += all;
}

// Coupled fields with a singular block give no finite result, and are left to another method.
static PetscErrorCode solve(void *data, Vec r, SwSolveRequest request, Vec x, SwSolveReport *report) {
  SwTransform *transform = data;
  Division division = {.transform = transform};
  PetscInt count;
  double size;
  if (transform->fields > 1) {
    PetscCall(transform->solve(transform->context, 0, r, x));
    PetscCall(VecNorm(x, NORM_1, &size));
    report->solved = isfinite(size);
    return PETSC_SUCCESS;
  }
  PetscCall(transform->filter(transform->context, r, divide_panel, &division, x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, division.squares, 2, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)r)));
  report->solved = isfinite(division.squares[1]);
  if (!(division.squares[0] > 0)) return PETSC_SUCCESS;
  PetscCall(VecNorm(r, NORM_2, &size));
  PetscCall(VecGetSize(r, &count));
  report->floating = 1;
  report->mismatch = size * sqrt(division.squares[0] / division.squares[1] / count);
  return PETSC_SUCCESS;
}

const SwConstraintMethod sw_by_transform = {"by transform", .create = create, .destroy = destroy, .solve = solve};
