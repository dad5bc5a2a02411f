#include "tests/unit/support/harness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static char refusal[2048];

void check_near(double value, double expected, double tolerance, const char *text, const char *file, int line) {
  if (fabs(value - expected) <= tolerance) return;
  print_error("%s is %.17g, not within %.3g of %.17g\n", text, value, tolerance, expected);
  _fail(file, line);
}

static PetscErrorCode keep_message(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                   PetscErrorType type, const char *message, void *context) {
  if (type == PETSC_ERROR_INITIAL) snprintf(refusal, sizeof refusal, "%s", message ? message : "");
  return code;
}

void expect_refusal(void) {
  refusal[0] = '\0';
  assert_ok(PetscPushErrorHandler(keep_message, NULL));
}

void check_refusal(PetscErrorCode code, const char *words, const char *file, int line) {
  assert_ok(PetscPopErrorHandler());
  if (code == PETSC_ERR_USER_INPUT && strstr(refusal, words)) return;
  print_error("expected a refusal with \"%s\", got code %d and \"%s\"\n", words, (int)code, refusal);
  _fail(file, line);
}

int run_test_array(int argc, char **argv, const struct CMUnitTest *tests, size_t count) {
  if (PetscInitialize(&argc, &argv, NULL, NULL)) return 1;
  int ranks;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  // A rank that went on after a failed assertion would leave the others waiting.
  if (ranks > 1) setenv("CMOCKA_TEST_ABORT", "1", 1);
  const int failed = _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL);
  return PetscFinalize() || failed;
}
