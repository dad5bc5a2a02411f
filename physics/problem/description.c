#include "physics/problem/description.h"

#include "physics/formula/noise_calls.h"
#include "physics/formula/printer.h"
#include "physics/problem/left_side.h"

static void describe_part(FILE *file, const SwProblem *problem, SwPart part) {
  enum { MOST_LISTED = 40 };
  int listed = 0;
  const bool is_split =
      problem->split_reason == SW_SPLIT_AS_MARKED || problem->split_reason == SW_SPLIT_BY_LINEAR_TERMS;
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    if (problem->formulas[part][field] == SW_ZERO || listed++ >= MOST_LISTED) continue;
    fprintf(file, "%-8s  %s: ",
            !is_split          ? "rate"
            : part == SW_STIFF ? "stiff"
                               : "nonstiff",
            sw_scope_field(problem->scope, field)->typed.text);
    sw_print_expression(file, problem->scope, problem->formulas[part][field]);
    fputc('\n', file);
  }
  if (listed > MOST_LISTED) fprintf(file, "%-8s  and %d more\n", "", listed - MOST_LISTED);
}

static void describe_left_sides(FILE *file, const SwProblem *problem) {
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    const SwEquation *equation = &problem->equations[field];
    if (equation->left == SW_ZERO) continue;
    fprintf(file, "left      %s: %s", sw_scope_field(problem->scope, field)->typed.text,
            equation->conserved != SW_ZERO ? "dt(" : "");
    sw_print_expression(file, problem->scope, equation->conserved != SW_ZERO ? equation->conserved : equation->left);
    fputs(equation->conserved != SW_ZERO ? ")\n" : "\n", file);
  }
}

PetscErrorCode sw_problem_describe_split(const SwProblem *problem, char **text) {
  static const char *const reasons[] = {
      [SW_SPLIT_AS_MARKED] = "as stiff(...) marks it",
      [SW_SPLIT_BY_LINEAR_TERMS] = "linear terms with constant coefficients and second or higher derivatives are stiff",
      [SW_NO_LINEAR_TERMS] =
          ("not split, so an implicit scheme takes all of it: no linear term with a constant coefficient has a "
           "second or higher derivative"),
      [SW_HIGHEST_TERM_NONLINEAR] = "not split, so an implicit scheme takes all of it: a highest derivative is "
                                    "nonlinear, or has a varying coefficient"};
  int left_order = 0;
  if (problem->grid.dimension)
    PetscCall(sw_left_side_order(problem, (SwDerivativeFilter){.field = SW_ANY, .axis = SW_ANY}, &left_order));
  const bool from_first = left_order && problem->split_reason == SW_SPLIT_BY_LINEAR_TERMS;
  char *lines = NULL;
  size_t length;
  FILE *file = open_memstream(&lines, &length);
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a description");
  fprintf(file, "%s\n",
          from_first ? "linear terms with constant coefficients and derivatives are stiff"
                     : reasons[problem->split_reason]);
  if (problem->grid.dimension) describe_left_sides(file, problem);
  if (!sw_has_implicit_rates(problem->reduction)) describe_part(file, problem, SW_STIFF);
  describe_part(file, problem, SW_NONSTIFF);
  const int seeds = sw_count_seeds(problem->scope);
  if (sw_has_noise(problem))
    fprintf(file, "noise     Itô's, %s, from %d seed%s\n",
            problem->noise.is_additive ? "additive"
            : problem->noise.commutes  ? "multiplicative"
                                       : "multiplicative and not commuting",
            seeds, seeds == 1 ? "" : "s");
  fclose(file);
  PetscCall(PetscStrallocpy(lines, text));
  free(lines);
  return PETSC_SUCCESS;
}
