#include "schemes/solvers/options.h"

#include "schemes/petsc_internals.h" // for PetscObjectOptionsBegin

#include <string.h>
#include <strings.h>

const char *const sw_stage_method_names[] = {"newton", "simplified", "fixed_point", NULL};
static const char *const predictor_names[] = {"constant", "linear", "polynomial", "euler", NULL};

PetscErrorCode sw_options_of(PetscObject object, PetscOptions *options, const char **prefix) {
  PetscCall(PetscObjectGetOptions(object, options));
  return PetscObjectGetOptionsPrefix(object, prefix);
}

bool sw_ts_option_given(const SwIvp *problem, const char *start) {
  PetscOptions options;
  const char *prefix;
  char wanted[256], *all;
  PetscCallAbort(problem->comm, sw_options_of((PetscObject)problem->ts, &options, &prefix));
  snprintf(wanted, sizeof wanted, " -%s%s", prefix ? prefix : "", start);
  PetscCallAbort(problem->comm, PetscOptionsGetAll(options, &all));
  const bool given = !strncasecmp(all, wanted + 1, strlen(wanted + 1)) || strcasestr(all, wanted);
  PetscCallAbort(problem->comm, PetscFree(all));
  return given;
}

bool sw_solver_options_given(const SwIvp *problem) {
  return sw_ts_option_given(problem, "ksp_") || sw_ts_option_given(problem, "pc_") ||
         sw_ts_option_given(problem, "snes_") || sw_ts_option_given(problem, "stage_");
}

PetscErrorCode sw_share_options(const SwIvp *problem, const char *infix, PetscObject object) {
  PetscOptions options;
  const char *prefix;
  PetscCall(sw_options_of((PetscObject)problem->ts, &options, &prefix));
  PetscCall(PetscObjectSetOptions(object, options));
  PetscCall(PetscObjectSetOptionsPrefix(object, prefix));
  return infix ? PetscObjectAppendOptionsPrefix(object, infix) : PETSC_SUCCESS;
}

static PetscErrorCode choose(MPI_Comm comm, const char *option, const char *text, const char *const *names,
                             int *choice) {
  char list[128] = "";
  for (int i = 0; names[i]; i++) {
    if (!strcasecmp(text, names[i])) {
      *choice = i;
      return PETSC_SUCCESS;
    }
    if (i) PetscCall(PetscStrlcat(list, names[i + 1] ? ", " : " or ", sizeof list));
    PetscCall(PetscStrlcat(list, names[i], sizeof list));
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s must be %s, not '%s'", option, list, text);
}

PetscErrorCode sw_stage_options_read(const SwIvp *problem, SwStageOptions *options) {
  char method[64] = "simplified", predictor[64] = "polynomial", iterations[64] = "";
  PetscBool predictor_given, iterations_given;
  PetscObjectOptionsBegin((PetscObject)problem->ts);
  PetscCall(PetscOptionsString("-stage_solver", "How implicit stages are solved: newton, simplified or fixed_point",
                               NULL, "simplified", method, sizeof method, NULL));
  PetscCall(PetscOptionsString("-stage_predictor", "The first guess: constant, linear, polynomial or euler", NULL,
                               "the scheme's own", predictor, sizeof predictor, &predictor_given));
  PetscCall(PetscOptionsString("-stage_iterations", "Take exactly so many iterations", NULL, "until converged",
                               iterations, sizeof iterations, &iterations_given));
  PetscOptionsEnd();

  int method_index = 0, predictor_index = 0;
  PetscCall(choose(problem->comm, "-stage_solver", method, sw_stage_method_names, &method_index));
  PetscCall(choose(problem->comm, "-stage_predictor", predictor, predictor_names, &predictor_index));
  char *end;
  const long count = strtol(iterations, &end, 10);
  PetscCheck(!iterations_given || (!*end && count >= 1 && count <= 1000), problem->comm, PETSC_ERR_USER_INPUT,
             "-stage_iterations must be a whole number from 1 to 1000, not '%s'", iterations);
  *options = (SwStageOptions){.method = (SwStageMethod)method_index,
                              .predictor = (SwPredictor)predictor_index,
                              .predictor_given = predictor_given,
                              .iterations = (PetscInt)count,
                              .use_snes = sw_ts_option_given(problem, "snes_")};
  PetscCheck(!problem->has_mass || (options->method != SW_FIXED_POINT && options->predictor != SW_PREDICT_EULER),
             problem->comm, PETSC_ERR_USER_INPUT,
             "%s needs equations that are solved for their time derivatives, and these have a mass matrix: leave the "
             "option out",
             options->method == SW_FIXED_POINT ? "-stage_solver fixed_point" : "-stage_predictor euler");
  PetscCheck(!options->use_snes || !(iterations_given || sw_ts_option_given(problem, "stage_solver")), problem->comm,
             PETSC_ERR_USER_INPUT,
             "a -snes_ option hands the stages to PETSc's SNES, which -stage_solver and -stage_iterations do not "
             "steer: give only one kind");
  return PETSC_SUCCESS;
}
