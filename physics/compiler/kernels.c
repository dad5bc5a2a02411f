#include "physics/compiler/kernels.h"

#include "physics/compiler/kernel_source.h"
#include "physics/formula/calculus.h"

static PetscErrorCode add_to_file(SwKernelFile *file, const SwSource *kernel, const char *key, SwList *numbers) {
  int n = 0;
  while (n < file->count && strcmp(file->keys[n], key) != 0) n++;
  if (n == file->count) {
    PetscCall(PetscRealloc(++file->count * sizeof *file->keys, &file->keys));
    memcpy(file->keys[n], key, sizeof *file->keys);
    fprintf(file->source.file, "\nstatic void kernel_%d%s", n, kernel->text);
    file->source.statements += kernel->statements;
  }
  return sw_list_append(numbers, n);
}

static PetscErrorCode write_call(const SwProblem *problem, int count, const SwExpr *outputs, SwKernelCall *call,
                                 SwKernelFile *file, SwList *numbers) {
  char key[SW_HASH_DIGITS + 1];
  SwSource kernel;
  if (sw_source_is_too_long(&file->source)) return PETSC_SUCCESS;
  PetscCall(sw_source_create(false, &kernel));
  PetscCall(sw_write_kernel(&kernel, sw_problem_graph(problem), count, outputs));
  PetscCall(sw_source_flush(&kernel));
  sw_hash(kernel.text, NULL, 0, key);
  for (const SwBuiltInKernel *known = problem->built_in_kernels; known && known->key; known++)
    if (!strcmp(known->key, key)) call->function = known->kernel;
  if (!call->function) PetscCall(add_to_file(file, &kernel, key, numbers));
  call->constants = kernel.parameters;
  kernel.parameters = NULL;
  return sw_source_destroy(&kernel);
}

static PetscErrorCode write_step(const SwProblem *problem, SwPlanStep *step, bool with_tangent, SwKernelFile *file,
                                 SwList *numbers) {
  SwExpr *variations;
  if (!step->kernel.function)
    PetscCall(write_call(problem, step->outputs, step->formulas, &step->kernel, file, numbers));
  if (!step->needs_tangent || !with_tangent) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(step->outputs, &variations));
  PetscCall(sw_variations(sw_problem_graph(problem), step->outputs, step->formulas, SW_USES_FIELDS | SW_USES_TIME,
                          variations));
  PetscCall(write_call(problem, step->outputs, variations, &step->tangent, file, numbers));
  return PetscFree(variations);
}

PetscErrorCode sw_kernels_write(const SwProblem *problem, int count, SwEvaluationPlan *plans, SwKernelFile *file,
                                SwList *numbers) {
  file->source.has_loops = true;
  for (SwEvaluationPlan *plan = plans; plan < plans + count; plan++)
    for (int n = 0; n < plan->step_count; n++)
      if (plan->steps[n].kind == SW_LOCAL_KERNEL)
        PetscCall(write_step(problem, &plan->steps[n], !plan->defers_tangents, file, numbers));
  return sw_source_check(&file->source, sw_problem_graph(problem), problem->equations_place);
}

PetscErrorCode sw_kernel_file_destroy(SwKernelFile *file) {
  PetscCall(PetscFree(file->keys));
  return sw_source_destroy(&file->source);
}

static PetscErrorCode load(MPI_Comm comm, SwKernelFile *file, SwPlace place, SwLoadedCode *code) {
  fputs("\nSwKernel *const " SW_GENERATED_SYMBOL "[] = {", file->source.file);
  for (int n = 0; n < file->count; n++) fprintf(file->source.file, "kernel_%d, ", n);
  fputs("};\n", file->source.file);
  PetscCall(sw_source_flush(&file->source));
  return sw_source_load(&file->source, comm, place, code);
}

static void link_calls(int count, SwEvaluationPlan *plans, SwKernel *const *kernels, const int *number) {
  for (SwEvaluationPlan *plan = plans; plan < plans + count; plan++)
    for (int n = 0; n < plan->step_count; n++) {
      SwPlanStep *step = &plan->steps[n];
      if (step->kind != SW_LOCAL_KERNEL) continue;
      if (!step->kernel.function) step->kernel.function = kernels[*number++];
      if (step->needs_tangent && !plan->defers_tangents && !step->tangent.function)
        step->tangent.function = kernels[*number++];
    }
}

PetscErrorCode sw_kernels_compile(MPI_Comm comm, const SwProblem *problem, int count, SwEvaluationPlan *plans,
                                  SwLoadedCode *code) {
  SwKernelFile file = {0};
  SwList numbers = {0};
  PetscCall(sw_source_create(true, &file.source));
  PetscErrorCode refusal = sw_kernels_write(problem, count, plans, &file, &numbers);
  if (!refusal && numbers.count) refusal = load(comm, &file, problem->equations_place, code);
  if (!refusal && numbers.count) link_calls(count, plans, code->generated, numbers.items);
  PetscCall(sw_list_destroy(&numbers));
  PetscCall(sw_kernel_file_destroy(&file));
  return refusal;
}
