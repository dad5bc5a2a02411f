// Readers of a case's sections. Each checks its own keys and numbers, and fills in its part of the case.
#pragma once
#include "app/case/case.h"
#include "app/case/keys.h"

enum { SW_MOST_MODEL_PARAMETERS = 1000 }; // in a case that names a model

typedef struct {
  SwCase *settings;
  const SwYamlNode *root;
  SwPool *pool;
  SwPlace file;   // where a missing section is reported
  SwScope *scope; // the parameters, which any number may use
} SwCaseReader;

// sections_problem.c: what is integrated.
PetscErrorCode sw_read_model(SwCaseReader *reader);
PetscErrorCode sw_read_parameters(SwCaseReader *reader);
PetscErrorCode sw_read_formulas(SwCaseReader *reader);
PetscErrorCode sw_read_grid(SwCaseReader *reader);
PetscErrorCode sw_read_boundary(SwCaseReader *reader);
PetscErrorCode sw_read_initial(SwCaseReader *reader);
// The position of a key's value among some words, or 0 if the key is absent.
PetscErrorCode sw_read_choice(const SwYamlNode *map, const char *key, int count, const char *const words[],
                              int *choice);
// One text, or a list of them.
PetscErrorCode sw_read_texts(SwCaseReader *reader, const SwYamlNode *node, const char *what, SwCaseTexts *texts);

// sections_data.c: the files that formulas read.
enum { SW_MOST_DATA = 1000 };
PetscErrorCode sw_read_data(SwCaseReader *reader);

// sections_sensitivities.c: once the parameters and the events are read.
PetscErrorCode sw_read_sensitivities(SwCaseReader *reader);

// sections_stepping.c: how it is integrated, and what is kept.
PetscErrorCode sw_read_time(SwCaseReader *reader);
PetscErrorCode sw_read_events(SwCaseReader *reader);
PetscErrorCode sw_read_schemes(SwCaseReader *reader);
PetscErrorCode sw_read_output(SwCaseReader *reader);
PetscErrorCode sw_read_checkpoint(SwCaseReader *reader);
