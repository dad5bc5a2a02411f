// A program that uses every struct that the library's callers allocate. It is C and C++ alike, and suits the headers
// of any release. It takes ten steps of y' = −y by the scheme that it is told, and moves to a new TS after the fifth.
#include <schemes/capabilities.h>
#include <schemes/stepwell.h>

// What lies behind a struct is not zero, so a library that read too far would go wrong.
static struct {
  SwCapabilities capabilities;
  unsigned char behind_capabilities[256];
  SwScheme scheme;
  unsigned char behind_scheme[256];
} own;

static PetscErrorCode evaluate(void *context, SwPart part, PetscReal t, Vec y, Vec rate) {
  return VecAXPBY(rate, -1, 0, y);
}

static PetscErrorCode tenth(void *context, PetscReal t, Vec y, PetscReal *step) {
  *step = 0.1;
  return PETSC_SUCCESS;
}

static void describe(void) {
  static const double a[] = {0, 0, 1, 0}, b[] = {0.5, 0.5};
  static double c[2];
  sw_row_sums(2, a, c);
  const SwTableau heun = {a, b, NULL, c};
  memset(own.behind_capabilities, 0xff, sizeof own.behind_capabilities);
  memset(own.behind_scheme, 0xff, sizeof own.behind_scheme);
  own.capabilities.nonstiff_is_zero = own.capabilities.autonomous = true;
  own.capabilities.evaluate = evaluate;
  own.capabilities.step_rule = tenth;
  own.scheme.name = "own_heun";
  own.scheme.family = SW_EXPLICIT_RK;
  own.scheme.order = own.scheme.stages = 2;
  own.scheme.explicit_table = heun;
}

// ---- An archive that is read back in the order in which it was written

typedef struct {
  char bytes[4096];
  size_t used;
} Tape;

static PetscErrorCode transfer(SwArchive *archive, void *values, size_t size) {
  Tape *tape = (Tape *)archive->context;
  PetscCheck(tape->used + size <= sizeof tape->bytes, PETSC_COMM_SELF, PETSC_ERR_MEM, "The tape is full");
  if (archive->restoring) memcpy(values, tape->bytes + tape->used, size);
  else memcpy(tape->bytes + tape->used, values, size);
  tape->used += size;
  return PETSC_SUCCESS;
}

static PetscErrorCode reals(SwArchive *archive, const char *name, PetscInt count, PetscReal *values) {
  return transfer(archive, values, count * sizeof *values);
}

static PetscErrorCode integers(SwArchive *archive, const char *name, PetscInt count, PetscInt64 *values) {
  return transfer(archive, values, count * sizeof *values);
}

static PetscErrorCode vector(SwArchive *archive, const char *name, Vec y) {
  PetscScalar *value;
  PetscCall(VecGetArray(y, &value));
  PetscCall(transfer(archive, value, sizeof *value));
  return VecRestoreArray(y, &value);
}

// ---- The run

static PetscErrorCode create(const char *type, Vec y, TS *ts) {
  TSAdapt adapt;
  PetscCall(TSCreate(PETSC_COMM_SELF, ts));
  PetscCall(TSSetSolution(*ts, y));
  PetscCall(sw_capabilities_attach(*ts, &own.capabilities));
  PetscCall(TSSetType(*ts, type));
  PetscCall(TSGetAdapt(*ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, SW_ADAPT_MODEL));
  PetscCall(TSSetTimeStep(*ts, 1));
  PetscCall(TSSetMaxTime(*ts, 2));
  return TSSetExactFinalTime(*ts, TS_EXACTFINALTIME_STEPOVER);
}

static PetscErrorCode move_to_new_ts(const char *type, Vec y, TS *ts) {
  static Tape tape;
  SwArchive archive = {&tape, false, true, reals, integers, vector, reals};
  PetscCall(sw_ts_archive(*ts, &archive));
  PetscCall(TSDestroy(ts));
  PetscCall(create(type, y, ts));
  archive.restoring = true;
  tape.used = 0;
  return sw_ts_archive(*ts, &archive);
}

static PetscErrorCode report(TS ts, Vec y) {
  SwCounters counters;
  PetscReal time;
  PetscScalar value;
  bool applies, exponential_applies;
  PetscCall(sw_ts_get_counters(ts, &counters));
  PetscCall(TSGetTime(ts, &time));
  PetscCall(VecSum(y, &value));
  PetscCall(sw_ts_scheme_applies(ts, &own.scheme, &applies, NULL, 0));
  PetscCall(sw_ts_scheme_applies(ts, sw_catalogue_find("etd1"), &exponential_applies, NULL, 0));
  printf("{\"time\": %.17g, \"y\": %.17g, \"evaluations\": %d, \"own\": %d, \"applies\": [%d, %d]}\n", time, value,
         (int)counters.rhs_evaluations, sw_ts_scheme(ts) == &own.scheme, applies, exponential_applies);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv) {
  TS ts;
  Vec y;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  describe();
  PetscCall(sw_register_scheme(&own.scheme));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &y));
  PetscCall(VecSet(y, 1));
  PetscCall(create(argv[1], y, &ts));
  for (int n = 0; n < 10; n++) {
    if (n == 5) PetscCall(move_to_new_ts(argv[1], y, &ts));
    PetscCall(TSStep(ts));
  }
  PetscCall(report(ts, y));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&y));
  return PetscFinalize();
}
