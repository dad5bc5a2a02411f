#include "app/studies/subject.h"
#include "app/case/load.h"

static PetscErrorCode build_and_examine(SwSubject *subject, const SwCase *settings,
                                        PetscErrorCode (*examine)(SwSubject *)) {
  const SwArguments *overrides = &subject->study->line->for_case.overrides;
  subject->schemes_named =
      sw_arguments_find(overrides, "-ts_type") || sw_arguments_find(overrides, "-scheme") || settings->scheme_count > 1;
  json_object_set_new(subject->study->findings, "case", json_string(settings->name));
  json_object_set_new(subject->study->findings, "schemes", json_array());
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, settings, &subject->setup));
  subject->stepping = sw_stepping_of_case(subject->setup->settings);
  return examine(subject);
}

PetscErrorCode sw_subject_examine(SwStudy *study, PetscErrorCode (*examine)(SwSubject *subject), int *status) {
  SwSubject subject = {.study = study};
  SwCase *settings;
  PetscCall(sw_case_load(study->line->operands[0], &study->line->for_case, &settings));
  const PetscErrorCode code = build_and_examine(&subject, settings, examine);
  if (code && code != PETSC_ERR_USER_INPUT) return code; // it may have struck one rank alone
  if (!json_array_size(json_object_get(study->findings, "schemes"))) *status = SW_EXIT_BAD_INPUT;
  if (subject.setup) PetscCall(sw_setup_destroy(&subject.setup));
  PetscCall(sw_case_destroy(&settings));
  return code;
}

static PetscErrorCode visit_one(SwSubject *subject, SwCaseScheme choice, bool quietly, SwSchemeVisit *visit,
                                void *context) {
  SwStepping stepping = subject->stepping;
  SwSchemeFile *file = NULL;
  SwRefusal refusal;
  bool refused;
  PetscCall(sw_study_expect_refusal(&refusal));
  PetscErrorCode code = sw_stepping_set_scheme(PETSC_COMM_WORLD, choice, &stepping, &file);
  subject->file = file ? choice.name.text : NULL;
  if (!code) code = visit(subject, &stepping, file ? file->scheme.name : choice.name.text, context);
  PetscCall(sw_study_caught(&refusal, code, &refused));
  if (refused && !quietly) sw_study_skip(subject->study, choice.name.text, refusal.message);
  return sw_scheme_file_destroy(&file);
}

PetscErrorCode sw_subject_visit_named(SwSubject *subject, SwSchemeVisit *visit, void *context) {
  const SwCase *settings = subject->setup->settings;
  for (int i = 0; i < settings->scheme_count; i++)
    PetscCall(visit_one(subject, settings->schemes[i], false, visit, context));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_subject_visit_quietly(SwSubject *subject, const char *name, SwSchemeVisit *visit, void *context) {
  return visit_one(subject, (SwCaseScheme){.name.text = name}, true, visit, context);
}

void sw_subject_add_scheme(SwSubject *subject, json_t *entry) {
  if (subject->file) json_object_set_new(entry, "file", json_string(subject->file));
  json_array_append_new(json_object_get(subject->study->findings, "schemes"), entry);
}
