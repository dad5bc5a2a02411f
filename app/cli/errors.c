#include "app/cli/errors.h"

#include "app/command/command.h"

#include <unistd.h>

static PetscErrorCode record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context) {
  SwErrorTrap *trap = context;
  if (type == PETSC_ERROR_INITIAL) {
    const char *general = NULL;
    if (!message || !message[strspn(message, " ")]) (void)PetscErrorMessage(code, &general, NULL);
    snprintf(trap->message, sizeof trap->message, "%s", general ? general : message ? message : "unknown error");
    snprintf(trap->origin, sizeof trap->origin, "%s, %s:%d", function ? function : "?", file ? basename(file) : "?",
             line);
    trap->from_options = false;
  }
  if (function && (strstr(function, "PetscOptions") || strstr(function, "SetFromOptions"))) trap->from_options = true;
  return trap->traces ? PetscTraceBackErrorHandler(PETSC_COMM_SELF, line, function, file, code, type, message, NULL)
                      : code;
}

PetscErrorCode sw_start_petsc(SwErrorTrap *trap, int *argc, char ***argv) {
  *trap = (SwErrorTrap){.comm = MPI_COMM_WORLD};
  // Never popped: -malloc_dump changes the allocator during start-up, and the new one could not free the handler.
  PetscCall(PetscPushErrorHandler(record, trap));
  PetscCall(PetscInitialize(argc, argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &trap->comm));
  return PetscOptionsGetBool(NULL, NULL, "-trace_errors", &trap->traces, NULL);
}

// Whether every rank comes here. Those that have met no error wait in some other call, and never do.
static bool all_ranks_arrive(MPI_Comm comm, double patience_seconds) {
  enum { POLL_MICROSECONDS = 1000 };
  MPI_Request request;
  int arrived = 0;
  if (MPI_Ibarrier(comm, &request)) return false;
  for (const double deadline = MPI_Wtime() + patience_seconds; MPI_Wtime() < deadline; usleep(POLL_MICROSECONDS))
    if (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) || arrived) break;
  return arrived;
}

static int status_of(const SwErrorTrap *trap, PetscErrorCode code) {
  return code == PETSC_ERR_USER_INPUT || trap->from_options ? SW_EXIT_BAD_INPUT : SW_EXIT_FAILED;
}

static void print_error(const SwErrorTrap *trap, PetscErrorCode code) {
  const char *message = trap->message;
  fflush(stdout);
  if (code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_FILE_WRITE) {
    fprintf(stderr, "%s\n", message);
  } else if (trap->from_options) {
    fprintf(stderr, "PETSc refuses an option: %s\n", message);
  } else if (code == PETSC_ERR_MEM) {
    fprintf(stderr, "out of memory. Use fewer points, more nodes, or a scheme that needs no matrix.\n");
  } else {
    fprintf(stderr, "error: %s (in %s; -trace_errors shows the calls)\n", message, trap->origin);
  }
}

static void report(const SwErrorTrap *trap, PetscErrorCode code) {
  const int status = status_of(trap, code);
  const bool alone = !all_ranks_arrive(trap->comm, status == SW_EXIT_BAD_INPUT ? 10 : 1);
  if (alone || PetscGlobalRank == 0) print_error(trap, code);
  if (alone) MPI_Abort(MPI_COMM_WORLD, status);
  // mpirun ends the other ranks as soon as one exits with an error, so none may leave before rank 0 has spoken.
  MPI_Barrier(trap->comm);
}

// The program warns of unused options itself. PETSc may list them too, on stdout, where that would spoil -json.
static PetscErrorCode finalize_quietly(void) {
  PetscBool asked;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-options_left", &asked));
  if (!asked) PetscCall(PetscOptionsSetValue(NULL, "-options_left", "false"));
  return PetscFinalize();
}

int sw_finish_petsc(SwErrorTrap *trap, PetscErrorCode code, int status) {
  int has_mpi;
  MPI_Initialized(&has_mpi);
  if (code) (has_mpi ? report : print_error)(trap, code);
  if (code) status = status_of(trap, code);
  if (trap->comm == MPI_COMM_WORLD) { // PETSc did not start
    if (has_mpi) MPI_Finalize();
    return status;
  }
  MPI_Comm_free(&trap->comm);
  const PetscErrorCode closing = finalize_quietly();
  if (closing && !code) print_error(trap, closing);
  return closing && !status ? SW_EXIT_FAILED : status;
}
