#include "physics/compiler/compiler.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

// The vector instructions that this program was built with, and not those of the compiling machine: what is compiled
// on a login node then runs wherever the program does.
static const char instructions[] = ""
#ifdef __SSE4_2__
                                   " -msse4.2"
#endif
#ifdef __AVX__
                                   " -mavx"
#endif
#ifdef __AVX2__
                                   " -mavx2"
#endif
#ifdef __FMA__
                                   " -mfma"
#endif
#if defined(__AVX512F__) && defined(__AVX512VL__)
                                   " -mavx512f -mavx512vl"
#endif
    ;

// Full optimisation takes about a millisecond a statement. Loops over a grid repay that far longer than ODEs do.
static const char *optimisation(const SwSource *source) {
  if (source->has_loops) return source->statements < 15000 ? "-O3" : source->statements < 50000 ? "-O1" : "-O0";
  return source->statements < 2000 ? "-O2" : source->statements < 8000 ? "-O1" : "-O0";
}

static void write_flags(const SwSource *source, char *line, size_t size) {
  snprintf(line, size, "-std=gnu11 -w -shared -fPIC -fno-math-errno -fno-trapping-math %s%s", optimisation(source),
           instructions);
}

void sw_compiler_describe(const SwSource *source, char *line, size_t size) {
  struct utsname system = {0};
  char flags[200], library[64] = "";
  write_flags(source, flags, sizeof flags);
  uname(&system);
#ifdef _CS_GNU_LIBC_VERSION
  confstr(_CS_GNU_LIBC_VERSION, library, sizeof library);
#endif
  snprintf(line, size, "%s %s %s", system.machine, library, flags);
}

PetscErrorCode sw_read_file(const char *path, char **bytes, size_t *size) {
  struct stat status;
  FILE *file = stat(path, &status) || !S_ISREG(status.st_mode) || status.st_size > INT32_MAX ? NULL : fopen(path, "rb");
  *bytes = NULL;
  *size = 0;
  if (!file) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(status.st_size + 1, bytes));
  *size = fread(*bytes, 1, status.st_size, file);
  (*bytes)[*size] = 0;
  fclose(file);
  return PETSC_SUCCESS;
}

typedef struct {
  char folder[PETSC_MAX_PATH_LEN + 32];
  char source[PETSC_MAX_PATH_LEN + 64], object[PETSC_MAX_PATH_LEN + 64], log[PETSC_MAX_PATH_LEN + 64];
} Files;

// `command` may be several words, as "ccache gcc". Returns an errno if it cannot be started.
static int run(const char *command, const SwSource *source, Files *files, bool *succeeded) {
  enum { MOST_WORDS = 100 };
  char flags[200], line[PETSC_MAX_PATH_LEN], *words[MOST_WORDS + 5], *position;
  const bool is_one_path = strchr(command, '/') && !access(command, X_OK);
  int count = 0, status = 0;
  write_flags(source, flags, sizeof flags);
  snprintf(line, sizeof line, "%s %s", is_one_path ? "" : command, flags);
  if (is_one_path) words[count++] = (char *)command;
  for (char *word = strtok_r(line, " \t", &position); word && count < MOST_WORDS;
       word = strtok_r(NULL, " \t", &position))
    words[count++] = word;
  memcpy(words + count, (char *[]){"-o", files->object, files->source, "-lm", NULL}, 5 * sizeof *words);

  posix_spawn_file_actions_t actions;
  pid_t child;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, files->log, O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  const int error = posix_spawnp(&child, words[0], &actions, NULL, words, environ);
  posix_spawn_file_actions_destroy(&actions);
  while (!error && waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  *succeeded = !error && WIFEXITED(status) && !WEXITSTATUS(status);
  return error;
}

static const char *setting(const char *variable) {
  const char *value = getenv(variable);
  return value && value[strspn(value, " \t")] ? value : NULL;
}

static PetscErrorCode compile_in(const SwSource *source, Files *files, SwObject *object) {
  static const char *const usual[] = {"cc", "gcc", "clang"};
  const char *variable = setting("STEPWELL_CC") ? "STEPWELL_CC" : "CC", *chosen = setting(variable), *command = chosen;
  bool succeeded = false;
  int error = chosen ? run(chosen, source, files, &succeeded) : ENOENT;
  for (size_t i = 0; !chosen && error && i < sizeof usual / sizeof *usual; i++)
    error = run(command = usual[i], source, files, &succeeded);
  if (succeeded) PetscCall(sw_read_file(files->object, &object->bytes, &object->size));
  if (object->bytes) return PETSC_SUCCESS;

  if (!error) {
    char *log;
    size_t size;
    PetscCall(sw_read_file(files->log, &log, &size));
    snprintf(object->fault, sizeof object->fault,
             "The C compiler '%.200s' failed on the equations' code. STEPWELL_CC may name another. It said: %.700s",
             command, size ? log : "nothing.");
    return PetscFree(log);
  }
  char cause[400] = "none of cc, gcc and clang is on PATH";
  if (chosen)
    snprintf(cause, sizeof cause, "'%.200s', which %s names, cannot be started (%s)", chosen, variable,
             strerror(error));
  snprintf(
      object->fault, sizeof object->fault,
      "These equations are not in the cache, and there is no C compiler: %s. Install one or name it in STEPWELL_CC; "
      "or run 'stepwell check' on the case where there is one, such as a login node that shares the cache.",
      cause);
  return PETSC_SUCCESS;
}

static bool write_source(const SwSource *source, const char *path) {
  FILE *file = fopen(path, "w");
  if (!file) return false;
  const bool written = fwrite(source->text, 1, source->length, file) == source->length;
  return !fclose(file) && written;
}

PetscErrorCode sw_compile(const SwSource *source, const char *parent, SwObject *object) {
  Files files;
  snprintf(files.folder, sizeof files.folder, "%s%s/stepwell-XXXXXX", parent[0] == '/' ? "" : "./", parent);
  const bool made = mkdtemp(files.folder);
  snprintf(files.source, sizeof files.source, "%s/model.c", files.folder);
  snprintf(files.object, sizeof files.object, "%s/model.so", files.folder);
  snprintf(files.log, sizeof files.log, "%s/log", files.folder);
  if (made && write_source(source, files.source)) PetscCall(compile_in(source, &files, object));
  else
    snprintf(object->fault, sizeof object->fault,
             "The equations' code cannot be written in '%.600s': %s. Set TMPDIR to a folder that can be written.",
             parent, strerror(errno));
  if (!made) return PETSC_SUCCESS;
  unlink(files.source);
  unlink(files.object);
  unlink(files.log);
  rmdir(files.folder);
  return PETSC_SUCCESS;
}
