// What a system computes on blocks, in tiles and in fused stages, against one rank going a step at a time.
// Ranks: 1 2 3 4
#include "physics/boundaries/assignment.h"
#include "physics/kernels/ghosted_field.h"
#include "tests/unit/grid/specimen.h"

static const double when = 0.3;

typedef struct {
  SwSystem *spread, *whole;
  Vec u, whole_u;
} Pair;

// The tuning applies to the system that is spread over the ranks.
static Pair create_pair(const Specimen *specimen, SwTuning tuning) {
  Pair pair = {.whole = create_specimen(PETSC_COMM_SELF, specimen)};
  Description description;
  describe(specimen, &description);
  description.tuning = tuning;
  assert_ok(build_system(PETSC_COMM_WORLD, &description, &pair.spread));
  pair.u = noise(pair.spread, 1);
  pair.whole_u = noise(pair.whole, 1);
  return pair;
}

static void destroy_pair(Pair *pair) {
  assert_ok(VecDestroy(&pair->u));
  assert_ok(VecDestroy(&pair->whole_u));
  assert_ok(destroy_system(&pair->spread));
  assert_ok(destroy_system(&pair->whole));
}

static bool fits_the_ranks(const Specimen *specimen) {
  PetscMPIInt ranks;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  return ranks != 3 || specimen->points[0] > 2;
}

static void rates_and_matrices_do_not_depend_on_blocks_or_tiles(void **state) {
  for (const Specimen *specimen = assorted_specimens; specimen->model; specimen++) {
    if (!fits_the_ranks(specimen)) continue;
    Pair pair = create_pair(specimen, (SwTuning){.sweep_tile = {4, 1, 2}});
    const SwCapabilities *offers = sw_system_capabilities(pair.spread);
    Vec v = noise(pair.spread, 2), f = noise(pair.spread, 3);
    Vec whole_v = noise(pair.whole, 2), expected = noise(pair.whole, 4);
    for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) {
      assert_ok(offers->evaluate(context_of(pair.spread), part, when, pair.u, f));
      assert_ok(offers->evaluate(context_of(pair.whole), part, when, pair.whole_u, expected));
      assert_near(mismatch(pair.spread, f, pair.whole, expected), 0, 1e-13);

      Mat jacobian;
      assert_ok(offers->create_matrix(context_of(pair.spread), part, &jacobian));
      assert_ok(offers->jacobian(context_of(pair.spread), part, 0, v, jacobian));
      assert_ok(offers->jacobian(context_of(pair.spread), part, when, pair.u, jacobian));
      assert_ok(MatMult(jacobian, v, f));
      assert_ok(offers->jacobian_times(context_of(pair.whole), part, when, pair.whole_u, whole_v, expected));
      assert_near(mismatch(pair.spread, f, pair.whole, expected), 0, 1e-12);
      assert_ok(MatDestroy(&jacobian));
    }
    Vec used[] = {v, f, whole_v, expected};
    for (int n = 0; n < 4; n++) assert_ok(VecDestroy(&used[n]));
    destroy_pair(&pair);
  }
}

// A tableau with no structure to lean on. Stage s reads value 2s, makes the rate 2s + 1, and sums the next state from
// the input, the state that it read and every rate so far. The last stage also sums an error.
enum { STAGES = 7, AFTER = 2 * STAGES, ERROR, VALUES };

typedef struct {
  SwValue values[VALUES];
  SwStage stages[STAGES];
  SwSum sums[STAGES + 1];
  SwTerm terms[STAGES + 1][STAGES + 2];
  SwSweepNorm norm;
  SwSweep sweep;
} Step;

static void write_step(Step *step, double h) {
  *step = (Step){.norm = {ERROR, 0, AFTER, .atol = 1e-3, .rtol = 1e-2}};
  for (int s = 0; s <= STAGES; s++) {
    SwTerm *terms = step->terms[s];
    int count = 0;
    for (int r = 0; r <= s && r < STAGES; r++) terms[count++] = (SwTerm){2 * r + 1, h * sin(1 + s + 3 * r)};
    if (s < STAGES) {
      terms[count++] = (SwTerm){0, 0.75};
      terms[count++] = (SwTerm){2 * s, 0.25};
      step->stages[s] = (SwStage){s == 2   ? SW_STIFF
                                  : s == 4 ? SW_NONSTIFF
                                           : SW_WHOLE,
                                  when + 0.1 * s,
                                  2 * s,
                                  2 * s + 1,
                                  s == STAGES - 1 ? 2 : 1,
                                  &step->sums[s]};
    }
    step->sums[s] = (SwSum){s < STAGES ? 2 * s + 2 : ERROR, count, terms};
  }
  step->stages[3].state = 4; // a second evaluation of one state, at another time
  step->sweep = (SwSweep){VALUES, STAGES, step->values, step->stages, &step->norm, false};
}

static void take_plainly(SwSystem *system, const Step *step, Vec *values) {
  for (const SwStage *stage = step->stages; stage < step->stages + STAGES; stage++) {
    assert_ok(sw_system_capabilities(system)->evaluate(context_of(system), stage->part, stage->time,
                                                       values[stage->state], values[stage->rate]));
    for (const SwSum *sum = stage->sums; sum < stage->sums + stage->sum_count; sum++)
      for (int n = 0; n < sum->term_count; n++)
        assert_ok(VecAXPY(values[sum->target], sum->terms[n].weight, values[sum->terms[n].value]));
  }
}

static void check_norm(const SwSweepNorm *norm, const Vec *values) {
  double squares = 0, largest = 0, found[2] = {norm->sum_of_squares, norm->largest};
  PetscInt size;
  assert_ok(VecGetSize(values[0], &size));
  for (PetscInt i = 0; i < size; i++) {
    double error, before, after;
    assert_ok(VecGetValues(values[ERROR], 1, &i, &error));
    assert_ok(VecGetValues(values[0], 1, &i, &before));
    assert_ok(VecGetValues(values[AFTER], 1, &i, &after));
    const double ratio = fabs(error) / (norm->atol + norm->rtol * fmax(fabs(before), fabs(after)));
    squares += ratio * ratio;
    largest = fmax(largest, ratio);
  }
  MPI_Allreduce(MPI_IN_PLACE, &found[0], 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &found[1], 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  assert_near(found[0] / squares, 1, 1e-10);
  assert_near(found[1] / largest, 1, 1e-10);
}

static void check_sweep(const Specimen *specimen, SwTuning tuning) {
  Pair pair = create_pair(specimen, tuning);
  Vec *plain, after = noise(pair.spread, 2), rate = noise(pair.spread, 3);
  double size;
  assert_ok(VecDuplicateVecs(pair.whole_u, VALUES, &plain));
  assert_ok(
      sw_system_capabilities(pair.whole)->evaluate(context_of(pair.whole), SW_WHOLE, when, pair.whole_u, plain[1]));
  assert_ok(VecNorm(plain[1], NORM_INFINITY, &size));
  assert_ok(VecCopy(pair.whole_u, plain[0]));

  Step step;
  for (int repeat = 2; repeat > 0; repeat--) { // the second time, kept programs run with new weights
    write_step(&step, 0.1 / size / repeat);
    step.values[0].input = pair.u;
    step.values[3].output = rate;
    step.values[AFTER].output = after;
    assert_ok(sw_system_capabilities(pair.spread)->sweep(context_of(pair.spread), &step.sweep));
  }
  take_plainly(pair.whole, &step, plain);
  assert_true(step.sweep.finite);
  assert_near(mismatch(pair.spread, after, pair.whole, plain[AFTER]), 0, 1e-12);
  assert_near(mismatch(pair.spread, rate, pair.whole, plain[3]), 0, 1e-12);
  check_norm(&step.norm, plain);
  assert_ok(VecDestroyVecs(VALUES, &plain));
  assert_ok(VecDestroy(&after));
  assert_ok(VecDestroy(&rate));
  destroy_pair(&pair);
}

static void fused_stages_agree_with_plain_ones(void **state) {
  const SwTuning options[] = {{.sweep_stages = 1}, {3, .sweep_tile = {4, 3, 3}}, {.sweep_stages = 7}};
  for (const Specimen *specimen = assorted_specimens; specimen->model; specimen++)
    for (int n = 0; n < 3 && fits_the_ranks(specimen); n++) check_sweep(specimen, options[n]);
}

// Stages that each read the state and the rate before them, once: the form that takes merged weights and, for a
// linear problem, Horner's rule.
static void check_chain(const Specimen *specimen, SwTuning tuning) {
  enum { LINKS = 5 };
  Pair pair = create_pair(specimen, tuning);
  Vec result = noise(pair.spread, 2), plain = noise(pair.whole, 1), rate = noise(pair.whole, 2);
  SwValue values[2 * LINKS + 1] = {{.input = pair.u}, [2 * LINKS] = {.output = result}};
  SwStage stages[LINKS];
  SwSum sums[LINKS];
  SwTerm terms[LINKS][3];
  for (int s = 0; s < LINKS; s++) {
    double size;
    assert_ok(
        sw_system_capabilities(pair.whole)->evaluate(context_of(pair.whole), SW_WHOLE, when + 0.1 * s, plain, rate));
    assert_ok(VecNorm(rate, NORM_INFINITY, &size));
    assert_ok(VecAXPBYPCZ(plain, 0.3, 0.1 / size, 0.7, pair.whole_u, rate));
    memcpy(terms[s], (SwTerm[]){{0, 0.3}, {2 * s + 1, 0.1 / size}, {2 * s, 0.7}}, sizeof terms[s]);
    sums[s] = (SwSum){2 * s + 2, 3, terms[s]};
    stages[s] = (SwStage){SW_WHOLE, when + 0.1 * s, 2 * s, 2 * s + 1, 1, &sums[s]};
  }
  SwSweep sweep = {2 * LINKS + 1, LINKS, values, stages, NULL, false};
  assert_ok(sw_system_capabilities(pair.spread)->sweep(context_of(pair.spread), &sweep));
  assert_true(sweep.finite);
  assert_near(mismatch(pair.spread, result, pair.whole, plain), 0, 1e-12);
  Vec used[] = {result, plain, rate};
  for (int n = 0; n < 3; n++) assert_ok(VecDestroy(&used[n]));
  destroy_pair(&pair);
}

static void merged_weights_and_horners_rule_agree_with_plain_stages(void **state) {
  for (const Specimen *specimen = assorted_specimens; specimen->model; specimen++) {
    if (!fits_the_ranks(specimen)) continue;
    check_chain(specimen, (SwTuning){2, .sweep_tile = {4, 2, 3}});
    check_chain(specimen, (SwTuning){.sweep_stages = 5});
  }
}

// Large enough for the default batches and tiles, and for the front to start ahead of the halo.
static void thick_blocks_agree_with_plain_stages(void **state) {
  const Specimen large[] = {{"kuramoto_sivashinsky", {0}, 2, {4999}, {{0}}},
                            {"porous_medium", {3}, 2, {43, 1031}, {{"1", "1"}}},
                            {"gray_scott", {0.01, 0.02, 0.03, 0.06}, 2, {1301, 53}, {{0}, {"0", "t1"}}},
                            {"advection_diffusion", {1, 0.02}, 2, {13, 14, 301}, {{0}, {0}, {"0", "1"}}}};
  for (int n = 0; n < 4; n++) {
    check_sweep(&large[n], (SwTuning){0});
    check_chain(&large[n], (SwTuning){0});
  }
}

static void a_sweep_reports_a_number_that_is_not_finite(void **state) {
  Pair pair = create_pair(&(Specimen){"porous_medium", {3}, 2, {9, 8}, {{0}}}, (SwTuning){0});
  Step step;
  write_step(&step, 1e-6);
  step.values[0].input = pair.u;
  assert_ok(VecSetValue(pair.u, 40, INFINITY, INSERT_VALUES));
  assert_ok(VecAssemblyBegin(pair.u));
  assert_ok(VecAssemblyEnd(pair.u));
  assert_ok(sw_system_capabilities(pair.spread)->sweep(context_of(pair.spread), &step.sweep));
  assert_false(step.sweep.finite);
  assert_true(isnan(step.norm.sum_of_squares));
  destroy_pair(&pair);
}

static double standing_wave(const void *context, int field, const double x[3]) {
  return (1 + field) * cos(2 * M_PI * x[0] + 1) * sin(2 * M_PI * x[1] / 1.5) * cos(M_PI * x[2] / 2);
}

static void ghost_points_continue_a_field_past_every_edge(void **state) {
  enum { HALO = 3 };
  SwSystem *system =
      create_specimen(PETSC_COMM_WORLD, &(Specimen){"gray_scott", {1, 1}, 2, {2, 5, 4}, {{0}, {"0", "0"}, {"1", "1"}}});
  SwFacts facts = *sw_system_facts(system);
  SwLayout layout = {sw_system_mesh(system), sw_grid_setting(&sw_system_mesh(system)->grid), .fields = 2};
  assert_ok(sw_boundaries_create(sw_system_problem(system), layout.mesh, (int[]){HALO, HALO, HALO}, &facts,
                                 layout.setting.mirror, &layout.boundaries));
  Vec u = sample(system, standing_wave, NULL);
  SwGhostedField copy;
  assert_ok(sw_ghosted_field(&layout, 0, u, 1, HALO, NULL, &copy));
  assert_ok(sw_boundaries_destroy(2, &layout.boundaries));
  for (int k = -HALO; k < sw_system_mesh(system)->count[2] + HALO; k++)
    for (int j = -HALO; j < sw_system_mesh(system)->count[1] + HALO; j++)
      for (int i = -HALO; i < sw_system_mesh(system)->count[0] + HALO; i++) {
        double x[3] = {i, j, k};
        for (int axis = 0; axis < 3; axis++)
          x[axis] = sw_coordinate(sw_system_mesh(system), axis, sw_system_mesh(system)->first[axis] + (int)x[axis]);
        assert_near(copy.origin[i + j * copy.stride[1] + k * copy.stride[2]], standing_wave(NULL, 1, x), 1e-13);
      }
  assert_ok(PetscFree(copy.storage));
  assert_ok(VecDestroy(&u));
  assert_ok(destroy_system(&system));
}

static void the_dmda_has_the_systems_blocks(void **state) {
  SwSystem *system = create_specimen(PETSC_COMM_WORLD, &(Specimen){"porous_medium", {2}, 2, {23, 7, 2}, {{0}}});
  PetscInt first[3], count[3];
  assert_ok(DMSetUp(sw_system_dm(system)));
  assert_ok(DMDAGetCorners(sw_system_dm(system), &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
  assert_memory_equal(first, sw_system_mesh(system)->first, sizeof first);
  assert_memory_equal(count, sw_system_mesh(system)->count, sizeof count);
  assert_ok(destroy_system(&system));
}

static void a_grid_must_suit_the_ranks_and_the_indices(void **state) {
  PetscMPIInt ranks;
  Description description;
  SwSystem *system;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  describe(&(Specimen){"porous_medium", {2}, 2, {2}, {{0}}}, &description);
  if (ranks > 2) assert_refused(build_system(PETSC_COMM_WORLD, &description, &system), "at most 2");
  describe(&(Specimen){"porous_medium", {2}, 2, {3000000, 3000000, 3000000}, {{0}}}, &description);
  assert_refused(build_system(PETSC_COMM_WORLD, &description, &system), "indices");
  describe(&(Specimen){"wave", {0}, 2, {8, 8}, {{0}}}, &description);
  assert_refused(build_system(PETSC_COMM_WORLD, &description, &system), "runs in 1-D only, and this grid is 2-D");
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(rates_and_matrices_do_not_depend_on_blocks_or_tiles),
      cmocka_unit_test(fused_stages_agree_with_plain_ones),
      cmocka_unit_test(thick_blocks_agree_with_plain_stages),
      cmocka_unit_test(merged_weights_and_horners_rule_agree_with_plain_stages),
      cmocka_unit_test(a_sweep_reports_a_number_that_is_not_finite),
      cmocka_unit_test(ghost_points_continue_a_field_past_every_edge),
      cmocka_unit_test(the_dmda_has_the_systems_blocks),
      cmocka_unit_test(a_grid_must_suit_the_ranks_and_the_indices),
  };
  return run_in_petsc(argc, argv, tests);
}
