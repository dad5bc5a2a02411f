// A step of the build: writes the kernels of every preset, in every dimension and at every order, as one C file.
// It starts neither MPI nor PETSc, so it runs on a login node.
#include "physics/compiler/kernels.h"
#include "physics/mesh/mesh.h"
#include "physics/plan/from_symbols.h"
#include "physics/presets/models.h"
#include "physics/presets/preset.h"
#include "physics/rewrites/rewrites.h"

static PetscErrorCode write_one(const SwModel *model, const SwParameterValue *values, const SwGrid *grid,
                                SwKernelFile *file) {
  static const SwBuiltInKernel none[] = {{0}};
  const SwSetting setting = sw_grid_setting(grid);
  SwProblem *problem;
  SwFacts facts;
  SwEvaluationPlan plans[SW_QUANTITIES];
  SwList numbers = {0};
  PetscCall(sw_problem_create(grid, &problem));
  PetscCall(sw_model_declare(model, (SwPlace){.source = model->name}, problem));
  PetscCall(sw_model_pose(model, values, none, problem));
  PetscCall(sw_rewrite(problem));
  PetscCall(sw_facts_create(problem, &setting, &facts));
  PetscCall(sw_plans_from_symbols(problem, &facts, &setting, plans));
  PetscCall(sw_kernels_write(problem, SW_QUANTITIES, plans, file, &numbers));
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++) PetscCall(sw_plan_destroy(&plans[quantity]));
  PetscCall(sw_list_destroy(&numbers));
  PetscCall(sw_facts_destroy(&facts));
  return sw_problem_destroy(&problem);
}

// Each parameter from `first` on takes each of its special values, and one that is not special.
static PetscErrorCode write_forms(const SwPreset *preset, int first, SwParameterValue *values, const SwGrid *grid,
                                  SwKernelFile *file) {
  if (first >= SW_PRESET_PARAMETERS) return write_one(&preset->model, values, grid, file);
  const SwSpecialValues *special = &preset->special[first];
  for (int n = 0; n <= special->count; n++) {
    const double value = n < special->count ? special->values[n] : M_PI;
    values[first] = (SwParameterValue){.value = value, .along = {value, value, value}};
    PetscCall(write_forms(preset, first + 1, values, grid, file));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode write_all(SwKernelFile *file) {
  SwParameterValue values[SW_PRESET_PARAMETERS];
  SwGrid grid = {.points = {16, 16, 16}, .upper = {1, 1, 1}};
  PetscCall(sw_source_create(false, &file->source));
  fputs("#include \"physics/compiler/vector_math.h\"\n#include \"physics/formula/functions.h\"\n"
        "#include \"physics/problem/problem.h\"\n#include \"physics/stencil.h\"\n",
        file->source.file);
  for (const SwModel *const *model = sw_models; *model; model++) {
    if (!sw_preset_of(*model)) continue;
    for (grid.dimension = (*model)->least_dimension; grid.dimension <= (*model)->most_dimension; grid.dimension++)
      for (grid.order = 2; grid.order <= 8; grid.order += 2)
        PetscCall(write_forms(sw_preset_of(*model), 0, values, &grid, file));
  }
  fputs("\nconst SwBuiltInKernel sw_built_in_kernels[] = {\n", file->source.file);
  for (int n = 0; n < file->count; n++) fprintf(file->source.file, "  {\"%s\", kernel_%d},\n", file->keys[n], n);
  fputs("  {0}};\n", file->source.file);
  return sw_source_flush(&file->source);
}

int main(int argc, char **argv) {
  SwKernelFile file = {0};
  FILE *out = argc == 2 && !write_all(&file) ? fopen(argv[1], "w") : NULL;
  if (!out) return 1;
  const bool written = fputs(file.source.text, out) >= 0;
  return fclose(out) || !written || sw_kernel_file_destroy(&file);
}
