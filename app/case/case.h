// A case: the file's settings with every override applied, checked as far as can be without the model.
// Formulas stay text, with their places; sw_setup_create gives them meaning.
#pragma once
#include "app/case/document.h"
#include "app/command/command.h"

#define SW_CASE_FORMAT 1
#define SW_DEFAULT_TOLERANCE 1e-6

typedef struct {
  SwText name, value;
} SwCaseFormula;

typedef struct {
  int count;
  SwCaseFormula *items;
  SwPlace place; // of the section's key, or of the file if it has none
} SwCaseFormulas;

typedef struct {
  int count;
  SwText *items;
  SwPlace place;
} SwCaseTexts;

// A parameter, or a field's own tolerance.
typedef struct {
  SwText name;
  SwPlace place; // of the value
  double value;
  SwCaseTexts per_axis; // in place of the value, if a list was given; the model says whether these may vary
  bool is_used;         // a formula of the case holds the name
} SwCaseNumber;

typedef struct {
  int count;
  SwCaseNumber *items;
} SwCaseNumbers;

typedef struct {
  int dimension; // 0 for ODEs
  double lower[3], upper[3];
  PetscInt points[3]; // 1 on the axes beyond the dimension
  bool periodic[3];
  int order;
  SwPlace place, points_place;
} SwCaseGrid;

typedef struct {
  SwCaseTexts sides[3][2]; // by axis, then lower and upper side: those named x_min … z_max
  SwCaseTexts all;         // for every boundary
  SwPlace place;
} SwCaseBoundary;

// A field's initial data: a formula, or a dataset of an HDF5 file.
typedef struct {
  SwText field; // the text is NULL where one file gives all fields
  SwText formula, file;
  const char *dataset; // NULL: the field's name
} SwCaseInitial;

typedef struct {
  double start, end;
  bool adaptive;
  double step; // the fixed step; if adaptive, the first step, or 0 to have it chosen. 0 too under the model's rule
  double rtol, atol; // always positive, but for one of them being 0; the defaults if steps are fixed
  SwCaseNumbers field_atol;
  SwPlace end_place, step_place;
} SwCaseTime;

typedef struct {
  double every;   // or 0
  int time_count; // `times`, increasing and none repeated; some may lie outside the run
  double *times;
} SwCaseOutput;

typedef struct {
  double minutes;   // 0: not by the clock
  PetscInt64 steps; // 0: not by the count
} SwCaseCheckpoint;

// One of the names or paths under `scheme` or -ts_type.
typedef struct {
  SwText name;  // a name in lower case ("auto" by default, or PETSc's, as "arkimex"), or a path that can be opened
  bool is_file; // the name is a scheme file's path
} SwCaseScheme;

typedef struct SwCase {
  const char *path, *name; // the name is the file's, without folder and extension
  SwText model;            // a name, or a shared object's path; the text is NULL with equations
  SwCaseNumbers parameters;
  SwCaseFormulas definitions, exact, diagnostics;
  SwCaseTexts equations;
  SwCaseGrid grid;
  SwCaseBoundary boundary;
  int initial_count;
  SwCaseInitial *initial;
  SwPlace initial_place;
  SwText stop_when;
  SwCaseTime time;
  int scheme_count; // at least 1; a command that runs one scheme calls sw_case_expect_one_scheme
  SwCaseScheme *schemes;
  bool scheme_given; // false if the default stands
  SwCaseOutput output;
  SwCaseCheckpoint checkpoint;
  SwArguments options;  // PETSc's options from all sources, without those that only its start-up reads
  SwDocument *document; // the tree with the overrides applied; it owns all of the above
} SwCase;

// Reads a case and applies, in rising precedence, its `options`, .petscrc, PETSC_OPTIONS and the command line (which
// may be NULL). Afterwards PETSc's database holds all their options but those that stand for a case key: -ts_type,
// -ts_dt, -ts_time_step, -ts_rtol, -ts_atol, -ts_max_time, -ts_init_time and -ts_adapt_type none. Collective.
PetscErrorCode sw_case_load(const char *path, const SwCommandLine *line, SwCase **result);
// A copy with one dotted key set, as "parameters.diffusivity" to "1e-3". To change the grid or the times, it is
// enough to copy the struct and assign to the copy, which is then not destroyed.
PetscErrorCode sw_case_vary(const SwCase *original, const char *key, const char *value, SwCase **result);
PetscErrorCode sw_case_destroy(SwCase **settings);

static inline bool sw_case_model_is_file(const SwCase *settings) {
  return settings->model.text && strpbrk(settings->model.text, "./");
}

// Refuses a list of schemes, and a name that is neither ours nor PETSc's.
PetscErrorCode sw_case_expect_one_scheme(const SwCase *settings);
// Refuses a name that is neither ours nor PETSc's, offering the nearest.
PetscErrorCode sw_case_check_scheme(SwCaseScheme scheme);

// The text of a case file that repeats this case, to be freed with PetscFree. Its paths are absolute, but that
// `scheme_path`, if not NULL, replaces the scheme, and `model_path` a shared object's path. Limits that bind one
// launch, such as -ts_max_steps, are left out.
PetscErrorCode sw_case_text(const SwCase *settings, const char *scheme_path, const char *model_path, char **text);
