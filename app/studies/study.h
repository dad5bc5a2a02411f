// What the study commands share. Each gathers its findings as JSON, from which its table and its figure are made too.
#pragma once
#include "app/command/command.h"

#include <jansson.h>

#define SW_STUDY_FORMAT 1
// clang-format off
#define SW_STUDY_OPTIONS \
  {"-json", NULL, "print JSON"}, \
  {"-o", "DIR", "save the data and a figure there"}, \
  {"-overwrite", NULL, "replace an earlier study in that folder"}, \
  {"-quiet", NULL, "show no progress"}
// clang-format on

typedef struct {
  const SwCommandLine *line;
  json_t *findings;
  double began, last_shown; // seconds on the clock
  bool failed;
} SwStudy;

typedef struct {
  // Adds to the findings. Collective.
  PetscErrorCode (*investigate)(SwStudy *study, int *status);
  // Prints them for a reader. Rank 0 alone calls it.
  void (*print)(const json_t *findings);
} SwStudyKind;

// Checks the folder, investigates, and then prints and saves as the options say. Collective.
PetscErrorCode sw_study_conduct(const SwStudyKind *kind, const SwCommandLine *line, int *status);

// For a study that conducts itself. It releases the findings. Neither is collective.
SwStudy sw_study_begin(const SwCommandLine *line);
PetscErrorCode sw_study_write(const char *folder, const json_t *findings);

// Leaves *value alone if the option was not given.
PetscErrorCode sw_study_positive_option(const SwCommandLine *line, const char *name, double *value);

// Says on standard error what is being done, once the study has taken some seconds.
void sw_study_progress(SwStudy *study, const char *format, ...) __attribute__((format(printf, 2, 3)));
void sw_study_clear_progress(const SwStudy *study);

// Ends the study with no findings, as a failed run.
void sw_study_fail(SwStudy *study, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Between these two calls a user's mistake is recorded, and need not end the program. The second takes the code that
// the calls in between gave, sets *refused for a user's mistake, and passes any other error on.
typedef struct {
  char message[1024];
  bool from_options; // it arose while PETSc read its options
} SwRefusal;
PetscErrorCode sw_study_expect_refusal(SwRefusal *refusal);
PetscErrorCode sw_study_caught(const SwRefusal *refusal, PetscErrorCode code, bool *refused);
// Lists a scheme under "skipped", and tells the user why.
void sw_study_skip(SwStudy *study, const char *name, const char *reason);

// A JSON number, or null if the value is not finite.
json_t *sw_json_number(double value);
// A member of an object. A number that is null or absent reads as `otherwise`.
double sw_json_real(const json_t *object, const char *key, double otherwise);
const char *sw_json_text(const json_t *object, const char *key);
bool sw_json_flag(const json_t *object, const char *key);

// A short text by value, so that several can stand in one printf.
typedef struct {
  char text[40];
} SwCell;
// The member in a printf format for one double, or `otherwise` if it is null.
SwCell sw_cell(const json_t *object, const char *key, const char *format, const char *otherwise);
