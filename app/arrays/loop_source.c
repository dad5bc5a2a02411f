#include "app/arrays/loop_source.h"

#include "physics/formula/calculus.h"

// The loops that run, each with the length of its longest run.
typedef struct {
  int count;
  struct {
    SwLoop *loop;
    int longest;
  } * items;
} Loops;

// A loop's kernels take the steps of its longest run. The terms of a sum are packed.
static PetscErrorCode add_batch(SwPool *pool, const SwTapeBatch *batch, Loops *loops) {
  int n = 0, *steps;
  while (n < loops->count && loops->items[n].loop != batch->loop) n++;
  if (n == loops->count) {
    PetscCall(PetscRealloc(++loops->count * sizeof *loops->items, &loops->items));
    loops->items[n].loop = batch->loop;
    loops->items[n].longest = 0;
  }
  for (int number = 0; number < sw_run_count(batch); number++) {
    const SwTapeRun run = sw_run_of(batch, number);
    if (run.count <= loops->items[n].longest) continue;
    loops->items[n].longest = run.count;
    PetscCall(SW_POOL_NEW(pool, (size_t)sw_row_size(batch->loop), &steps));
    PetscCall(PetscArraycpy(steps, run.steps, sw_row_size(batch->loop)));
    if (batch->store >= SW_TO_SUM) steps[0] = 1;
    batch->loop->steps = steps;
  }
  return PETSC_SUCCESS;
}

static void write_variable(const void *source, int position) {
  fprintf(((const SwSource *)source)->file, "v%d", position);
}

static PetscErrorCode write_step(SwSource *source, const SwLoop *loop, const SwNode *step, int position) {
  FILE *file = source->file;
  int number = 0, k = 1;
  fprintf(file, "  const double v%d = ", position);
  if (sw_is_constant_step(step)) {
    PetscCall(sw_source_constant(source, step, &number));
    sw_source_write_constant(source, step, number);
  } else if (step->op == SW_OP_FIELD) {
    while (loop->operands[k - 1].field != step->index) k++;
    fprintf(file, sw_is_slot(loop, k) ? "in%d[(long)i * %d]" : "in%d + i * %d", k, loop->steps[k]);
  } else if (step->op == SW_OP_TIME) fputc('t', file);
  else sw_write_operation(source, step, write_variable, source);
  fputs(";\n", file);
  return PETSC_SUCCESS;
}

// Sets each out[k] to values[k], but for those that are negative. What is the same for all instances comes first.
static PetscErrorCode write_kernel(SwSource *source, SwGraph *graph, const SwLoop *loop, int number, int count,
                                   const SwExpr *values, int out_step) {
  FILE *file = source->file;
  SwExpr roots[SW_LONGEST_ROW] = {0};
  SwSteps steps;
  for (int k = 0; k < count; k++) roots[k] = PetscMax(values[k], SW_ZERO);
  PetscCall(sw_steps_create(graph, count, roots, SW_UNTIL_CONSTANT, &steps));
  fprintf(file,
          "\nstatic void loop_%d(const SwParameterValue *p, double t, int count, const int *first, "
          "const double *const *in, double *const *out) {\n",
          number);
  for (int k = 1; k <= loop->count; k++)
    fprintf(file, sw_is_slot(loop, k) ? "  const double *in%d = in[%d];\n" : "  const int in%d = first[%d];\n", k, k);
  for (int k = 0; k < count; k++) fprintf(file, "  double *out%d = out[%d];\n", k, k);
  for (int is_inside = 0; is_inside < 2; is_inside++) {
    if (is_inside) fputs("#pragma GCC ivdep\n  for (int i = 0; i < count; i++) {\n", file);
    for (int n = 0; n < steps.count; n++)
      if (!!(steps.nodes[n].uses & SW_USES_FIELDS) == is_inside)
        PetscCall(write_step(source, loop, &steps.nodes[n], n));
  }
  for (int k = 0; k < count; k++)
    if (values[k] >= 0) fprintf(file, "  out%d[(long)i * %d] = v%d;\n", k, out_step, steps.roots[k]);
  fputs("  }\n}\n", file);
  return sw_steps_destroy(&steps);
}

static PetscErrorCode write_loop(SwSource *source, SwGraph *graph, const SwLoop *loop, int number) {
  SwExpr slopes[SW_LONGEST_ROW] = {0};
  for (int k = 0; k <= loop->count; k++) {
    const SwExpr by = k ? sw_leaf(graph, SW_OP_FIELD, loop->operands[k - 1].field) : sw_leaf(graph, SW_OP_TIME, 0);
    slopes[k] = -1;
    if (k ? loop->operands[k - 1].varies : loop->uses_time) PetscCall(sw_partial(graph, loop->formula, by, &slopes[k]));
  }
  PetscCall(write_kernel(source, graph, loop, 2 * number, 1, &loop->formula, loop->steps[0]));
  return write_kernel(source, graph, loop, 2 * number + 1, 1 + loop->count, slopes, 1);
}

static PetscErrorCode write_and_load(MPI_Comm comm, const SwArrays *arrays, const Loops *loops, SwSource *source,
                                     SwLoadedCode *code) {
  SwGraph *graph = &arrays->reader.scope->graph;
  source->has_loops = true;
  for (int n = 0; n < loops->count && !sw_source_is_too_long(source); n++)
    PetscCall(write_loop(source, graph, loops->items[n].loop, n));
  fputs("\nconst void *const " SW_GENERATED_SYMBOL "[] = {", source->file);
  for (int n = 0; n < 2 * loops->count; n++) fprintf(source->file, "loop_%d, ", n);
  fputs("0};\n", source->file);
  PetscCall(sw_source_check(source, graph, arrays->settings->equations.place));
  PetscCall(sw_source_load(source, comm, arrays->settings->equations.place, code));
  SwLoopKernel *const *kernels = code->generated;
  for (int n = 0; n < 2 * loops->count; n++) loops->items[n / 2].loop->kernels[n % 2] = kernels[n];
  return PETSC_SUCCESS;
}

PetscErrorCode sw_compile_loops(MPI_Comm comm, int count, SwTape *const *tapes, SwCompiledLoops *compiled) {
  const SwArrays *arrays = tapes[0]->arrays;
  Loops loops = {0};
  SwSource source;
  for (int n = 0; n < count; n++)
    for (int k = 0; tapes[n] && k < tapes[n]->batch_count; k++) {
      const SwTapeBatch *batch = tapes[n]->batches[k];
      if (batch->loop && batch->level != SW_CONSTANT_LEVEL) PetscCall(add_batch(arrays->reader.pool, batch, &loops));
    }
  PetscCall(sw_source_create(true, &source));
  const PetscErrorCode refusal = write_and_load(comm, arrays, &loops, &source, &compiled->code);
  compiled->constants = source.parameters;
  source.parameters = NULL;
  for (int n = 0; n < count; n++)
    if (tapes[n]) tapes[n]->constants = compiled->constants, tapes[n]->is_compiled = !refusal;
  PetscCall(sw_source_destroy(&source));
  PetscCall(PetscFree(loops.items));
  return refusal;
}

PetscErrorCode sw_compiled_loops_destroy(SwCompiledLoops *compiled) {
  sw_source_unload(&compiled->code);
  return PetscFree(compiled->constants);
}
