// What every unit test starts from: cmocka, a running PETSc, and assertions on numbers and error codes.
#pragma once
#include "schemes/petsc_versions.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_ok(call) assert_int_equal((call), 0)

// Fails on NaN too.
#define assert_near(value, expected, tolerance) check_near(value, expected, tolerance, #value, __FILE__, __LINE__)
void check_near(double value, double expected, double tolerance, const char *text, const char *file, int line);

// The call must fail as a user's mistake, with a message that holds `words`.
#define assert_refused(call, words) (expect_refusal(), check_refusal((call), words, __FILE__, __LINE__))
void expect_refusal(void);
void check_refusal(PetscErrorCode code, const char *words, const char *file, int line);

// The body of main: runs an array of CMUnitTest inside PETSc.
#define run_in_petsc(argc, argv, tests) run_test_array(argc, argv, tests, sizeof(tests) / sizeof *(tests))
int run_test_array(int argc, char **argv, const struct CMUnitTest *tests, size_t count);
