#include "app/case/petsc_options.h"

#include "app/case/document.h"
#include "physics/basics/nearest.h"
#include "physics/basics/warning.h"
#include "schemes/stepwell.h"

#include <ctype.h>
#include <strings.h>

// clang-format off
const char *const sw_common_options[] = {
    "-time.start", "-time.end", "-time.step", "-time.tolerance", "-time.rtol", "-time.atol", "-grid.points",
    "-grid.order", "-grid.periodic", "-output.every", "-output.times", "-checkpoint.minutes", "-checkpoint.steps",
    "-scheme", "-model", "-stop_when", "-ts_type", "-ts_dt", "-ts_time_step", "-ts_rtol", "-ts_atol", "-ts_max_time",
    "-ts_init_time", "-ts_max_steps", "-ts_max_reject", "-ts_max_snes_failures", "-ts_monitor", "-ts_view",
    "-ts_rk_type", "-ts_arkimex_type", "-ts_rosw_type", "-ts_ssp_type", "-ts_bdf_order", "-ts_adapt_type",
    "-ts_adapt_monitor", "-ts_adapt_dt_min", "-ts_adapt_dt_max", "-ts_adapt_safety", "-ts_adapt_clip",
    "-ts_adapt_wnormtype", "-ts_adapt_richardson_every", "-ts_adapt_richardson_per_unit_time", "-ts_exponential",
    "-sweep_stages", "-sweep_tile", "-stage_solver", "-stage_predictor", "-stage_iterations", "-snes_type",
    "-snes_rtol", "-snes_atol", "-snes_stol", "-snes_max_it", "-snes_monitor", "-snes_view", "-snes_converged_reason",
    "-snes_linesearch_type", "-ksp_type", "-ksp_rtol", "-ksp_atol", "-ksp_max_it", "-ksp_monitor", "-ksp_view",
    "-ksp_converged_reason", "-pc_type", "-pc_factor_mat_solver_type", "-pc_mg_levels", "-log_view", "-options_left",
    "-options_file", "-options_view", "-malloc_dump", "-trace_errors", NULL};

// Options of PETSc's that lie as near to a common one as a misspelling would.
static const char *const rare_options[] = {
    "-ts_irk_type", "-ts_dirk_type", "-ts_mprk_type", "-ts_adapt_view", "-ksp_divtol", "-snes_divtol", "-snes_trtol",
    "-ksp_min_it", "-pc_view", "-npc_type", "-is_view", NULL};

// An option starts with one of these words, followed by an underscore or by nothing.
static const char *const solver_prefixes[] = {
    "ts", "stage", "sweep", "snes", "npc", "ksp", "pc", "mg", "sub", "fieldsplit", "redundant", "telescope", "mat",
    "matptap", "matmatmult", "vec", "vecscatter", "dm", "da", "is", "sf", "viewer", "draw", "random", "adapt", "build",
    "fas", "all", "matstash", "vecstash", "splitreduction", "lg", "ao", "constraint", NULL};
static const char *const startup_prefixes[] = {
    "help", "options", "prefix", "skip", "log", "info", "history", "malloc", "memory", "objects", "mpi", "mpidump",
    "on", "start", "stop_for", "debugger", "debug", "no_signal", "fp", "dll", "display", "nox", "x", "petsc", "omp",
    "blas", "get_total", "citations", "process", "check_pointer", "checkstack", "checkfunctionlist", "error_output",
    "trace_errors", "use_gpu", "device", "python", "shared", "not_shared", "tmp", "stack", "popen", "viewfromoptions",
    NULL};
// clang-format on

bool sw_is_option_name(const char *word) {
  if (*word != '-') return false;
  word += word[1] == '-';
  return isalpha((unsigned char)word[1]) && strcasecmp(word, "-inf") != 0 && strcasecmp(word, "-infinity") != 0 &&
         strcasecmp(word, "-nan") != 0;
}

static bool starts_with_any(const char *name, const char *const prefixes[]) {
  for (; *prefixes; prefixes++) {
    const size_t length = strlen(*prefixes);
    if (!strncasecmp(name + 1, *prefixes, length) && (name[1 + length] == '_' || !name[1 + length])) return true;
  }
  return false;
}

bool sw_is_startup_option(const char *name) { return starts_with_any(name, startup_prefixes); }

bool sw_has_petsc_prefix(const char *name) {
  return (starts_with_any(name, solver_prefixes) && strchr(name, '_')) || sw_is_startup_option(name);
}

static bool is_listed(const char *name, const char *const list[]) {
  while (*list && strcasecmp(*list, name) != 0) list++;
  return *list != NULL;
}

// The common option that ends in the name, as -time.end does in `end` and -ts_dt in `dt`, or NULL.
static const char *key_ending_in(const char *name) {
  for (const char *const *option = sw_common_options; *option; option++) {
    const char *joint = strpbrk(*option, "._");
    if (joint && !strcasecmp(joint + 1, name)) return *option;
  }
  return NULL;
}

PetscErrorCode sw_check_petsc_option(SwText name, const SwOption *own, bool strict) {
  if (is_listed(name.text, sw_common_options) || is_listed(name.text, rare_options)) return PETSC_SUCCESS;
  SwNearest nearest = {.wrong = name.text};
  for (; own && own->name; own++) sw_nearest_offer(&nearest, own->name);
  for (const char *const *option = sw_common_options; *option; option++) sw_nearest_offer(&nearest, *option);
  const bool is_near_miss = nearest.best && nearest.distance <= (strlen(name.text) > 11 ? 2 : 1);
  if (!is_near_miss && (!strict || sw_has_petsc_prefix(name.text))) return PETSC_SUCCESS;
  if (!is_near_miss && key_ending_in(name.text + 1)) nearest.best = key_ending_in(name.text + 1);
  return sw_refuse(name.place, "unknown option '%.80s'.%s", name.text,
                   nearest.best ? sw_nearest_hint(&nearest)
                                : " A parameter is set as -parameters.NAME; see `stepwell --help`.");
}

static bool ends_with(const char *text, const char *ending) {
  const size_t length = strlen(text), tail = strlen(ending);
  return length > tail && strchr("-_", text[length - tail - 1]) && !strcasecmp(text + length - tail, ending);
}

static PetscErrorCode check_type(SwText value, const char *kind, PetscFunctionList list) {
  const char **names;
  int count;
  if (!value.text) return sw_refuse(value.place, "a value must follow this option.");
  PetscCall(PetscFunctionListGet(list, &names, &count));
  count = SW_NAME_COUNT(names, count);
  bool known = false;
  for (int i = 0; i < count; i++) known |= !strcasecmp(names[i], value.text);
  const PetscErrorCode code = known ? PETSC_SUCCESS : sw_refuse_unknown(value, kind, NULL, count, names);
  PetscCall(PetscFree(names));
  return code;
}

static PetscErrorCode check_factorisation_package(SwText value) {
  PetscBool is_installed;
  PetscCall(MatInitializePackage());
  PetscCall(MatSolverTypeGet(value.text, MATSEQAIJ, MAT_FACTOR_LU, &is_installed, NULL, NULL));
  if (is_installed) return PETSC_SUCCESS;
  return sw_refuse(value.place, "this PETSc has no direct solver '%.60s'. Leave the option out, or name another.",
                   value.text);
}

// PETSc's other controllers need a program that feeds them.
static PetscErrorCode check_controller(SwText value) {
  static const char *const names[] = {TSADAPTNONE, TSADAPTBASIC, TSADAPTDSP, SW_ADAPT_RICHARDSON, SW_ADAPT_MODEL, NULL};
  if (is_listed(value.text, names)) return PETSC_SUCCESS;
  if (!strcasecmp(value.text, TSADAPTCFL))
    return sw_refuse(value.place, "PETSc's cfl controller is unfinished. For a Courant limit give `model`.");
  return sw_refuse_unknown(value, "step controller", NULL, PETSC_STATIC_ARRAY_LENGTH(names) - 1, names);
}

// Options that would give a wrong impression in this program.
static PetscErrorCode refuse_replaced_option(const char *name, SwPlace place) {
  static const char *const time_lists[] = {"-ts_time_span", "-ts_eval_times", NULL};
  static const char *const error_monitors[] = {"-ts_monitor_error", "-ts_monitor_lg_error", "-ts_monitor_draw_error",
                                               NULL};
  if (is_listed(name, time_lists)) return sw_refuse(place, "give output times with -output.times instead.");
  if (is_listed(name, error_monitors))
    return sw_refuse(place, "PETSc does not know the exact solution. Give `exact` for the error at the end, or a "
                            "formula under `diagnostics` for its course.");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_petsc_value(const char *name, SwText value) {
  PetscCall(refuse_replaced_option(name, value.place));
  if (value.text && !strcasecmp(name, "-ts_adapt_type")) return check_controller(value);
  if (value.text && ends_with(name, "pc_factor_mat_solver_type")) return check_factorisation_package(value);
  if (ends_with(name, "ksp_type")) {
    PetscCall(KSPInitializePackage());
    return check_type(value, "linear solver", KSPList);
  }
  if (ends_with(name, "pc_type")) {
    PetscCall(PCInitializePackage());
    return check_type(value, "preconditioner", PCList);
  }
  if (ends_with(name, "snes_type")) {
    PetscCall(SNESInitializePackage());
    return check_type(value, "nonlinear solver", SNESList);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode set_up_solver(void) {
  SNES solver;
  PetscCall(SNESCreate(PETSC_COMM_SELF, &solver));
  const PetscErrorCode code = SNESSetFromOptions(solver);
  PetscCall(SNESDestroy(&solver));
  return code;
}

PetscErrorCode sw_try_solver_options(const SwArguments *options) {
  static const char *const prefixes[] = {"snes", "ksp", "pc", NULL};
  PetscOptions scratch; // a database of its own, so that the real options still count as unused
  bool any = false;
  PetscCall(PetscOptionsCreate(&scratch));
  for (int i = 0; i < options->count; i++) {
    const SwArgument option = options->items[i];
    // Monitors and viewers would open files.
    if (!starts_with_any(option.name, prefixes) || strstr(option.name, "monitor") || strstr(option.name, "view") ||
        strstr(option.name, "converged"))
      continue;
    PetscCall(PetscOptionsSetValue(scratch, option.name, option.value));
    any = true;
  }
  PetscCall(PetscOptionsPush(scratch));
  const PetscErrorCode code = any ? set_up_solver() : PETSC_SUCCESS;
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&scratch));
  return code;
}

PetscErrorCode sw_warn_of_unused_options(void) {
  PetscInt count;
  char **names, **values;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    char name[PETSC_MAX_OPTION_NAME + 1];
    snprintf(name, sizeof name, "-%s", names[i]);
    if (!sw_is_startup_option(name))
      sw_warn("unused_option", "the option %s had no effect: nothing in this run reads it.", name);
  }
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}
