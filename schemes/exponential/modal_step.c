#include "schemes/exponential/modal_step.h"

#include "schemes/exponential/held_steps.h"
#include "schemes/problem/archiving.h"

#include <string.h>

// Some stored modes are each other's conjugates. Round-off that breaks this symmetry never shows on the grid, so N
// cannot check its growth under L. The state is transformed afresh before that can have passed exp(most_growth).
static const double most_growth = 4;

struct SwModalStep {
  SwIvp *problem;
  SwTransform *transform;
  const SwExponentialTableau *tableau;
  SwModeWeights weights;
  bool rates_in_modes; // the transform evaluates N itself

  SwHeldSteps held;
  double *tables[SW_HELD_STEPS], table_steps[SW_HELD_STEPS];

  // Arrays of modes. The first holds u. The others are shared among values that are not needed at the same time.
  int array_count, *value_arrays; // by value; −1 for one that never leaves its panel
  double **arrays;
  bool has_start;
  PetscReal growth; // of the start, since it was last transformed from the grid

  const double *table, **sources; // of the stage in hand
  int stage;
};

// ---- Set-up

// Gives a value an array that nothing reads from stage `free_from` on, and books it up to stage `until`.
static void book_array(SwModalStep *modal, int *booked_until, int value, int free_from, int until) {
  int array = 1;
  while (array < modal->array_count && booked_until[array] >= free_from) array++;
  if (array == modal->array_count) modal->array_count++;
  booked_until[array] = until;
  modal->value_arrays[value] = array;
}

static PetscErrorCode allocate_arrays(SwModalStep *modal) {
  const SwExponentialTableau *tableau = modal->tableau;
  const int values = sw_rate_value(tableau->stage_count);
  int *booked_until;
  PetscCall(PetscCalloc1(values, &booked_until));
  PetscCall(PetscCalloc3(values, &modal->value_arrays, values, &modal->arrays, values, &modal->sources));
  for (int value = 1; value < values; value++) modal->value_arrays[value] = -1;
  modal->array_count = 1;
  for (int s = 0; s < tableau->stage_count; s++) {
    const SwTableauStage *stage = &tableau->stages[s];
    if (stage->rate_read_until > s || (modal->rates_in_modes && stage->nonstiff))
      book_array(modal, booked_until, sw_rate_value(s), s, stage->rate_read_until);
    int until = s == tableau->result ? tableau->stage_count : stage->sum_read_until;
    if (modal->rates_in_modes && sw_tableau_feeds_next(tableau, s)) until = PetscMax(until, s + 1);
    if (until > s) book_array(modal, booked_until, sw_sum_value(s), s + 1, until);
  }
  for (int a = 0; a < modal->array_count; a++)
    PetscCall(PetscCalloc1(sw_transform_size(modal->transform), &modal->arrays[a]));
  return PetscFree(booked_until);
}

PetscErrorCode sw_modal_step_create(SwIvp *problem, SwTransform *transform, const SwExponentialTableau *tableau,
                                    SwWeightFunction *function, void *context, SwModalStep **modal) {
  PetscCall(PetscNew(modal));
  **modal = (SwModalStep){.problem = problem,
                          .transform = transform,
                          .tableau = tableau,
                          .rates_in_modes = transform->nonstiff && !tableau->has_forcing};
  PetscCall(sw_mode_weights_create(tableau, transform, function, context, &(*modal)->weights));
  return allocate_arrays(*modal);
}

PetscErrorCode sw_modal_step_destroy(SwModalStep **destroyed) {
  SwModalStep *modal = *destroyed;
  if (!modal) return PETSC_SUCCESS;
  for (int a = 0; a < modal->array_count; a++) PetscCall(PetscFree(modal->arrays[a]));
  for (int slot = 0; slot < SW_HELD_STEPS; slot++) PetscCall(PetscFree(modal->tables[slot]));
  PetscCall(PetscFree3(modal->value_arrays, modal->arrays, modal->sources));
  PetscCall(sw_mode_weights_destroy(&modal->weights));
  return PetscFree(*destroyed);
}

const SwModeWeights *sw_modal_step_weights(const SwModalStep *modal) { return &modal->weights; }

// ---- One panel

// NULL for a value that has no array.
static double *stored(const SwModalStep *modal, int value, PetscInt panel) {
  const int array = modal->value_arrays[value];
  return array < 0 || !modal->arrays[array] ? NULL : modal->arrays[array] + panel * sw_panel_size(modal->transform);
}

static void store(const SwModalStep *modal, int value, PetscInt panel, const double *modes) {
  double *target = stored(modal, value, panel);
  if (target && target != modes) memcpy(target, modes, sw_panel_size(modal->transform) * sizeof *modes);
}

static void store_start(void *context, PetscInt panel, double *modes) { store(context, SW_START_VALUE, panel, modes); }

// `modes` holds the stage's rate, unless that is in its array already, and gets the stage's sum.
static void finish_stage(void *context, PetscInt panel, double *modes) {
  const SwModalStep *modal = context;
  const SwMergedSum *sum = &modal->weights.sums[modal->stage];
  const int rate = modal->rates_in_modes ? SW_NO_VALUE : sw_rate_value(modal->stage);
  if (rate != SW_NO_VALUE) store(modal, rate, panel, modes);
  if (!sum->count) return;
  for (int e = 0; e < sum->count; e++) {
    const int value = modal->weights.entry_values[sum->first + e];
    modal->sources[e] = value == rate ? modes : stored(modal, value, panel);
  }
  sw_mode_weights_apply(&modal->weights, modal->table, modal->stage, panel, modal->sources, modes);
  store(modal, sw_sum_value(modal->stage), panel, modes);
}

// ---- One step

static PetscErrorCode find_table(SwModalStep *modal, const SwStep *step) {
  const int slot = sw_held_steps_find(&modal->held, step->t, step->h);
  if (modal->table_steps[slot] != modal->held.sizes[slot]) {
    modal->table_steps[slot] = modal->held.sizes[slot];
    PetscCall(sw_mode_weights_tabulate(&modal->weights, modal->table_steps[slot], &modal->tables[slot]));
  }
  modal->table = modal->tables[slot];
  return PETSC_SUCCESS;
}

// States pass through step->next. The error is left in `spare`, where rates pass.
static PetscErrorCode run_stage(SwModalStep *modal, const SwStep *step, int s, Vec spare) {
  const SwExponentialTableau *tableau = modal->tableau;
  const SwTableauStage *stage = &tableau->stages[s];
  const SwTransform *transform = modal->transform;
  const bool has_rate = stage->nonstiff || stage->forcing, at_start = !sw_tableau_feeds_next(tableau, s - 1);
  if (!has_rate && !stage->term_count) return PETSC_SUCCESS;
  Vec in = NULL, out = NULL;
  if (has_rate && modal->rates_in_modes) {
    modal->problem->counters->rhs_evaluations++;
    PetscCall(transform->nonstiff(transform->nonstiff_context, step->t + stage->time * step->h,
                                  stored(modal, at_start ? SW_START_VALUE : sw_sum_value(s - 1), 0),
                                  stored(modal, sw_rate_value(s), 0)));
  } else if (has_rate) {
    in = spare;
    PetscCall(sw_tableau_evaluate(stage, modal->problem, step->t, step->h, at_start ? step->u : step->next, in));
  }
  if (s == tableau->error) out = spare;
  else if (s == tableau->result || (!modal->rates_in_modes && sw_tableau_feeds_next(tableau, s))) out = step->next;
  modal->stage = s;
  return transform->filter(transform->context, in, finish_stage, modal, out);
}

PetscErrorCode sw_modal_step_attempt(SwModalStep *modal, SwStep *step) {
  const SwTransform *transform = modal->transform;
  PetscCall(find_table(modal, step));
  if (!modal->has_start) {
    PetscCall(transform->filter(transform->context, step->u, store_start, modal, NULL));
    modal->has_start = true;
    modal->growth = 0;
  }
  Vec spare;
  PetscCall(sw_ivp_borrow(modal->problem, &spare));
  const bool estimates = step->wants_error && modal->tableau->error >= 0;
  const int last = estimates ? modal->tableau->error : modal->tableau->result;
  for (int s = 0; s <= last; s++) PetscCall(run_stage(modal, step, s, spare));
  if (estimates) PetscCall(sw_ivp_error_norm(modal->problem, spare, step->u, step->next, &step->error_norm));
  return sw_ivp_give_back(modal->problem, &spare);
}

void sw_modal_step_accept(SwModalStep *modal, const SwStep *step) {
  double **result = &modal->arrays[modal->value_arrays[sw_sum_value(modal->tableau->result)]],
         *start = modal->arrays[0];
  modal->arrays[0] = *result;
  *result = start;
  modal->growth += modal->transform->symbol.growth * step->h;
  if (modal->growth > most_growth) modal->has_start = false;
}

void sw_modal_step_restart(SwModalStep *modal) { modal->has_start = false; }

PetscErrorCode sw_modal_step_archive(SwModalStep *modal, SwArchive *archive) {
  PetscCall(sw_held_steps_archive(&modal->held, archive));
  PetscCall(archive->reals(archive, "growth", 1, &modal->growth));
  PetscCall(sw_archive_flag(archive, "has_modes", &modal->has_start));
  if (!archive->same_layout) modal->has_start = false;
  if (!modal->has_start) return PETSC_SUCCESS;
  return archive->local(archive, "modes", (PetscInt)sw_transform_size(modal->transform), modal->arrays[0]);
}
