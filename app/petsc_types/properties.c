#include "app/petsc_types/properties.h"

#include "physics/basics/refusal.h"
#include "schemes/catalogue/scheme.h"

#include <petsc/private/tsimpl.h>

#include <strings.h>

static const struct {
  const char *type, *reason, *instead;
} unfit[] = {
    {"pseudo", "seeks a steady state and does not follow the time", "backward_euler"},
    {"alpha2", "is for second-order equations", "gauss2"},
    {"basicsymplectic", "needs positions and momenta apart", "gauss2"},
    {"mprk", "needs the fields split into slow and fast ones", "ark436"},
    {"mimex", "needs a finite element discretisation", "ark436"},
    {"discgrad", "needs the problem as a gradient flow", "implicit_midpoint"},
    {"glle", "cannot be advanced one step at a time", "radau3"},
    {"radau5", "cannot be advanced one step at a time", "radau3"},
    {"sundials", "keeps its state where it can be neither checked nor saved", "bdf5"},
    {"glee", "keeps its state where it can be neither checked nor saved", "dopri5"},
    {"eimex", "evaluates a problem at the wrong times, and ignores failed solves", "ark436"},
};

static bool is_type(TS ts, const char *type) { return !strcmp(((PetscObject)ts)->type_name, type); }

// The name of the tableau, or "" for a type that has none.
static PetscErrorCode get_subtype(TS ts, const char **subtype) {
  *subtype = "";
  if (is_type(ts, TSARKIMEX)) return TSARKIMEXGetType(ts, subtype);
  if (is_type(ts, TSROSW)) return TSRosWGetType(ts, subtype);
  if (is_type(ts, TSSSP)) return TSSSPGetType(ts, subtype);
  return PETSC_SUCCESS;
}

// Tableaux with a zero on the diagonal, for whose explicit stages PETSc overwrites the Jacobian and leaves out ∂f/∂t.
static PetscErrorCode check_rosw_tableau(void) {
  static const char *const partly_explicit[] = {TSROSWASSP3P3S1C, TSROSWLASSP3P4S2C, TSROSWLLSSP3P4S2C, TSROSWARK3};
  char name[256] = "";
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ts_rosw_type", name, sizeof name, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(partly_explicit); i++)
    if (!strcasecmp(name, partly_explicit[i]))
      return sw_refuse((SwPlace){.source = "-ts_rosw_type"},
                       "%s has explicit stages, which PETSc's rosw cannot take on a case. Try ra34pw2, or -ts_type "
                       "ros3prl2.",
                       name);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_petsc_type_set(TS ts, const char *type) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(unfit); i++)
    if (!strcmp(type, unfit[i].type))
      return sw_refuse((SwPlace){0}, "PETSc's type %s cannot run a case: it %s. Try %s.", type, unfit[i].reason,
                       unfit[i].instead);
  PetscCall(TSSetType(ts, type));
  if (is_type(ts, TSROSW)) return check_rosw_tableau();
  if (!is_type(ts, TSARKIMEX)) return PETSC_SUCCESS;
  // A table without an explicit partner would advance the nonstiff part by forward Euler.
  char name[256] = "";
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ts_arkimex_type", name, sizeof name, NULL));
  const SwScheme *scheme = sw_catalogue_find(name);
  PetscBool fully_implicit = PETSC_FALSE;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-ts_arkimex_fully_implicit", &fully_implicit, NULL));
  if (scheme && scheme->family == SW_DIAGONAL_RK && !scheme->explicit_table.a) fully_implicit = PETSC_TRUE;
  return TSARKIMEXSetFullyImplicit(ts, fully_implicit);
}

PetscErrorCode sw_petsc_type_order(TS ts, int *order) {
  const char *subtype;
  PetscCall(get_subtype(ts, &subtype));
  *order = ts->adapt->candidates.n > 0 ? (int)ts->adapt->candidates.order[0] : 1;
  if (is_type(ts, TSSSP)) *order = !strcmp(subtype, TSSSPRK104) ? 4 : !strcmp(subtype, TSSSPRKS3) ? 3 : 2;
  if (is_type(ts, TSCN) || is_type(ts, TSALPHA)) *order = 2;
  if (is_type(ts, TSTHETA)) {
    PetscReal theta;
    PetscCall(TSThetaGetTheta(ts, &theta));
    *order = theta == 0.5 ? 2 : 1;
  }
  if (is_type(ts, TSIRK)) {
    PetscInt stages;
    PetscCall(TSIRKGetNumStages(ts, &stages));
    *order = 2 * (int)stages;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_petsc_type_has_estimate(TS ts, bool *has_estimate) {
  const char *subtype;
  PetscCall(get_subtype(ts, &subtype));
  // The estimate of ra3pw vanishes on linear problems.
  *has_estimate =
      !strcmp(ts->default_adapt_type, TSADAPTBASIC) && !is_type(ts, TSIRK) && strcmp(subtype, TSROSWRA3PW) != 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_petsc_type_warning(TS ts, bool adaptive, const char **warning) {
  const char *subtype;
  PetscInt bdf_order = 0;
  PetscCall(get_subtype(ts, &subtype));
  if (is_type(ts, TSBDF)) PetscCall(TSBDFGetOrder(ts, &bdf_order));
  *warning = NULL;
  if (bdf_order > 2 && !adaptive)
    *warning = "with fixed steps PETSc's bdf converges at order 2 whatever -ts_bdf_order says, because of how it "
               "starts. The schemes bdf3 to bdf6 keep their order.";
  if (!strcmp(subtype, TSARKIMEXBPR3))
    *warning = "PETSc's bpr3 may converge at order 1, not 3. The scheme ark436 keeps its order.";
  return PETSC_SUCCESS;
}
