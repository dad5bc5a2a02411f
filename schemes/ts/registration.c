// Makes the catalogue known to PETSc.
#include "schemes/problem/log_events.h"
#include "schemes/ts/driver.h"

#include <petsc/private/tsimpl.h>

#include <strings.h>

typedef struct Registered {
  SwGiven scheme;
  char *name; // our own copy, since a record may be freed once its TS is
  struct Registered *earlier;
} Registered;

static bool catalogue_registered;
static Registered *latest; // users' schemes

// PETSc sets the type's name before it calls the constructor, so one constructor serves all schemes.
static PetscErrorCode create(TS ts) {
  const char *name = ((PetscObject)ts)->type_name;
  SwGiven scheme = {sw_catalogue_find(name), sizeof(SwScheme)};
  for (const Registered *entry = latest; entry && !scheme.data; entry = entry->earlier)
    if (!strcasecmp(entry->name, name)) scheme = entry->scheme;
  PetscCheck(scheme.data, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No scheme is registered as %s", name);
  return sw_driver_create(ts, scheme);
}

static PetscErrorCode forget_all(void) {
  while (latest) {
    Registered *entry = latest;
    latest = entry->earlier;
    PetscCall(PetscFree(entry->name));
    PetscCall(PetscFree(entry));
  }
  catalogue_registered = false;
  return PETSC_SUCCESS;
}

// Every weight is passed, since PETSc's default for b is the last row. The weights double as linear interpolation,
// which is what TSRK falls back on. A table without a partner gets zeros, and needs TSARKIMEXSetFullyImplicit.
static PetscErrorCode register_with_arkimex(const SwScheme *scheme) {
  const SwTableau *implicit = &scheme->implicit_table;
  SwTableau partner = scheme->explicit_table;
  PetscReal *zeros;
  PetscCall(PetscCalloc1(scheme->stages * scheme->stages, &zeros));
  if (!partner.a) partner = (SwTableau){.a = zeros, .b = implicit->b, .c = implicit->c};
  PetscCall(TSARKIMEXRegister(scheme->name, scheme->order, scheme->stages, implicit->a, implicit->b, implicit->c,
                              partner.a, partner.b, partner.c, implicit->b_embedded, partner.b_embedded, 1, implicit->b,
                              partner.b));
  return PetscFree(zeros);
}

PetscErrorCode sw_register_all(void) {
  if (catalogue_registered) return PETSC_SUCCESS;
  catalogue_registered = true;
  PetscCall(TSInitializePackage());
  PetscCall(PetscRegisterFinalize(forget_all));
  PetscCall(sw_log_events_register());
  PetscCall(sw_control_register());
  for (int i = 0; i < sw_catalogue_size(); i++) {
    const SwScheme *scheme = sw_catalogue_entry(i);
    const SwTableau *table = &scheme->explicit_table;
    PetscCall(TSRegister(scheme->name, create));
    if (scheme->family == SW_EXPLICIT_RK)
      PetscCall(TSRKRegister(scheme->name, scheme->order, scheme->stages, table->a, table->b, table->c,
                             table->b_embedded, 0, NULL));
    if (scheme->family == SW_DIAGONAL_RK || scheme->family == SW_ADDITIVE_RK) PetscCall(register_with_arkimex(scheme));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode PetscDLLibraryRegister_stepwell(void) { return sw_register_all(); }

PetscErrorCode sw_register_scheme_sized(const SwScheme *scheme, size_t scheme_size) {
  const SwGiven given = {scheme, scheme_size};
  SwScheme copy;
  PetscErrorCode (*constructor)(TS);
  PetscCall(sw_given_scheme(given, &copy)); // refuses a record that is too new
  PetscCall(sw_register_all());
  PetscCall(PetscFunctionListFind(TSList, scheme->name, &constructor));
  PetscCheck(!sw_catalogue_find(scheme->name) && (!constructor || constructor == create), PETSC_COMM_WORLD,
             PETSC_ERR_USER_INPUT, "a scheme called %s exists already: give yours another name", scheme->name);
  Registered *entry;
  PetscCall(PetscNew(&entry));
  *entry = (Registered){.scheme = given, .earlier = latest};
  latest = entry;
  PetscCall(PetscStrallocpy(scheme->name, &entry->name));
  return TSRegister(scheme->name, create);
}

#undef sw_register_scheme
PetscErrorCode sw_register_scheme(const SwScheme *scheme) {
  return sw_register_scheme_sized(scheme, SW_FIRST_SCHEME_SIZE);
}
