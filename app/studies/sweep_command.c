// stepwell sweep: a case for every combination of some values. Each rank takes its share of the runs, and sends their
// rows to rank 0, which looks for them between its own steps.
#include "app/basics/clock.h"
#include "app/basics/json_output.h"
#include "app/case/case_text.h"
#include "app/case/load.h"
#include "app/command/signals.h"
#include "app/output/folder.h"
#include "app/studies/study.h"
#include "app/studies/sweep/sweep_table.h"
#include "physics/basics/warning.h"
#include "physics/compiler/hash.h"
#include "physics/compiler/loader.h"

#include <unistd.h>

// A message is this, and then a row. A rank's last has no row, and a negative number.
typedef struct {
  int number;
  double solve_seconds;
} Report;

typedef struct {
  SwStudy study;
  MPI_Comm comm;
  PetscMPIInt rank, ranks;
  SwCase *settings;
  SwCombinations all;
  SwResultNames names;
  // The rest is on rank 0 alone.
  SwFolder folder;
  SwSweepTable table;
  int ranks_done;
  double solve_seconds, next_look;
} Sweep;

// ---- Starting

static PetscErrorCode describe(Sweep *sweep) {
  char *text, fingerprint[SW_HASH_DIGITS + 1];
  json_t *varied = json_array(), *results = json_array();
  for (const SwVariedKey *key = sweep->all.keys; key < sweep->all.keys + sweep->all.key_count; key++) {
    json_t *values = json_array();
    for (int i = 0; i < key->count; i++)
      json_array_append_new(values,
                            key->are_numbers ? json_real(strtod(key->values[i], NULL)) : json_string(key->values[i]));
    json_array_append_new(varied, json_pack("{so? so}", "name", json_string(key->name), "values", values));
  }
  for (int i = 0; i < sweep->names.count; i++) json_array_append_new(results, json_string(sweep->names.names[i]));
  PetscCall(sw_case_text(sweep->settings, (SwCaseCopies){0}, &text));
  sw_hash(text, NULL, 0, fingerprint);
  json_object_update_new(sweep->study.findings,
                         json_pack("{so? ss sb so so}", "case", json_string(sweep->settings->name), "fingerprint",
                                   fingerprint, "steady", sweep->settings->time.steady == SW_STEADY_ALWAYS, "varied",
                                   varied, "results", results));
  return PetscFree(text);
}

// The folder may hold this very sweep, finished or not.
static PetscErrorCode find_earlier(Sweep *sweep, bool *goes_on) {
  static const char *const keys[] = {"study", "fingerprint", "steady", "varied"};
  const SwPath path = sw_path(sweep->folder.path, "study.json");
  const bool is_taken = sw_file_exists(path.text) || sw_file_exists(sw_path(sweep->folder.path, SW_SWEEP_NAME).text);
  *goes_on = is_taken && !sw_option_given(sweep->study.line, "-overwrite");
  if (!*goes_on) return PETSC_SUCCESS;
  json_t *earlier = json_load_file(path.text, 0, NULL);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(keys); i++)
    *goes_on &= json_equal(json_object_get(earlier, keys[i]), json_object_get(sweep->study.findings, keys[i]));
  sweep->solve_seconds = sw_json_real(earlier, "solve_seconds", 0);
  json_decref(earlier);
  if (*goes_on) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){.source = sweep->folder.path},
                   "this folder holds another study, or a sweep of another case or other values. Name another with -o, "
                   "or give -overwrite.");
}

static PetscErrorCode open_folder(Sweep *sweep, const SwSetup *setup) {
  const char *path = sw_option_text(sweep->study.line, "-o").text;
  bool goes_on;
  if (!path) PetscCall(sw_pool_print(&sweep->all.pool, &path, "out/%s_sweep", sweep->settings->name));
  PetscCall(sw_folder_claim(PETSC_COMM_SELF, path, SW_STUDY, &sweep->folder));
  PetscCall(describe(sweep));
  PetscCall(find_earlier(sweep, &goes_on));
  if (!goes_on) PetscCall(sw_file_remove(sw_path(path, SW_SWEEP_NAME).text));
  PetscCall(sw_folder_store_case(&sweep->folder, setup, NULL));
  PetscCall(sw_study_write(path, sweep->study.findings));
  return sw_sweep_table_open(path, &sweep->all, &sweep->names, goes_on, &sweep->table);
}

// The case as it stands gives the columns. Rank 0 sets it up first, so that the others find its code in the cache.
static PetscErrorCode examine_case(Sweep *sweep) {
  SwCase *first;
  SwSetup *setup;
  PetscCall(sw_member_case(&sweep->all, 0, sweep->settings, &first));
  PetscCall(sw_case_destroy(&first));
  PetscCall(sw_setup_create(PETSC_COMM_SELF, sweep->settings, &setup));
  PetscErrorCode code = sw_result_names(setup, &sweep->all.pool, &sweep->names);
  if (!code && !sweep->rank) code = open_folder(sweep, setup);
  PetscCall(sw_setup_destroy(&setup));
  sw_warnings_clear(); // each member gives its own
  return code;
}

static PetscErrorCode start(Sweep *sweep, char **is_done) {
  const SwCommandLine *line = sweep->study.line;
  PetscCall(sw_case_load(line->operands[0], &line->for_case, &sweep->settings));
  sweep->settings->time.steady = sw_option_given(line, "-steady") ? SW_STEADY_ALWAYS : SW_STEADY_IF_TIMELESS;
  PetscCall(sw_combinations_read(line, sweep->settings, &sweep->all));
  int code = sweep->rank ? 0 : (int)examine_case(sweep);
  PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, 0, sweep->comm));
  if (code) return (PetscErrorCode)code;
  if (sweep->rank) PetscCall(examine_case(sweep));
  PetscCall(SW_POOL_NEW(&sweep->all.pool, (size_t)sweep->all.members, is_done));
  for (int i = 0; !sweep->rank && i < sweep->all.members; i++) (*is_done)[i] = sweep->table.rows[i] != NULL;
  PetscCallMPI(MPI_Bcast(*is_done, sweep->all.members, MPI_CHAR, 0, sweep->comm));
  return PETSC_SUCCESS;
}

// ---- Running

static PetscErrorCode record(Sweep *sweep, Report report, const char *row) {
  if (report.number < 0) return sweep->ranks_done++, PETSC_SUCCESS;
  sweep->solve_seconds += report.solve_seconds;
  PetscCall(sw_sweep_table_add(&sweep->table, report.number, strdup(row)));
  sw_study_progress(&sweep->study, "%d of %d runs", sweep->table.done, sweep->all.members);
  return PETSC_SUCCESS;
}

static PetscErrorCode deliver(Sweep *sweep, Report report, const char *row) {
  if (!sweep->rank) return record(sweep, report, row);
  const size_t size = sizeof report + strlen(row) + 1;
  char *message;
  PetscCall(PetscMalloc1(size, &message));
  memcpy(mempcpy(message, &report, sizeof report), row, size - sizeof report);
  PetscCallMPI(MPI_Send(message, (int)size, MPI_BYTE, 0, 0, sweep->comm));
  return PetscFree(message);
}

static PetscErrorCode collect(Sweep *sweep) {
  for (;;) {
    MPI_Status status;
    Report report;
    int has_come, size;
    char *message;
    PetscCallMPI(MPI_Iprobe(MPI_ANY_SOURCE, 0, sweep->comm, &has_come, &status));
    if (!has_come) return PETSC_SUCCESS;
    PetscCallMPI(MPI_Get_count(&status, MPI_BYTE, &size));
    PetscCall(PetscMalloc1(size, &message));
    PetscCallMPI(MPI_Recv(message, size, MPI_BYTE, status.MPI_SOURCE, 0, sweep->comm, MPI_STATUS_IGNORE));
    memcpy(&report, message, sizeof report);
    PetscCall(record(sweep, report, message + sizeof report));
    PetscCall(PetscFree(message));
  }
}

static PetscErrorCode between_steps(void *context, bool *interrupted) {
  const double seconds_between_looks = 1e-3;
  Sweep *sweep = context;
  *interrupted = sw_signal_received();
  if (sweep->rank || sweep->ranks == 1 || sw_clock() < sweep->next_look) return PETSC_SUCCESS;
  sweep->next_look = sw_clock() + seconds_between_looks;
  return collect(sweep);
}

// The runs are dealt in rounds, each starting at the next rank, so that no rank keeps to one value of a key.
static PetscErrorCode run_share(Sweep *sweep, const char *is_done) {
  SwMember member;
  MPI_Comm own; // PETSc would otherwise make its copy of the communicator anew for each run
  PetscCall(PetscCommDuplicate(PETSC_COMM_SELF, &own, NULL));
  PetscCall(SW_POOL_NEW(&sweep->all.pool, (size_t)sweep->names.count + 1, &member.results));
  for (int number = 0, dealt = -1; number < sweep->all.members && !sw_signal_received(); number++) {
    char *row;
    if (is_done[number] || (dealt++, (dealt + dealt / sweep->ranks) % sweep->ranks != sweep->rank)) continue;
    PetscCall(sw_member_run(&sweep->all, number, sweep->settings, &sweep->names, (SwInterruption){sweep, between_steps},
                            &member));
    if (!member.status) break;
    PetscCall(sw_sweep_row(&sweep->all, number, sweep->names.count, &member, &row));
    const PetscErrorCode code = deliver(sweep, (Report){number, member.solve_seconds}, row);
    free(row);
    PetscCall(code);
  }
  PetscCall(PetscCommDestroy(&own));
  PetscCall(deliver(sweep, (Report){.number = -1}, ""));
  for (; !sweep->rank && sweep->ranks_done < sweep->ranks; usleep(1000)) PetscCall(collect(sweep));
  return PETSC_SUCCESS;
}

// ---- Ending

static PetscErrorCode conclude(Sweep *sweep, int *status) {
  const SwSweepTable *table = &sweep->table;
  const SwPath path = sw_path(sweep->folder.path, SW_SWEEP_NAME);
  const double wall_seconds = sw_clock() - sweep->study.line->launched;
  json_object_update_new(sweep->study.findings,
                         json_pack("{si si si si sf sf}", "runs", sweep->all.members, "done", table->done, "failed",
                                   table->failed, "warned", table->warned, "solve_seconds", sweep->solve_seconds,
                                   "wall_seconds", wall_seconds));
  PetscCall(sw_study_write(sweep->folder.path, sweep->study.findings));
  sw_study_clear_progress(&sweep->study);
  if (table->failed || table->warned)
    sw_warn("sweep_members", "%d of the runs did not finish, and %d have warnings. Their rows of %s say why.",
            table->failed, table->warned, path.text);
  *status = table->done < sweep->all.members ? SW_EXIT_STOPPED
            : table->failed == table->done   ? SW_EXIT_FAILED
                                             : SW_EXIT_SUCCESS;
  if (sw_option_given(sweep->study.line, "-json")) return sw_print_json(json_incref(sweep->study.findings));
  if (sw_option_given(sweep->study.line, "-quiet")) return PETSC_SUCCESS;
  printf("%d of %d runs are in %s, after %.3g s. ", table->done, sweep->all.members, path.text, wall_seconds);
  if (*status == SW_EXIT_STOPPED) puts("The same command goes on from there.");
  else printf("Draw them with: stepwell plot %s\n", sweep->folder.path);
  return PETSC_SUCCESS;
}

static PetscErrorCode execute(const SwCommandLine *line, int *status) {
  Sweep sweep = {.study = sw_study_begin(line)};
  char *is_done = NULL;
  PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &sweep.comm));
  PetscCallMPI(MPI_Comm_rank(sweep.comm, &sweep.rank));
  PetscCallMPI(MPI_Comm_size(sweep.comm, &sweep.ranks));
  sw_signals_catch();
  sw_warnings_keep_quiet(true);
  sw_source_keep_loaded(true);
  PetscErrorCode code = start(&sweep, &is_done);
  if (!code) PetscCall(run_share(&sweep, is_done));
  sw_source_keep_loaded(false);
  sw_warnings_keep_quiet(false);
  PetscCall(sw_sweep_table_close(&sweep.table));
  if (!code && !sweep.rank) PetscCall(conclude(&sweep, status));
  if (!code) PetscCallMPI(MPI_Bcast(status, 1, MPI_INT, 0, sweep.comm));
  sw_folder_release(&sweep.folder);
  json_decref(sweep.study.findings);
  PetscCall(sw_pool_free(&sweep.all.pool));
  PetscCall(sw_case_destroy(&sweep.settings));
  PetscCallMPI(MPI_Comm_free(&sweep.comm));
  return code;
}

const SwCommand sw_sweep_command = {
    .name = "sweep",
    .operand = "CASE",
    .summary = "run a case for every combination of some values",
    .options = (const SwOption[]){{"-vary", "KEY=VALUES",
                                   "a parameter or a dotted key: a=1:2:11 or b=0.1,0.2; may be repeated"},
                                  {"-steady", NULL, "find each one's steady state"},
                                  {"-o", "DIR", "the folder for sweep.csv (default out/CASE_sweep)"},
                                  {"-overwrite", NULL, "start afresh, and not where the folder's sweep stopped"},
                                  {"-json", NULL, "print JSON"},
                                  {"-quiet", NULL, "print only warnings and errors"},
                                  {"-strict", NULL, "exit with status 4 if a run fails or warns"},
                                  {0}},
    .reads_case = true,
    .execute = execute};
