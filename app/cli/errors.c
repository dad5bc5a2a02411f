#include "app/cli/errors.h"

#include "app/cli/command.h"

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
  return code;
}

static PetscErrorCode wants_trace(bool *wanted) {
  static const char *const options[] = {"-trace_errors", "-on_error_abort", "-on_error_mpiabort",
                                        "-on_error_attach_debugger", "-start_in_debugger"};
  *wanted = false;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(options); i++) {
    PetscBool given;
    PetscCall(PetscOptionsHasName(NULL, NULL, options[i], &given));
    if (given) *wanted = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_start_petsc(SwErrorTrap *trap, int *argc, char ***argv) {
  bool trace;
  *trap = (SwErrorTrap){.comm = MPI_COMM_NULL};
  // Pushed only now: a handler is allocated, and -malloc_dump changes the allocator during start-up.
  PetscCall(PetscInitialize(argc, argv, NULL, NULL));
  PetscCall(wants_trace(&trace));
  if (trace) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &trap->comm));
  return PetscPushErrorHandler(record, trap);
}

// Whether every rank comes here. Those that have met no error wait in some other call, and never do.
static bool all_ranks_arrive(MPI_Comm comm) {
  enum { PATIENCE_SECONDS = 10, POLL_MICROSECONDS = 1000 };
  MPI_Request request;
  int arrived = 0;
  if (MPI_Ibarrier(comm, &request)) return false;
  for (const double deadline = MPI_Wtime() + PATIENCE_SECONDS; MPI_Wtime() < deadline; usleep(POLL_MICROSECONDS))
    if (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) || arrived) break;
  return arrived;
}

static int status_of(const SwErrorTrap *trap, PetscErrorCode code) {
  return code == PETSC_ERR_USER_INPUT || trap->from_options ? SW_EXIT_BAD_INPUT : SW_EXIT_FAILED;
}

static void print_error(const SwErrorTrap *trap, PetscErrorCode code) {
  const char *message = trap->message;
  fflush(stdout);
  if (code == PETSC_ERR_USER_INPUT) {
    fprintf(stderr, "%s\n", message);
  } else if (trap->from_options) {
    fprintf(stderr, "PETSc refuses an option: %s\n", message);
  } else if (code == PETSC_ERR_MEM) {
    fprintf(stderr, "out of memory. Use fewer points, more nodes, or a scheme that needs no matrix.\n");
  } else {
    fprintf(stderr, "error: %s (in %s; -trace_errors shows the calls)\n", message, trap->origin);
  }
}

int sw_finish_petsc(SwErrorTrap *trap, PetscErrorCode code, int status) {
  if (code) status = status_of(trap, code);
  if (trap->comm == MPI_COMM_NULL) {
    // PETSc has printed any error by itself.
    if (!PetscInitializeCalled) return SW_EXIT_BAD_INPUT;
    if (code) MPI_Abort(MPI_COMM_WORLD, status);
    return PetscFinalize() ? SW_EXIT_FAILED : status;
  }
  const bool alone = code && !all_ranks_arrive(trap->comm);
  if (code && (alone || PetscGlobalRank == 0)) print_error(trap, code);
  if (alone) MPI_Abort(MPI_COMM_WORLD, status);
  // mpirun ends the other ranks as soon as one exits with an error, so none may leave before rank 0 has spoken.
  fflush(NULL);
  if (code) MPI_Barrier(trap->comm);
  MPI_Comm_free(&trap->comm);
  return PetscPopErrorHandler() || PetscFinalize() ? SW_EXIT_FAILED : status;
}
