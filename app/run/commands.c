// `stepwell CASE`, `stepwell steady CASE` and `stepwell resume DIR`.
#include "app/case/load.h"
#include "app/command/command.h"
#include "app/command/signals.h"
#include "app/output/folder.h"
#include "app/run/run.h"
#include "app/run/steady_run.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

// Seconds; a number with s, m, h or d; or [DAYS-][HOURS:]MINUTES:SECONDS, as batch systems write it. NaN otherwise.
static double parse_duration(const char *text) {
  static const char units[] = "smhd";
  static const double unit_seconds[] = {1, 60, 3600, 86400};
  double days = 0, seconds = 0;
  int parts = 0;
  for (char *end;; text = end + 1) {
    if (!isdigit((unsigned char)*text) && *text != '.') return NAN;
    const double number = strtod(text, &end);
    const char *unit = *end && !end[1] ? strchr(units, tolower((unsigned char)*end)) : NULL;
    if (unit && !parts && !days) return number * unit_seconds[unit - units];
    if (*end == '-' && !parts && !days) days = number;
    else {
      seconds = 60 * seconds + number;
      if (++parts > 3 || (*end && *end != ':')) return NAN;
      if (!*end) return days && parts < 3 ? NAN : days * 86400 + seconds;
    }
  }
}

static PetscErrorCode read_wall_time(const SwCommandLine *line, double *seconds) {
  const SwText given = sw_option_text(line, "-wall_time");
  *seconds = given.text ? parse_duration(given.text) : 0;
  if (!given.text || (*seconds > 0 && isfinite(*seconds))) return PETSC_SUCCESS;
  return sw_refuse(given.place, "'%s' is not a length of time. Write it as 3:50:00, 1-12:00:00, 90m or 45s.",
                   given.text);
}

static PetscErrorCode read_options(const SwCommandLine *line, SwRunOptions *options) {
  options->quiet = sw_option_given(line, "-quiet");
  options->launched = line->launched;
  return read_wall_time(line, &options->wall_seconds);
}

// What a command has built, so that it can be released wherever the command is refused.
typedef struct {
  SwPath case_path, default_folder;
  SwCase *settings;
  SwSetup *setup;
  SwFolder folder;
} Launch;

static PetscErrorCode start_run(const SwCommandLine *line, Launch *launch, int *status) {
  SwRunOptions options = {0};
  PetscCall(sw_case_load(line->operands[0], &line->for_case, &launch->settings));
  launch->settings->time.steady = strcmp(line->command->name, "steady") ? SW_STEADY_IF_TIMELESS : SW_STEADY_ALWAYS;
  PetscCall(read_options(line, &options));
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, launch->settings, &launch->setup));
  const char *name = launch->settings->name, *named = sw_option_text(line, "-o").text;
  launch->default_folder = sw_path("out", name[strspn(name, ".")] ? name : "case");
  PetscCall(sw_folder_claim(PETSC_COMM_WORLD, named ? named : launch->default_folder.text,
                            sw_option_given(line, "-overwrite") ? SW_OVERWRITE : SW_NEW_RUN, &launch->folder));
  const bool is_steady = launch->setup->problem->goal == SW_FIND_STEADY_STATE;
  return (is_steady ? sw_run_steady : sw_run)(launch->setup, &launch->folder, &options, status);
}

static PetscErrorCode check_resumable(const SwArguments *overrides) {
  static const char *const allowed[] = {"-time.end", "-ts_max_time", "-time.estimate_error", "-output.",
                                        "-checkpoint."};
  for (int i = 0; i < overrides->count; i++) {
    const char *name = overrides->items[i].name;
    bool harmless = false;
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(allowed); k++)
      harmless |= !strncasecmp(name, allowed[k], strlen(allowed[k]));
    if (!harmless)
      return sw_refuse((SwPlace){.source = name}, "a resumed run can change only time.end, time.estimate_error, output "
                                                  "and checkpoint. To change more, start a new run "
                                                  "with a snapshot as its initial data.");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode start_resume(const SwCommandLine *line, Launch *launch, int *status) {
  SwRunOptions options = {.resume = true};
  PetscCall(check_resumable(&line->for_case.overrides));
  PetscCall(sw_folder_claim(PETSC_COMM_WORLD, line->operands[0], SW_RESUME, &launch->folder));
  launch->case_path = sw_path(line->operands[0], SW_CASE_NAME);
  PetscCall(sw_case_load(launch->case_path.text, &line->for_case, &launch->settings));
  PetscCall(read_options(line, &options));
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, launch->settings, &launch->setup));
  return sw_run(launch->setup, &launch->folder, &options, status);
}

typedef PetscErrorCode Start(const SwCommandLine *line, Launch *launch, int *status);

static PetscErrorCode execute(Start *start, const SwCommandLine *line, int *status) {
  Launch launch = {0};
  sw_signals_catch();
  const PetscErrorCode code = start(line, &launch, status);
  sw_folder_release(&launch.folder);
  if (code && code != PETSC_ERR_USER_INPUT) return code;
  if (launch.setup) PetscCall(sw_setup_destroy(&launch.setup));
  if (launch.settings) PetscCall(sw_case_destroy(&launch.settings));
  return code;
}

static PetscErrorCode run(const SwCommandLine *line, int *status) { return execute(start_run, line, status); }
static PetscErrorCode resume(const SwCommandLine *line, int *status) { return execute(start_resume, line, status); }

// `resume` takes all but the first two.
static const SwOption run_options[] = {
    {"-o", "DIR", "the output folder (default: out/<case name>)"},
    {"-overwrite", NULL, "replace the results that the folder holds"},
    {"-quiet", NULL, "print only warnings and errors"},
    {"-strict", NULL, "exit with status 4 if the run has a warning"},
    {"-wall_time", "DURATION", "stop with a checkpoint after this long, as 3:50:00 or 90m"},
    {0}};

const SwCommand sw_run_command = {.name = "run",
                                  .operand = "CASE",
                                  .summary = "run a case",
                                  .options = run_options,
                                  .reads_case = true,
                                  .execute = run};

const SwCommand sw_steady_command = {.name = "steady",
                                     .operand = "CASE",
                                     .summary = "find a state that does not change in time, from the initial data",
                                     .options = run_options,
                                     .reads_case = true,
                                     .execute = run};

const SwCommand sw_resume_command = {.name = "resume",
                                     .operand = "DIR",
                                     .summary = "go on from a run's last checkpoint, on any number of ranks",
                                     .options = run_options + 2,
                                     .reads_case = true,
                                     .execute = resume};
