// stepwell check: all that a run does before its first step, with nothing written but the compiled equations.
#include "app/basics/json_output.h"
#include "app/case/load.h"
#include "app/command/command.h"
#include "app/run/assurance.h"
#include "app/simulation/memory.h"
#include "app/simulation/simulation.h"
#include "physics/basics/methods.h"
#include "physics/basics/warning.h"
#include "physics/domain/domain.h"
#include "physics/plan/metric.h"
#include "physics/problem/constraints_description.h"
#include "physics/system/solved_fields.h"
#include "physics/system/system.h"

// A larger run is not tried out, so that a login node can check it.
static const double LARGEST_TRIED = 2e9;

typedef struct {
  SwCase *settings;
  SwSetup *setup;
  SwSchemeFile *scheme_file;
  SwStepping stepping;
  SwSimulation *simulation; // NULL if the run is too large to try
  char *split;
} Check;

static bool is_steady(const Check *check) { return check->setup->problem->goal == SW_FIND_STEADY_STATE; }

static PetscErrorCode prepare(const SwCommandLine *line, Check *check) {
  PetscCall(sw_case_load(line->operands[0], &line->for_case, &check->settings));
  PetscCall(sw_case_expect_one_scheme(check->settings));
  check->settings->time.steady = SW_STEADY_IF_TIMELESS;
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, check->settings, &check->setup));
  PetscCall(sw_setup_describe_split(check->setup, &check->split));
  check->stepping = sw_stepping_of_case(check->setup->settings);
  PetscCall(
      sw_stepping_set_scheme(PETSC_COMM_WORLD, check->settings->schemes[0], &check->stepping, &check->scheme_file));
  check->stepping.wants_warnings = true;
  if (is_steady(check)) return PETSC_SUCCESS;
  if (sw_memory_needed(check->setup, &check->stepping) <= LARGEST_TRIED)
    return sw_simulation_create(check->setup, &check->stepping, &check->simulation);
  sw_warn("not_checked",
          "a run of this size is not tried out, so its initial data and its scheme's fitness are left unchecked. "
          "Check them with fewer -grid.points.");
  return PETSC_SUCCESS;
}

static const char *scheme_name(const Check *check) {
  if (is_steady(check)) return "newton";
  return check->simulation ? sw_simulation_scheme_name(check->simulation) : check->settings->schemes[0].name.text;
}

static double memory_needed(const Check *check) {
  SwStepping chosen = check->stepping;
  if (!chosen.scheme && !chosen.petsc_type)
    chosen.scheme = sw_catalogue_find(is_steady(check) ? "backward_euler" : scheme_name(check));
  return sw_memory_needed(check->setup, &chosen);
}

static void print_grid(const SwCaseGrid *typed, const SwMesh *mesh) {
  const SwGrid *grid = &mesh->grid;
  if (grid->dimension && sw_is_curvilinear(grid))
    printf("geometry  %s\n", grid->coordinates == SW_SPHERE_R_THETA ? "spherical" : "polar or cylindrical");
  for (int axis = 0; axis < grid->dimension; axis++) {
    printf("%-10s%s in [%g, %g], %lld points, %s, order %d", axis ? "" : "grid", sw_axis_name(grid, axis),
           grid->lower[axis], grid->upper[axis], grid->points[axis],
           grid->periodic[axis]                                     ? "periodic"
           : sw_is_pole(grid, axis, 0) || sw_is_pole(grid, axis, 1) ? "with a pole"
                                                                    : "between boundaries",
           sw_order_along(grid, axis, sw_order_in_space(grid)));
    if (sw_is_stretched(grid, axis)) printf(", stretched by %s", typed->stretch[axis].text);
    putchar('\n');
  }
  if (mesh->domain)
    printf("domain    of volume %g, with a surface of area %g\n", mesh->domain->volume, mesh->domain->area);
}

static void print_problem(const Check *check) {
  const SwSystem *system = check->setup->system;
  if (check->settings->model.text)
    printf("model     %s: %s\n", sw_system_facts(system)->name,
           sw_system_facts(system)->equation ? sw_system_facts(system)->equation : "");
  printf("fields   ");
  for (int field = 0; field < sw_problem_fields(sw_system_problem(system)); field++)
    printf(" %s", sw_system_facts(system)->fields[field]);
  printf(" (%" PetscInt_FMT " unknown%s)\n", sw_system_size(system), sw_system_size(system) == 1 ? "" : "s");
  sw_constraints_describe(sw_system_constraints(system), stdout);
  print_grid(&check->settings->grid, sw_system_mesh(system));
  sw_describe_constraints(stdout, check->setup->problem);
  if (!is_steady(check) && !check->setup->problem->reduction) fputs(check->split, stdout);
}

static void print_stepping(const Check *check) {
  const SwStepping *stepping = &check->stepping;
  if (is_steady(check)) {
    puts("steady    no equation has a time derivative: all fields are solved for together, by Newton's method");
    return;
  }
  printf("time      %g to %g, ", sw_case_time(check->settings, stepping->start),
         sw_case_time(check->settings, stepping->end));
  if (!stepping->adaptive) printf("fixed steps of %g\n", stepping->step);
  else if (stepping->set_by_model)
    printf("steps set by the %s\n", check->setup->problem->law ? "CFL condition" : "model");
  else printf("adaptive steps, rtol %g, atol %g\n", stepping->rtol, stepping->atol);
  printf("scheme    %s\n", scheme_name(check));
}

static PetscErrorCode report(const Check *check, bool as_json) {
  const bool prints = !as_json && PetscGlobalRank == 0;
  if (prints) print_problem(check), print_stepping(check);
  for (const SwMessage *message; check->simulation && (message = sw_simulation_next_message(check->simulation));) {
    if (message->kind) sw_warn(message->kind, "%s", message->text);
    else if (prints) printf("%10s%s\n", "", message->text);
  }
  if (check->simulation) PetscCall(sw_assurance_preview(check->setup, &check->stepping, check->simulation));
  if (prints)
    printf("memory    about %s over all ranks\n%s is valid%s.\n", sw_bytes_text(memory_needed(check)).text,
           check->settings->path, sw_warnings() ? ", but see the warnings" : "");
  if (!as_json) return PETSC_SUCCESS;
  const SwProblem *problem = check->setup->problem;
  json_t *fields = json_array(), *solved = json_array();
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (problem->reduction ? problem->reduction->fields[field].how != SW_EVOLVES
                           : is_steady(check) || sw_is_solved_for(problem, field))
      json_array_append_new(solved, json_string(sw_system_facts(check->setup->system)->fields[field]));
  const int index = problem->reduction ? problem->reduction->index : json_array_size(solved) > 0;
  for (int field = 0; field < sw_problem_fields(problem); field++)
    json_array_append_new(fields, json_string(sw_system_facts(check->setup->system)->fields[field]));
  return sw_print_json(json_pack("{so so si sI ss ss sb sI}", "fields", fields, "solved_for", solved, "index", index,
                                 "unknowns", (json_int_t)sw_system_size(check->setup->system), "split", check->split,
                                 "scheme", scheme_name(check), "adaptive", check->stepping.adaptive, "memory_bytes",
                                 (json_int_t)memory_needed(check)));
}

static PetscErrorCode check_case(const SwCommandLine *line, int *status) {
  Check check = {0};
  PetscErrorCode code = prepare(line, &check);
  if (!code) code = report(&check, sw_option_given(line, "-json"));
  if (check.simulation) PetscCall(sw_simulation_destroy(&check.simulation));
  PetscCall(sw_scheme_file_destroy(&check.scheme_file));
  PetscCall(sw_setup_destroy(&check.setup));
  PetscCall(sw_case_destroy(&check.settings));
  PetscCall(PetscFree(check.split));
  return code;
}

const SwCommand sw_check_command = {
    .name = "check",
    .operand = "CASE",
    .summary = "validate and compile a case; show its split, scheme and memory",
    .options = (const SwOption[]){{"-json", NULL, "print JSON"},
                                  {"-strict", NULL, "exit with status 4 if there is a warning"},
                                  {0}},
    .reads_case = true,
    .execute = check_case};
