// The options that steer implicit stages, under the prefix of the problem's TS.
#pragma once
#include "schemes/problem/problem.h"

typedef enum { SW_NEWTON, SW_SIMPLIFIED_NEWTON, SW_FIXED_POINT } SwStageMethod;
typedef enum { SW_PREDICT_CONSTANT, SW_PREDICT_LINEAR, SW_PREDICT_POLYNOMIAL, SW_PREDICT_EULER } SwPredictor;

typedef struct {
  SwStageMethod method;
  SwPredictor predictor;
  bool predictor_given;
  PetscInt iterations; // exactly so many, or 0 to go on until they converge
  bool use_snes;       // some -snes_ option is given
} SwStageOptions;

extern const char *const sw_stage_method_names[];

// Refuses values that make no sense. Collective.
PetscErrorCode sw_stage_options_read(const SwIvp *problem, SwStageOptions *options);

// Whether an option is given whose name, after the dash and the prefix, starts so. It does not count as used.
bool sw_ts_option_given(const SwIvp *problem, const char *start);
// Whether a -ksp_, -pc_, -snes_ or -stage_ option is given, which a stepper with no stage solver would ignore.
bool sw_solver_options_given(const SwIvp *problem);
// Makes an object read its options where the TS does, with `infix` after the TS's prefix.
PetscErrorCode sw_share_options(const SwIvp *problem, const char *infix, PetscObject object);

// The database that an object reads its options from, and their prefix. Either may be NULL.
PetscErrorCode sw_options_of(PetscObject object, PetscOptions *options, const char **prefix);
