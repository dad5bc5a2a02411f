// The case that a study is about, and the schemes that it names. All functions are collective.
#pragma once
#include "app/simulation/simulation.h"
#include "app/studies/study.h"

typedef struct {
  SwStudy *study;
  SwSetup *setup;
  SwStepping stepping; // the case's own, with the scheme left to `auto`
  bool schemes_named;  // on the command line
  const char *file;    // of the scheme being visited, or NULL
} SwSubject;

// Loads the case, calls `examine`, and releases the case. The status tells of bad input if the findings then hold no
// scheme.
PetscErrorCode sw_subject_examine(SwStudy *study, PetscErrorCode (*examine)(SwSubject *subject), int *status);

// Gives the case's stepping with one scheme set. It adds an entry to the findings' "schemes", or refuses.
typedef PetscErrorCode SwSchemeVisit(SwSubject *subject, const SwStepping *stepping, const char *name, void *context);

// Visits each of the case's schemes. One that is unknown, or that the visit refuses, is reported and skipped.
PetscErrorCode sw_subject_visit_named(SwSubject *subject, SwSchemeVisit *visit, void *context);
// Visits a scheme of the catalogue, or "auto", and says nothing if it is refused.
PetscErrorCode sw_subject_visit_quietly(SwSubject *subject, const char *name, SwSchemeVisit *visit, void *context);

void sw_subject_add_scheme(SwSubject *subject, json_t *entry);
