#include "app/case/case.h"

#include "physics/basics/nearest.h"
#include "schemes/catalogue/scheme.h"

#include <strings.h>

PetscErrorCode sw_case_path(const SwCase *settings, SwPool *pool, SwText given, SwText *path) {
  const char *slash = strrchr(settings->path, '/');
  *path = given;
  if (!given.place.line || *given.text == '/' || !slash) return PETSC_SUCCESS;
  return sw_pool_print(pool, &path->text, "%.*s/%s", (int)(slash - settings->path), settings->path, given.text);
}

PetscErrorCode sw_case_destroy(SwCase **settings) {
  if (*settings) PetscCall(sw_document_destroy(&(*settings)->document));
  return PetscFree(*settings);
}

// The scheme that other programs or books know by this name, or NULL.
static const char *scheme_known_as(const char *name) {
  static const char *const names[][2] = {{"rk45", "dopri5"},
                                         {"ode45", "dopri5"},
                                         {"5dp", "dopri5"},
                                         {"dormand_prince", "dopri5"},
                                         {"rkf45", "fehlberg5"},
                                         {"ode23s", "ros23"},
                                         {"ode15s", "bdf5"},
                                         {"lsoda", "auto"},
                                         {"crank_nicolson", "trapezoid"},
                                         {"implicit_euler", "backward_euler"},
                                         {"explicit_euler", "forward_euler"},
                                         {"radau", "radau3"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    if (!strcasecmp(name, names[i][0])) return names[i][1];
  return NULL;
}

PetscErrorCode sw_case_check_scheme(SwCaseScheme scheme) {
  const char *name = scheme.name.text, **types;
  if (scheme.is_file || !strcmp(name, "auto") || sw_catalogue_find(name)) return PETSC_SUCCESS;
  SwNearest nearest = {.wrong = name};
  int count;
  bool known = false;
  sw_nearest_offer(&nearest, "auto");
  for (int i = 0; i < sw_catalogue_size(); i++) sw_nearest_offer(&nearest, sw_catalogue_entry(i)->name);
  PetscCall(TSInitializePackage());
  PetscCall(PetscFunctionListGet(TSList, &types, &count));
  for (int i = 0; i < SW_NAME_COUNT(types, count); i++) {
    known |= !strcasecmp(types[i], name);
    sw_nearest_offer(&nearest, types[i]);
  }
  PetscCall(PetscFree(types));
  if (known) return PETSC_SUCCESS;
  if (scheme_known_as(name)) nearest.best = scheme_known_as(name);
  return sw_refuse(scheme.name.place, "unknown scheme '%.80s'.%s `stepwell list` shows them all.", name,
                   sw_nearest_hint(&nearest));
}

PetscErrorCode sw_case_expect_one_scheme(const SwCase *settings) {
  if (settings->scheme_count == 1) return sw_case_check_scheme(settings->schemes[0]);
  return sw_refuse(settings->schemes[1].name.place,
                   "a run takes one scheme, not %d. `stepwell compare` and "
                   "`stepwell converge` take a list.",
                   settings->scheme_count);
}
