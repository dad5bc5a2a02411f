#include "app/cli/help.h"

#include "app/basics/version.h"
#include "app/case/petsc_options.h"
#include "schemes/catalogue/scheme.h"

#include <strings.h>

static const SwOption case_options[] = {
    {"-ts_type", "SCHEME", "a name from `stepwell list`, one of PETSc's, a scheme file, or auto"},
    {"-time.end", "TIME", "when the run ends"},
    {"-time.step", "STEP", "fixed steps of this size"},
    {"-time.tolerance", "TOLERANCE", "adaptive steps"},
    {"-grid.points", "N[,N[,N]]", "points along each axis"},
    {"-grid.order", "ORDER", "of the differences: 2, 4, 6 or 8"},
    {"-output.every", "INTERVAL", "time between snapshots"},
    {"-parameters.NAME", "VALUE", "a parameter; any other key of the case is set in the same way"},
    {0}};

static void print_row(FILE *stream, const char *name, const char *value, const char *help) {
  char left[96];
  snprintf(left, sizeof left, "%s %s", name, value ? value : "");
  fprintf(stream, "  %-27s %s\n", left, help);
}

static void print_options(FILE *stream, const char *title, const SwOption *options) {
  if (options && options->name) fprintf(stream, "\n%s:\n", title);
  for (; options && options->name; options++) print_row(stream, options->name, options->value, options->help);
}

static void print_command_options(FILE *stream, const SwCommand *command, const char *title) {
  print_options(stream, title, command->options);
  if (!command->reads_case) return;
  print_options(stream, "Options that override the case", case_options);
  fputs("\nEvery PETSc option works too, such as -ksp_type cg, -ts_monitor and -log_view.\n", stream);
}

static void print_command_help(const SwCommand *command) {
  printf("Usage: stepwell %s %s%s[options]\n  %s\n", command->name, command->operand ? command->operand : "",
         command->operand ? " " : "", command->summary);
  print_command_options(stdout, command, "Options");
}

static void print_overview(FILE *stream) {
  fputs("stepwell integrates PDEs and ODEs in time, on any number of MPI ranks.\n\n"
        "Usage: [mpirun -n RANKS] stepwell CASE [options]\n"
        "       stepwell COMMAND ... [options]\n\nCommands:\n",
        stream);
  for (const SwCommand *const *command = sw_commands; *command; command++)
    print_row(stream, (*command)->name, (*command)->operand, (*command)->summary);
  print_command_options(stream, &sw_run_command, "Options of a run");
  fputs("`stepwell COMMAND --help` shows a command's options, and `stepwell --version` the version.\n\n"
        "Exit status: 0 finished; 1 failed; 2 bad input, nothing written; 3 stopped early, can be resumed;\n"
        "4 finished with a warning, under -strict.\n",
        stream);
}

// One a line: the commands, the schemes, or a command's options, as the operand says.
static void print_words(const SwCommandLine *line) {
  const char *kind = line->operand_count ? line->operands[0] : "options";
  if (!strcasecmp(kind, "commands")) {
    for (const SwCommand *const *command = sw_commands; *command; command++) puts((*command)->name);
  } else if (!strcasecmp(kind, "schemes")) {
    for (int i = 0; i < sw_catalogue_size(); i++) puts(sw_catalogue_entry(i)->name);
  } else {
    for (const SwOption *option = line->command->options; option && option->name; option++) puts(option->name);
    for (int i = 0; line->command->reads_case && sw_common_options[i]; i++) puts(sw_common_options[i]);
    puts("--help");
  }
}

// Without MPI, only the launcher's variables tell the rank.
static bool is_first_rank(void) {
  static const char *const variables[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variables); i++) {
    const char *rank = getenv(variables[i]);
    if (rank) return !strcmp(rank, "0");
  }
  return true;
}

int sw_answer(const SwInvocation *invocation) {
  if (!is_first_rank()) return SW_EXIT_SUCCESS;
  switch (invocation->request) {
  case SW_SHOW_USAGE: print_overview(stderr); return SW_EXIT_BAD_INPUT;
  case SW_SHOW_VERSION:
    printf("stepwell %s (PETSc %d.%d.%d, %d-bit indices)\n", sw_version(), PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR,
           PETSC_VERSION_SUBMINOR, 8 * (int)sizeof(PetscInt));
    break;
  case SW_SHOW_WORDS: print_words(&invocation->line); break;
  default:
    if (invocation->names_command) print_command_help(invocation->line.command);
    else print_overview(stdout);
  }
  return SW_EXIT_SUCCESS;
}
