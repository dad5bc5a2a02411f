#include "app/run/narration.h"

#include "app/basics/version.h"
#include "app/output/folder.h"
#include "app/output/xdmf.h"
#include "app/run/progress.h"
#include "physics/basics/methods.h"
#include "physics/system/system.h"
#include "schemes/stepwell.h"

#include <math.h>

static const char *plural(long long count) { return count == 1 ? "" : "s"; }

static void print_problem(const SwSetup *setup) {
  enum { MOST_NAMES = 6 };
  const SwSystem *system = setup->system;
  const SwGrid *grid = &sw_system_mesh(system)->grid;
  printf("problem  %s for ", setup->settings->model.text ? sw_system_facts(system)->name : "equations");
  if (sw_system_facts(system)->field_count > MOST_NAMES)
    printf("%d %s", sw_system_facts(system)->field_count, grid->dimension ? "fields" : "variables");
  else
    for (int i = 0; i < sw_system_facts(system)->field_count; i++)
      printf("%s%s", i ? ", " : "", sw_system_facts(system)->fields[i]);
  for (int axis = 0; axis < grid->dimension; axis++) printf("%s%lld", axis ? " x " : " on ", grid->points[axis]);
  if (grid->dimension) printf(" points");
  if (sw_system_facts(system)->finite_differences) printf(", order %d in space", sw_order_in_space(grid));
  printf("\n");
}

static void print_stepping(const SwCase *settings, const SwSimulation *simulation) {
  const SwCaseTime *time = &settings->time;
  const SwScheme *scheme = sw_ts_scheme(sw_simulation_ts(simulation));
  if (scheme) printf("scheme   %s (%s, order %d)", scheme->name, sw_family_name(scheme->family), scheme->order);
  else printf("scheme   PETSc's %s", sw_simulation_scheme_name(simulation));
  if (!time->adaptive) printf(", fixed step %g\n", time->step);
  else if (time->set_by_model)
    printf(", steps set by the %s\n", settings->grid.method == SW_WENO ? "CFL condition" : "model");
  else if (time->field_atol.count) printf(", rtol %g, atol by field\n", time->rtol);
  else if (time->rtol == time->atol) printf(", tolerance %g\n", time->rtol);
  else printf(", rtol %g, atol %g\n", time->rtol, time->atol);
}

static void print_heading(const SwSetup *setup) {
  PetscMPIInt ranks;
  MPI_Comm_size(sw_system_comm(setup->system), &ranks);
  printf("stepwell %s: %s on %d rank%s\n", sw_version(), setup->settings->path, ranks, plural(ranks));
  print_problem(setup);
}

void sw_narrate_opening(const SwSetup *setup, const SwSimulation *simulation, const char *folder) {
  const SwCaseTime *time = &setup->settings->time;
  const long long steps = sw_simulation_steps(simulation);
  print_heading(setup);
  print_stepping(setup->settings, simulation);
  printf("time     %g to %g", sw_case_time(setup->settings, sw_simulation_time(simulation)),
         sw_case_time(setup->settings, time->end));
  if (steps) printf(", resumed after %lld step%s", steps, plural(steps));
  printf("\noutput   %s\n", folder);
  fflush(stdout);
}

static void print_work(const SwSummary *summary) {
  const SwWork *work = &summary->work;
  printf("work     %lld step%s, %lld rejected, %lld evaluation%s", (long long)work->steps, plural(work->steps),
         (long long)work->rejected, (long long)work->rhs_evaluations, plural(work->rhs_evaluations));
  const struct {
    long long count;
    const char *noun;
  } others[] = {{work->nonlinear_iterations, "nonlinear iteration"},
                {work->linear_iterations, "linear iteration"},
                {work->constraint_iterations, "constraint iteration"},
                {work->jacobians, "Jacobian"},
                {work->factorisations, "factorisation"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(others); i++)
    if (others[i].count) printf(", %lld %s%s", others[i].count, others[i].noun, plural(others[i].count));
  printf("\nspent    %s solving, %s on output", sw_duration_text(work->solve_seconds).text,
         sw_duration_text(summary->output_seconds + summary->diagnostics_seconds + summary->checkpoint_seconds).text);
  const double noticeable = 0.05;
  if (summary->compile_seconds > noticeable) printf(", %s compiling", sw_duration_text(summary->compile_seconds).text);
  if (summary->estimate_seconds > noticeable)
    printf(", %s estimating the error", sw_duration_text(summary->estimate_seconds).text);
  printf("\n");
}

// As one word of a shell's command.
static void print_quoted(const char *word) {
  if (!strpbrk(word, " \t\n'\"\\$&;|<>()*?[]{}#~`!")) {
    fputs(word, stdout);
    return;
  }
  putchar('\'');
  for (; *word; word++)
    if (*word == '\'') fputs("'\\''", stdout);
    else putchar(*word);
  putchar('\'');
}

static void print_outcome(const SwSummary *summary, const char *folder) {
  print_work(summary);
  if (summary->has_error) printf("error    %.3g at most, against the exact solution\n", summary->error);
  else if (isfinite(summary->error_estimate) && summary->mean_error_estimate > 0)
    printf("error    about %.1e in the mean and %.1e at most, from the time steps\n", summary->mean_error_estimate,
           summary->error_estimate);
  else if (isfinite(summary->error_estimate))
    printf("error    about %.1e, from the time steps\n", summary->error_estimate);
  if (!strcmp(summary->status, "stopped")) printf("Go on with: stepwell resume ");
  else printf("Open %s in ParaView, or run: stepwell plot ", sw_path(folder, SW_INDEX_NAME).text);
  print_quoted(folder);
  printf("\n");
  fflush(stdout);
}

void sw_narrate_closing(const SwSummary *summary, const char *cause, const char *folder) {
  printf("%-8s at t = %.10g%s%s\n", summary->status, summary->time, cause ? ": " : "", cause ? cause : "");
  print_outcome(summary, folder);
}

void sw_narrate_steady(const SwSetup *setup, const SwSummary *summary, int totals, const char *folder) {
  const double rate = summary->growth_rate;
  print_heading(setup);
  printf("output   %s\nsteady   by %s, with a residual of %.1e", folder,
         strcmp(summary->scheme, "newton") ? "pseudo-transient continuation" : "Newton's method", summary->residual);
  if (totals) printf(", keeping %d total%s", totals, plural(totals));
  printf("\n");
  if (rate > 0) printf("unstable a small disturbance grows at the rate %.4g\n", rate);
  else if (rate < 0) printf("stable   small disturbances decay at the rate %.4g or faster\n", -rate);
  else if (rate == 0) printf("neutral  no small disturbance grows exponentially, but some do not decay\n");
  print_outcome(summary, folder);
}
