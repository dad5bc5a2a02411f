#include "app/arrays/looped_problem.h"

#include "app/arrays/loop_features.h"
#include "app/arrays/looped_model.h"
#include "app/arrays/playback.h"
#include "physics/system/ode_jacobian.h"

// The model's one parameter carries it. Its functions cannot fail once the tapes have made their room.
static SwLoopedModel *model_of(const SwSetting *setting) { return setting->parameters->function->context; }
#define SURELY(call) PetscCallAbort(PETSC_COMM_SELF, call)

// NULL for a part that is 0.
static SwTape *tape_of(const SwLoopedModel *model, SwPart part) {
  return model->rates[part == SW_STIFF && !model->rates[SW_STIFF] ? SW_WHOLE : part];
}

static void rate(const SwSetting *setting, SwQuantity part, double t, const double *u, double *f) {
  const SwLoopedModel *model = model_of(setting);
  SwTape *tape = tape_of(model, (SwPart)part);
  if (model->extras.is_padded || tape != model->rates[SW_WHOLE]) memset(f, 0, model->size * sizeof *f);
  if (tape) SURELY(sw_tape_run(tape, t, u, f));
}

static void tangent(const SwSetting *setting, SwQuantity part, double t, const double *u, const double *delta,
                    double delta_t, double *out) {
  SwTape *tape = tape_of(model_of(setting), (SwPart)part);
  if (tape) SURELY(sw_tape_tangent(tape, t, u, delta, delta_t, out));
  else memset(out, 0, model_of(setting)->size * sizeof *out);
}

static int members(const SwSetting *setting) { return model_of(setting)->members; }
static SwTraits traits(const SwSetting *setting) { return model_of(setting)->traits; }

static void initial(const SwSetting *setting, double *u) {
  const SwLoopedModel *model = model_of(setting);
  memset(u, 0, model->size * sizeof *u);
  SURELY(sw_tape_run(model->initial, model->arrays->settings->time.start, u, u));
}

static double stop(const SwSetting *setting, double t, const double *u) {
  double margin;
  SURELY(sw_tape_run(model_of(setting)->stop, t, u, &margin));
  return margin;
}

static PetscErrorCode compile(void *context, MPI_Comm comm) {
  SwLoopedModel *model = context;
  SwTape *const tapes[] = {model->rates[SW_WHOLE], model->rates[SW_STIFF], model->rates[SW_NONSTIFF]};
  return model->compiled.code.generated ? PETSC_SUCCESS : sw_compile_loops(comm, 3, tapes, &model->compiled);
}

static PetscErrorCode entries(void *context, SwPart part, double t, const double *u, SwEntries *result) {
  const SwLoopedModel *model = context;
  *result = (SwEntries){.order = model->size};
  return tape_of(model, part) ? sw_tape_entries(tape_of(model, part), t, u, result) : PETSC_SUCCESS;
}

static PetscErrorCode observe(void *context, double t, const double *u, double *values) {
  return sw_tape_run(((SwLoopedModel *)context)->diagnostics, t, u, values);
}

static PetscErrorCode exact(void *context, double t, double *u) {
  return sw_tape_run(((SwLoopedModel *)context)->exact, t, u, u);
}

static PetscErrorCode find_traits(SwLoopedModel *model) {
  SwTape *stiff = tape_of(model, SW_STIFF);
  SwTraits *found = &model->traits;
  double *zeros, *source;
  *found = (SwTraits){.nonstiff_is_zero = !model->rates[SW_NONSTIFF] || !model->rates[SW_NONSTIFF]->batch_count,
                      .depends_on_time = model->rates[SW_WHOLE]->uses_time};
  PetscCall(sw_tape_is_linear(stiff, &found->stiff_is_linear));
  found->stiff_is_forced = found->stiff_is_linear && stiff->uses_time;
  if (!found->stiff_is_linear || stiff->uses_time) return PETSC_SUCCESS;
  PetscCall(PetscCalloc2(model->size, &zeros, model->size, &source));
  PetscCall(sw_tape_run(stiff, 0, zeros, source));
  for (int i = 0; i < model->size; i++) found->stiff_is_forced |= source[i] != 0;
  return PetscFree2(zeros, source);
}

static PetscErrorCode pass_on_time_features(const SwLoopedModel *model, SwProblem *problem) {
  const SwList *features = &model->time_features;
  for (int i = 0; i < features->count; i++) PetscCall(sw_list_append(&problem->model_functions, SW_ZERO));
  return !features->count ? PETSC_SUCCESS
                          : sw_scope_import(problem->scope, model->arrays->reader.scope, features->count,
                                            features->items, problem->model_functions.items);
}

PetscErrorCode sw_looped_model_pose(SwLoopedModel *model, SwProblem **created) {
  static const SwOdeModel odes[] = {{rate, tangent, .members = members, .initial = initial},
                                    {rate, tangent, .members = members, .initial = initial, .stop = stop}};
  const SwCase *settings = model->arrays->settings;
  PetscCall(sw_problem_create(&(SwGrid){.order = 2, .points = {1, 1, 1}, .periodic = {true, true, true}}, created));
  SwProblem *problem = *created;
  problem->name = "equations";
  problem->equation = "typed in the case";
  problem->start_time = settings->time.start;
  problem->equations_place = settings->equations.place;
  problem->dataset_count = model->fields;
  problem->datasets = model->datasets;
  model->extras = (SwLoopedRates){{model, .diagnostics = observe, .exact = exact},
                                  compile,
                                  entries,
                                  .is_sparse = sw_is_sparse((double)model->rates[SW_WHOLE]->operands, model->size)};
  problem->loops = &model->extras.odes;
  for (int field = 0; field < model->fields; field++) {
    PetscCall(sw_scope_add_field(problem->scope, (SwText){model->datasets[field].name, settings->equations.place}));
    model->extras.is_padded |= model->datasets[field].count < model->members;
  }
  PetscCall(find_traits(model));
  PetscCall(pass_on_time_features(model, problem));
  model->model = (SwModel){.parameter_count = 1, .traits = traits, .ode = &odes[settings->stop_when.text != NULL]};
  return sw_problem_use_model(problem, &model->model, &(SwParameterValue){.function = {{.context = model}}});
}
