// A case: the file's settings with every override applied, checked as far as can be without the model.
// Formulas stay text, with their places; sw_setup_create gives them meaning.
#pragma once
#include "app/case/arguments.h"
#include "app/case/document.h"
#include "physics/basics/axes.h"
#include "physics/formula/table.h"
#include "physics/system/system.h"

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
  SwPlace place;           // of the value
  double value, imaginary; // the second is NaN for a real parameter
  SwCaseTexts per_axis;    // in place of the value, if a list was given; the model says whether these may vary
  double *slopes;          // its derivatives by the case's `sensitivities`; NULL for a list
  bool is_used;            // a formula of the case holds the name
} SwCaseNumber;

typedef struct {
  int count;
  SwCaseNumber *items;
} SwCaseNumbers;

typedef struct {
  int dimension; // 0 for ODEs
  SwCoordinates coordinates;
  SwText stretch[3]; // a formula of s; the text is NULL on an even axis
  double lower[3], upper[3];
  PetscInt points[3]; // 1 on the axes beyond the dimension
  bool periodic[3];
  int order, boundary_order;
  int method, limiter, flux; // see physics/basics/methods.h
  SwPlace place, points_place;
} SwCaseGrid;

SwGrid sw_grid_of_case(const SwCaseGrid *given);

typedef struct {
  SwCaseTexts sides[3][2]; // by axis, then lower and upper side
  SwCaseTexts surface;     // of the domain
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
  SwText when; // the text is NULL if it goes by the clock
  SwEventTimes clock;
  SwCaseTexts actions;
} SwCaseEvent;

// A fixed field if it has a dataset, and otherwise a table.
typedef struct {
  SwText name, file;
  const char *dataset;
  const char *column, *against;
  SwInterpolation interpolation;
  SwOutside outside;
  char decimal_mark; // 0 if it is to be found
} SwCaseData;

typedef enum { SW_ESTIMATE_IF_SMALL, SW_ESTIMATE_ALWAYS, SW_ESTIMATE_NEVER } SwEstimateWish;
typedef enum { SW_STEADY_NEVER, SW_STEADY_IF_TIMELESS, SW_STEADY_ALWAYS } SwSteadyWish;

typedef struct {
  double start, end;
  bool backward;   // then every time here and in the run is minus the user's, so that it rises
  double max_step; // or 0
  bool adaptive;
  bool set_by_model; // -ts_adapt_type model; or method: weno, with neither a step nor a tolerance
  double step;       // the fixed step; if adaptive, the first step, or 0 to have it chosen
  double rtol, atol; // always positive, but for one of them being 0; the defaults if steps are fixed
  SwCaseNumbers field_atol;
  SwEstimateWish estimate_error;
  bool has_no_end;     // then `end` is `start`, which serves only a steady state
  SwSteadyWish steady; // set by the command, once the case is loaded
  SwPlace end_place, step_place;
} SwCaseTime;

typedef struct {
  double every;   // or 0
  int time_count; // `times`, increasing and none repeated; some may lie outside the run
  double *times;
  double diagnostics_every; // or 0, for the times of the outputs
  SwCaseTexts fields;       // none for all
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
  int data_count;
  SwCaseData *data;
  SwCaseTexts equations;
  SwCaseGrid grid;
  SwText domain;
  SwCaseBoundary boundary;
  int initial_count;
  SwCaseInitial *initial;
  SwPlace initial_place;
  SwText stop_when;
  int event_count;
  SwCaseEvent *events;
  SwCaseTexts positive, sensitivities;
  SwCaseTime time;
  int scheme_count; // at least 1; a command that runs one scheme calls sw_case_expect_one_scheme
  SwCaseScheme *schemes;
  SwCaseOutput output;
  SwCaseCheckpoint checkpoint;
  SwTuning tuning;
  PetscInt64 step_limit; // of this launch; negative for none
  SwArguments options;   // from all sources, without case keys and what only PETSc's start-up reads
  SwDocument *document;  // the tree with the overrides applied; it owns all of the above
} SwCase;

PetscErrorCode sw_case_destroy(SwCase **settings);

static inline bool sw_case_model_is_file(const SwCase *settings) {
  return settings->model.text && strpbrk(settings->model.text, "./");
}

// A time of the run as the user counts it, or the other way round.
static inline double sw_case_time(const SwCase *settings, double time) {
  return settings->time.backward ? 0 - time : time;
}

// As ODEs do that are given no output times.
static inline bool sw_case_writes_every_step(const SwCase *settings) {
  return !settings->grid.dimension && !settings->output.every && !settings->output.time_count;
}

// Refuses a list of schemes, and a name that is neither ours nor PETSc's.
PetscErrorCode sw_case_expect_one_scheme(const SwCase *settings);
// Refuses a name that is neither ours nor PETSc's, offering the nearest.
PetscErrorCode sw_case_check_scheme(SwCaseScheme scheme);

// A path as it can be opened: relative to the case file if it stands there, and else to the working folder.
PetscErrorCode sw_case_path(const SwCase *settings, SwPool *pool, SwText given, SwText *path);
