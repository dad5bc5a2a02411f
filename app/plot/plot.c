#include "app/plot/plot.h"

#include <errno.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MODULES_MISSING = 69, NO_PYTHON = -1 }; // the first is also in draw.py

// The script lies in share/stepwell, beside the program in a build folder and above it once installed.
static bool find_script(char *script, size_t size) {
  static const char *const folders[] = {"share/stepwell", STEPWELL_DATA_FROM_PROGRAM};
  char program[PETSC_MAX_PATH_LEN] = "";
  if (readlink("/proc/self/exe", program, sizeof program - 1) <= 0) return false;
  *strrchr(program, '/') = '\0';
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(folders); i++)
    if (snprintf(script, size, "%s/%s/draw.py", program, folders[i]) < (int)size && !access(script, R_OK)) return true;
  return false;
}

// An h5py that is built with MPI would take these for a sign that it is one of the job's ranks.
static bool is_launcher_variable(const char *entry) {
  return !strncmp(entry, "OMPI_", 5) || !strncmp(entry, "PMI", 3) || !strncmp(entry, "MPI_", 4);
}

static PetscErrorCode run_python(const char *const arguments[], int *outcome) {
  char **environment;
  size_t count = 0, kept = 0;
  pid_t child;
  int wait_status = 0;
  while (environ[count]) count++;
  PetscCall(PetscCalloc1(count + 1, &environment));
  for (size_t i = 0; i < count; i++)
    if (!is_launcher_variable(environ[i])) environment[kept++] = environ[i];
  fflush(NULL);
  const bool started = !posix_spawnp(&child, arguments[0], NULL, NULL, (char *const *)arguments, environment);
  while (started && waitpid(child, &wait_status, 0) < 0 && errno == EINTR) continue;
  *outcome = !started ? NO_PYTHON : WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : SW_EXIT_FAILED;
  return PetscFree(environment);
}

static void explain_missing(const char *python, int outcome) {
  if (python && outcome == NO_PYTHON) fprintf(stderr, "STEPWELL_PYTHON is '%s', which cannot be started.\n", python);
  else
    fprintf(stderr,
            "Pictures need Python 3 with matplotlib and h5py, and %s lacks them. Install them with\n"
            "  sudo apt install python3-matplotlib python3-h5py    or    python3 -m pip install matplotlib h5py\n"
            "or set STEPWELL_PYTHON to a Python that has them.\n",
            python ? python : "this machine");
}

static const char *picture_path(const SwPlotRequest *request, char *buffer, size_t size) {
  if (request->file) return request->file;
  const size_t length = strlen(request->folder);
  snprintf(buffer, size, "%s%s%s", request->folder, length && request->folder[length - 1] != '/' ? "/" : "",
           request->animate ? "animation.gif" : "plot.png");
  return buffer;
}

static PetscErrorCode draw(const SwPlotRequest *request, int *status) {
  char script[PETSC_MAX_PATH_LEN], file[PETSC_MAX_PATH_LEN], time[32];
  if (!find_script(script, sizeof script)) {
    fputs("share/stepwell/draw.py is not where the program was installed. Install stepwell again.\n", stderr);
    *status = SW_EXIT_FAILED;
    return PETSC_SUCCESS;
  }
  snprintf(time, sizeof time, "%.17g", request->time);
  const char *arguments[] = {NULL,
                             "-B",
                             script,
                             request->folder,
                             picture_path(request, file, sizeof file),
                             request->fields ? request->fields : "",
                             request->has_time ? time : "",
                             request->animate     ? "animation"
                             : request->thumbnail ? "thumbnail"
                                                  : "picture",
                             NULL};
  // A distribution's modules belong to its own Python, which need not be the first on PATH.
  const char *chosen = getenv("STEPWELL_PYTHON");
  if (chosen && !*chosen) chosen = NULL;
  const char *const pythons[] = {chosen ? chosen : "python3", chosen ? NULL : "/usr/bin/python3", NULL};
  for (int i = 0; pythons[i]; i++) {
    arguments[0] = pythons[i];
    PetscCall(run_python(arguments, status));
    if (*status != NO_PYTHON && *status != MODULES_MISSING) return PETSC_SUCCESS;
  }
  explain_missing(chosen, *status);
  *status = SW_EXIT_FAILED;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_plot(const SwPlotRequest *request, int *status) {
  if (PetscGlobalRank == 0) PetscCall(draw(request, status));
  PetscCallMPI(MPI_Bcast(status, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  return PETSC_SUCCESS;
}

static bool is_film(const char *file) {
  const char *dot = file ? strrchr(file, '.') : NULL;
  return dot && (!strcasecmp(dot, ".mp4") || !strcasecmp(dot, ".gif"));
}

static PetscErrorCode plot(const SwCommandLine *line, int *status) {
  SwPlotRequest request = {.folder = line->operands[0],
                           .file = sw_option_text(line, "-o").text,
                           .fields = sw_option_text(line, "-field").text,
                           .animate = sw_option_given(line, "-animate") || is_film(sw_option_text(line, "-o").text),
                           .thumbnail = sw_option_given(line, "-thumbnail"),
                           .has_time = sw_option_given(line, "-at")};
  if (request.animate && request.thumbnail) return sw_refuse((SwPlace){0}, "give -animate or -thumbnail, not both.");
  PetscCall(sw_option_real(line, "-at", &request.time));
  PetscCall(sw_plot(&request, status));
  char file[PETSC_MAX_PATH_LEN];
  return *status ? PETSC_SUCCESS
                 : PetscPrintf(PETSC_COMM_WORLD, "Drew %s\n", picture_path(&request, file, sizeof file));
}

const SwCommand sw_plot_command = {
    .name = "plot",
    .operand = "DIR",
    .summary = "draw a picture of a run or a study",
    .options = (const SwOption[]){{"-o", "FILE", "a .png, .pdf or .svg (default DIR/plot.png)"},
                                  {"-animate", NULL, "make a .gif or .mp4 (default DIR/animation.gif)"},
                                  {"-field", "NAME[,NAME]", "show only these fields"},
                                  {"-at", "TIME", "show the run up to this time"},
                                  {"-thumbnail", NULL, "one small panel"},
                                  {0}},
    .execute = plot};
