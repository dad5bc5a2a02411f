// The formulas that watch a run: its forcing's timetable, its stop condition and its diagnostics.
#include "app/setup/setup_parts.h"

#include <math.h>

static PetscErrorCode add_diagnostic(SwSetup *setup, const char *name, SwText formula) {
  struct SwSetupParts *parts = setup->parts;
  SwObservable *observable = &parts->diagnostics[parts->diagnostic_count];
  parts->diagnostic_names[parts->diagnostic_count++] = name;
  PetscCall(sw_observable_parse(parts->scope, formula, parts->spec.grid.order, observable));
  parts->spec.least_halo = PetscMax(parts->spec.least_halo, observable->halo);
  return PETSC_SUCCESS;
}

static bool is_replaced(const SwCaseFormulas *given, const char *name) {
  for (int i = 0; i < given->count; i++)
    if (!strcmp(given->items[i].name.text, name)) return true;
  return false;
}

static PetscErrorCode read_diagnostics(SwSetup *setup) {
  const SwCaseFormulas *given = &setup->settings->diagnostics;
  struct SwSetupParts *parts = setup->parts;
  const SwModel *model = parts->spec.model;
  const SwDiagnostic *natural = model->diagnostics ? model->diagnostics(parts->spec.grid.dimension) : NULL;
  int offered = 0;
  while (natural && natural[offered].name) offered++;
  PetscCall(SW_POOL_NEW(&parts->pool, (size_t)(offered + given->count), &parts->diagnostics));
  PetscCall(SW_POOL_NEW(&parts->pool, (size_t)(offered + given->count), &parts->diagnostic_names));
  for (int i = 0; i < offered; i++)
    if (!is_replaced(given, natural[i].name))
      PetscCall(add_diagnostic(setup, natural[i].name, (SwText){natural[i].formula, {.source = model->name}}));
  for (int i = 0; i < given->count; i++) {
    const SwText name = given->items[i].name;
    if (!*name.text || strpbrk(name.text, ",\"\r\n") || strchr("=+-@", *name.text) || !strcmp(name.text, "time"))
      return sw_refuse(name.place, "'%.60s' cannot head a column of diagnostics.csv. Choose a name such as total_heat.",
                       name.text);
    PetscCall(add_diagnostic(setup, name.text, given->items[i].value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_setup_read_watchers(SwSetup *setup) {
  struct SwSetupParts *parts = setup->parts;
  const SwText stop = setup->settings->stop_when;
  if (stop.text) PetscCall(sw_observable_parse_stop(parts->scope, stop, parts->spec.grid.order, &parts->stop));
  parts->spec.least_halo = parts->stop.halo;
  return read_diagnostics(setup);
}

PetscErrorCode sw_setup_heed_forcing(SwSetup *setup, double time, double *step, double *target) {
  struct SwSetupParts *parts = setup->parts;
  const SwCaseTime *span = &setup->settings->time;
  if (!parts->has_timetable)
    PetscCall(sw_timetable_create(parts->scope, &parts->spec.grid, span->start, span->end, &parts->timetable));
  parts->has_timetable = true;
  sw_timetable_limit(&parts->timetable, time, step, target);
  return PETSC_SUCCESS;
}

bool sw_setup_has_stop(const SwSetup *setup) { return setup->parts->stop.formula || sw_system_has_stop(setup->system); }

PetscErrorCode sw_setup_stop_margin(const SwSetup *setup, PetscReal t, Vec state, PetscReal *margin) {
  double of_case = -INFINITY, of_model = -INFINITY;
  if (setup->parts->stop.formula)
    PetscCall(sw_observable_margin(&setup->parts->stop, setup->system, t, state, &of_case));
  if (sw_system_has_stop(setup->system)) PetscCall(sw_system_stop(setup->system, t, state, &of_model));
  *margin = fmax(of_case, of_model);
  return PETSC_SUCCESS;
}

int sw_setup_diagnostic_count(const SwSetup *setup) { return setup->parts->diagnostic_count; }

const char *sw_setup_diagnostic_name(const SwSetup *setup, int index) { return setup->parts->diagnostic_names[index]; }

PetscErrorCode sw_setup_diagnostics(const SwSetup *setup, PetscReal t, Vec state, PetscReal values[]) {
  for (int i = 0; i < setup->parts->diagnostic_count; i++)
    PetscCall(sw_observable_integral(&setup->parts->diagnostics[i], setup->system, t, state, &values[i]));
  return PETSC_SUCCESS;
}
