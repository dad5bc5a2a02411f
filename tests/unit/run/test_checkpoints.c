// Every scheme goes on from a real checkpoint file as if it had never stopped.
// Ranks: 1 2
#include "app/case/load.h"
#include "app/output/checkpoint.h"
#include "app/simulation/simulation.h"
#include "schemes/stepwell.h"
#include "tests/unit/support/harness.h"

#include <unistd.h>

// Small enough for explicit schemes, and each takes another path: transforms, iterative solves between boundaries,
// ODEs.
static const char *const cases[] = {"model: gray_scott\n"
                                    "parameters: {Du: 0.01, Dv: 0.005}\n"
                                    "grid: {x: [0, 1], y: [0, 1], points: [8, 6], periodic: true}\n"
                                    "initial: {u: 0.5 + 0.3*sin(2*pi*x), v: 0.2 + 0.1*random(1)}\n"
                                    "time: {end: 2}\n",

                                    "model: porous_medium\n"
                                    "grid: {x: [0, 8], y: [0, 8], points: [6, 6]}\n"
                                    "boundary: {all: u = 0.5 + 0.1*sin(t)}\n"
                                    "initial: {u: 0.5 + 0.2*sin(pi*x/8)*sin(pi*y/8)}\n"
                                    "time: {end: 0.5}\n",

                                    "model: wave\n"
                                    "grid: {x: [0, 16], points: 16, periodic: true}\n"
                                    "initial: {u: sin(pi*x/8), v: 0}\n"
                                    "time: {end: 2}\n",

                                    ("model: pursuit\n"
                                     "time: {end: 1}\n")};

static char folder[] = "/tmp/stepwell-test-XXXXXX";

static void save(const SwSetup *setup, SwSimulation *simulation) {
  SwCheckpoint checkpoint;
  assert_ok(sw_checkpoint_create(folder, setup->system, 0, 0, &checkpoint));
  assert_ok(sw_simulation_save(simulation, &checkpoint.archive));
  assert_ok(sw_hdf5_finish(&checkpoint.writer, false));
  MPI_Barrier(PETSC_COMM_WORLD);
}

static SwSimulation *restore(SwSetup *setup, const SwStepping *stepping) {
  SwCheckpoint checkpoint;
  SwSimulation *simulation;
  assert_ok(sw_checkpoint_open(PETSC_COMM_WORLD, folder, &checkpoint));
  checkpoint.system = setup->system;
  assert_ok(sw_simulation_restore(setup, stepping, &checkpoint.archive, checkpoint.format, &simulation));
  sw_checkpoint_close(&checkpoint);
  return simulation;
}

static void take_steps(SwSimulation *simulation, int count, double target) {
  for (int i = 0; i < count; i++) {
    SwOutcome outcome;
    assert_ok(sw_simulation_step(simulation, target, &outcome));
    if (outcome != SW_ADVANCING)
      fail_msg("%s: %s", sw_simulation_scheme_name(simulation), sw_simulation_failure(simulation));
  }
}

// Gives false if the scheme does not apply.
static bool check_resumes(SwSetup *setup, const SwStepping *stepping, int steps_before) {
  enum { STEPS_AFTER = 8 };
  SwSimulation *simulation;
  assert_ok(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = sw_simulation_create(setup, stepping, &simulation);
  assert_ok(PetscPopErrorHandler());
  if (code == PETSC_ERR_USER_INPUT) return false;
  assert_ok(code);

  Vec unbroken;
  SwWork expected, work;
  PetscBool same;
  take_steps(simulation, steps_before, stepping->end / 3);
  save(setup, simulation);
  take_steps(simulation, STEPS_AFTER, stepping->end);
  assert_ok(VecDuplicate(sw_simulation_state(simulation), &unbroken));
  assert_ok(VecCopy(sw_simulation_state(simulation), unbroken));
  assert_ok(sw_simulation_work(simulation, &expected));
  assert_ok(sw_simulation_destroy(&simulation));

  simulation = restore(setup, stepping);
  take_steps(simulation, STEPS_AFTER, stepping->end);
  assert_ok(VecEqual(sw_simulation_state(simulation), unbroken, &same));
  assert_ok(sw_simulation_work(simulation, &work));
  if (!same || work.steps != expected.steps || work.rejected != expected.rejected)
    fail_msg("%s on %s, %s, after %d steps", sw_simulation_scheme_name(simulation),
             sw_system_facts(setup->system)->name, stepping->adaptive ? "adaptive" : "fixed", steps_before);
  assert_ok(VecDestroy(&unbroken));
  assert_ok(sw_simulation_destroy(&simulation));
  return true;
}

// The index after the catalogue's last stands for `auto`.
static void check_case(const char *text, int *times_run) {
  const SwPath path = sw_path(folder, "case.yaml");
  SwCase *settings;
  SwSetup *setup;
  SwStepping stepping;
  if (PetscGlobalRank == 0) assert_ok(sw_file_write_text(path.text, text, false));
  assert_ok(sw_case_load(path.text, NULL, &settings));
  assert_ok(sw_setup_create(PETSC_COMM_WORLD, settings, &setup));
  stepping = sw_stepping_of_case(settings);
  for (int i = 0; i <= sw_catalogue_size(); i++)
    for (int adaptive = 0; adaptive < 2; adaptive++) {
      stepping.scheme = i < sw_catalogue_size() ? sw_catalogue_entry(i) : NULL;
      stepping.adaptive = adaptive;
      stepping.step = adaptive ? 0 : stepping.end / 25;
      // From within a multistep scheme's start to just after a step that was cut short.
      times_run[i] += check_resumes(setup, &stepping, 1 + 4 * ((i + times_run[i]) % 3));
    }
  assert_ok(sw_setup_destroy(&setup));
  assert_ok(sw_case_destroy(&settings));
}

static void every_scheme_resumes_with_the_same_bits(void **state) {
  int *times_run;
  if (PetscGlobalRank == 0) assert_non_null(mkdtemp(folder));
  MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, PETSC_COMM_WORLD);
  assert_ok(sw_register_all());
  assert_ok(PetscCalloc1(sw_catalogue_size() + 1, &times_run));
  // Only transforms save anything rank by rank, so several ranks take the first case alone.
  const size_t case_count = PetscGlobalSize == 1 ? PETSC_STATIC_ARRAY_LENGTH(cases) : 1;
  for (size_t i = 0; i < case_count; i++) check_case(cases[i], times_run);
  for (int i = 0; PetscGlobalSize == 1 && i <= sw_catalogue_size(); i++)
    if (!times_run[i]) fail_msg("no case suits %s", i < sw_catalogue_size() ? sw_catalogue_entry(i)->name : "auto");
  assert_ok(PetscFree(times_run));
  MPI_Barrier(PETSC_COMM_WORLD);
  unlink(sw_path(folder, "case.yaml").text);
  unlink(sw_path(folder, SW_CHECKPOINT_NAME).text);
  rmdir(folder);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_scheme_resumes_with_the_same_bits)};
  sw_hdf5_prepare_process();
  return run_in_petsc(argc, argv, tests);
}
