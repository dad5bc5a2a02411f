// A field is "small" from when it is below its tolerance until it has plainly left that range. Whether the small fields
// grow out of themselves, and so amplify their errors, or are driven by something larger, shows in the right-hand side
// once they are set to 0. Sizes are in units of each field's tolerance.
#include "app/trust/small_values.h"

#include "app/trust/field_sizes.h"

#include <math.h>

#define FIRST_LOOK 3      // the size from which growth is examined, at each doubling
#define LATEST_LOOK 300   // a field that is first seen beyond this has been set or kicked there
#define REGROWN 1000      // self-driven growth up to this size is reported
#define LEAST_GROWTH 30   // if it has been followed over this factor
#define DRIVEN_SHARE 0.25 // of the rate, which remains without the small fields if something else drives them

typedef struct {
  PetscInt witness; // the local entry that was largest at the last search
  bool small;
  double small_since;
} Field;

struct SwSmallValues {
  const SwSetup *setup;
  const SwSimulation *simulation;
  SwMessages *doubts;
  int count;
  PetscMPIInt ranks;
  Field *fields;
  double *atols, *sizes, *rates; // a size is only a lower bound while its field is not small
  double began, peak;            // of all fields
  double first_seen, last_seen;  // the small fields' size at the first and the last of a series of self-driven looks
  bool has_told;
};

static const char *name_of(const SwSmallValues *watch, int field) {
  return sw_system_facts(watch->setup->system)->fields[field];
}

static PetscErrorCode measure(SwSmallValues *watch) {
  Vec state = sw_simulation_state(watch->simulation);
  const double *values;
  PetscInt entries;
  PetscCall(VecGetLocalSize(state, &entries));
  PetscCall(VecGetArrayRead(state, &values));
  for (int f = 0; f < watch->count; f++) {
    Field *field = &watch->fields[f];
    double size = entries ? fabs(values[field->witness]) : 0;
    if (field->small || size < watch->atols[f])
      for (PetscInt i = f; i < entries; i += watch->count)
        if (fabs(values[i]) > size) size = fabs(values[field->witness = i]);
    watch->sizes[f] = watch->atols[f] > 0 ? size / watch->atols[f] : INFINITY;
  }
  PetscCall(VecRestoreArrayRead(state, &values));
  if (watch->ranks > 1)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, watch->sizes, watch->count, MPI_DOUBLE, MPI_MAX,
                               sw_system_comm(watch->setup->system)));
  return PETSC_SUCCESS;
}

// The largest of the small fields, or -1.
static int largest_small(const SwSmallValues *watch) {
  int largest = -1;
  for (int f = 0; f < watch->count; f++)
    if (watch->fields[f].small && (largest < 0 || watch->sizes[f] > watch->sizes[largest])) largest = f;
  return largest;
}

// Multiplies the small fields by one factor, and the others by another.
static PetscErrorCode scale_fields(const SwSmallValues *watch, Vec vector, double small, double others) {
  double *values;
  PetscInt entries;
  PetscCall(VecGetLocalSize(vector, &entries));
  PetscCall(VecGetArray(vector, &values));
  for (int f = 0; f < watch->count; f++)
    for (PetscInt i = f; i < entries; i += watch->count) values[i] *= watch->fields[f].small ? small : others;
  return VecRestoreArray(vector, &values);
}

enum { WITHOUT, RATE, RATE_WITHOUT, VECTORS };

// The state without its small fields, and their rates with and without them.
static PetscErrorCode evaluate(const SwSmallValues *watch, Vec **work) {
  const SwCapabilities *offers = sw_system_capabilities(watch->setup->system);
  const double time = sw_simulation_time(watch->simulation);
  Vec state = sw_simulation_state(watch->simulation);
  PetscCall(VecDuplicateVecs(state, VECTORS, work));
  PetscCall(VecCopy(state, (*work)[WITHOUT]));
  PetscCall(scale_fields(watch, (*work)[WITHOUT], 0, 1));
  PetscCall(offers->evaluate(offers->context, SW_WHOLE, time, (*work)[WITHOUT], (*work)[RATE_WITHOUT]));
  PetscCall(offers->evaluate(offers->context, SW_WHOLE, time, state, (*work)[RATE]));
  PetscCall(scale_fields(watch, (*work)[RATE], 1, 0));
  return scale_fields(watch, (*work)[RATE_WITHOUT], 1, 0);
}

static PetscErrorCode largest_rate(const SwSmallValues *watch, Vec rate, double *largest) {
  PetscCall(sw_field_sizes(watch->setup->system, rate, watch->rates));
  *largest = 0;
  for (int f = 0; f < watch->count; f++)
    if (watch->fields[f].small) *largest = fmax(*largest, watch->rates[f] / watch->atols[f]);
  return PETSC_SUCCESS;
}

static void tell(SwSmallValues *watch, int field, const char *consequence) {
  SwMessage message;
  snprintf(message.text, sizeof message.text,
           "'%s' was below its absolute tolerance of %g at t = %.6g, where its error is not controlled, and %s. Set "
           "time.atol far below the smallest value that matters, such as %.0e.",
           name_of(watch, field), watch->atols[field],
           sw_case_time(watch->setup->settings, watch->fields[field].small_since), consequence,
           fmax(1e-300, 1e-14 * watch->atols[field]));
  sw_messages_warn(watch->doubts, "below_atol", message.text);
  watch->has_told = true;
}

static void release_grown_fields(SwSmallValues *watch) {
  for (int f = 0; f < watch->count; f++) watch->fields[f].small &= watch->sizes[f] < 1;
  watch->first_seen = watch->last_seen = 0;
}

static PetscErrorCode examine_growth(SwSmallValues *watch, int field) {
  const double size = watch->sizes[field];
  double rate, driven;
  Vec *work;
  PetscCall(evaluate(watch, &work));
  PetscCall(largest_rate(watch, work[RATE], &rate));
  PetscCall(largest_rate(watch, work[RATE_WITHOUT], &driven));
  PetscCall(VecDestroyVecs(VECTORS, &work));
  if (!watch->first_seen) watch->first_seen = size;
  watch->last_seen = size;
  if (!(driven < DRIVEN_SHARE * rate) || watch->first_seen > LATEST_LOOK) release_grown_fields(watch);
  else if (size > REGROWN && size > LEAST_GROWTH * watch->first_seen)
    tell(watch, field, "it has since grown out of those values, errors and all");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_small_values_observe(SwSmallValues *watch) {
  if (watch->has_told) return PETSC_SUCCESS;
  PetscCall(measure(watch));
  for (int f = 0; f < watch->count; f++) {
    watch->peak = PetscMax(watch->peak, watch->sizes[f]);
    if (watch->sizes[f] >= 1) continue;
    watch->fields[f].small = true;
    watch->fields[f].small_since = sw_simulation_time(watch->simulation);
  }
  const int field = largest_small(watch);
  if (field < 0) return PETSC_SUCCESS;
  const double size = watch->sizes[field];
  if (size < FIRST_LOOK) watch->first_seen = watch->last_seen = 0;
  else if (size >= 2 * watch->last_seen) PetscCall(examine_growth(watch, field));
  return PETSC_SUCCESS;
}

// An implicit scheme damps a growing mode if its step is long enough, and no error estimate objects while the mode is
// below the tolerance. With w the small fields, f(u) − f(u − w) ≈ Jw. Its Rayleigh quotient counts only if w is near an
// eigenvector, since that of a mere oscillation may be positive too.
static PetscErrorCode is_growth_suppressed(const SwSmallValues *watch, Vec work[VECTORS], bool *suppressed) {
  Vec w = work[WITHOUT], product = work[RATE];
  PetscReal size, square, along, image;
  PetscCall(VecAYPX(w, -1, sw_simulation_state(watch->simulation)));
  PetscCall(VecAXPY(product, -1, work[RATE_WITHOUT]));
  PetscCall(VecNorm(w, NORM_INFINITY, &size));
  *suppressed = false;
  if (!isnormal(size)) return PETSC_SUCCESS;
  PetscCall(VecScale(w, 1 / size));
  PetscCall(VecScale(product, 1 / size));
  PetscCall(VecDot(w, w, &square));
  PetscCall(VecDot(w, product, &along));
  PetscCall(VecDot(product, product, &image));
  *suppressed = along * along > 0.9 * square * image && along / square * sw_simulation_last_step(watch->simulation) > 2;
  return PETSC_SUCCESS;
}

// Whether the condition turns on a value between 0 and a few tolerances, which the small fields pass only slowly. One
// that turns at 0 itself, as where a ball lands or a tank runs dry, does not count.
static PetscErrorCode is_stop_undecided(const SwSmallValues *watch, Vec work[VECTORS], bool *undecided) {
  SwSystem *system = watch->setup->system;
  const double time = sw_simulation_time(watch->simulation), reach = 10;
  double at_zero, rate;
  PetscCall(sw_system_stop_margin(system, time, work[WITHOUT], &at_zero));
  PetscCall(largest_rate(watch, work[RATE], &rate));
  *undecided = false;
  if (at_zero == 0 || rate * fabs(time - watch->began) > 1e3) return PETSC_SUCCESS;
  Vec shifted;
  PetscCall(VecDuplicate(work[WITHOUT], &shifted));
  for (int side = -1; side <= 1; side += 2) {
    double margin;
    PetscCall(VecCopy(work[WITHOUT], shifted));
    for (int f = 0; f < watch->count; f++)
      if (watch->fields[f].small) PetscCall(VecStrideSet(shifted, f, side * reach * watch->atols[f]));
    PetscCall(sw_system_stop_margin(system, time, shifted, &margin));
    *undecided |= (margin > 0 && at_zero < 0) || (margin < 0 && at_zero > 0);
  }
  return VecDestroy(&shifted);
}

PetscErrorCode sw_small_values_conclude(SwSmallValues *watch) {
  bool suppressed = false, undecided = false;
  Vec *work;
  if (watch->has_told) return PETSC_SUCCESS;
  for (int f = 0; f < watch->count; f++) watch->fields[f].small &= watch->sizes[f] < REGROWN;
  const int field = largest_small(watch);
  if (field < 0) return PETSC_SUCCESS;
  PetscCall(evaluate(watch, &work));
  if (sw_system_has_stop(watch->setup->system)) PetscCall(is_stop_undecided(watch, work, &undecided));
  PetscCall(is_growth_suppressed(watch, work, &suppressed));
  if (undecided) tell(watch, field, "the stop condition turns on such values");
  else if (suppressed) tell(watch, field, "it should grow from there, which steps this long do not show");
  else if (watch->peak > 0 && watch->peak < 1) tell(watch, field, "no value of the run is any larger");
  return VecDestroyVecs(VECTORS, &work);
}

PetscErrorCode sw_small_values_create(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                                      SwMessages *doubts, SwSmallValues **result) {
  const int count = sw_system_facts(setup->system)->field_count;
  PetscCall(PetscNew(result));
  SwSmallValues *watch = *result;
  *watch = (SwSmallValues){.setup = setup,
                           .simulation = simulation,
                           .doubts = doubts,
                           .count = count,
                           .began = stepping->start,
                           .peak = sw_simulation_steps(simulation) ? INFINITY : 0};
  PetscCallMPI(MPI_Comm_size(sw_system_comm(setup->system), &watch->ranks));
  PetscCall(PetscCalloc4(count, &watch->fields, count, &watch->atols, count, &watch->sizes, count, &watch->rates));
  for (int f = 0; f < count; f++) watch->fields[f].witness = f;
  PetscCall(sw_field_tolerances(setup, stepping, watch->atols));
  PetscCall(sw_small_values_observe(watch));
  if (watch->peak > 0) watch->peak = INFINITY; // the set-up has warned of initial data that is all small
  return PETSC_SUCCESS;
}

PetscErrorCode sw_small_values_destroy(SwSmallValues **watch) {
  if (*watch) PetscCall(PetscFree4((*watch)->fields, (*watch)->atols, (*watch)->sizes, (*watch)->rates));
  return PetscFree(*watch);
}
