// Reads each line of the input in every role that a formula can have, and the lines together as equations, down to
// their C source. The first byte gives the dimension and the order, and the first line is the definition f.
#include "physics/compiler/kernels.h"
#include "physics/compiler/ode_source.h"
#include "physics/mesh/mesh.h"
#include "physics/plan/from_symbols.h"
#include "physics/plan/reductions.h"
#include "physics/problem/boundary_conditions.h"
#include "physics/problem/description.h"
#include "physics/problem/equations.h"
#include "physics/problem/observables.h"
#include "physics/rewrites/rewrites.h"
#include "physics/system/observer.h"
#include "tests/fuzz/start.h"

#include <string.h>

enum { MOST_LINES = 6 };

static SwText text_of(const char *characters) { return (SwText){characters, {"input", 1, 1}}; }

static SwProblem *create_problem(const SwGrid *grid, SwText definition) {
  SwProblem *problem = NULL;
  if (sw_problem_create(grid, &problem) || sw_scope_add_value(problem->scope, "a", 2) ||
      sw_scope_add_definition(problem->scope, text_of("f"), definition))
    abort();
  return problem;
}

static void try_source(const SwProblem *problem, const SwFacts *facts) {
  const SwSetting setting = sw_grid_setting(&problem->grid);
  SwEvaluationPlan plans[SW_QUANTITIES] = {0};
  SwEvaluationPlan *operands;
  SwKernelFile file = {0};
  SwList numbers = {0};
  if (PetscCalloc1(problem->scope->reduction_count, &operands)) abort();
  if (!problem->grid.dimension) (void)sw_write_odes(problem, facts, &file.source);
  else if (!sw_plans_from_symbols(problem, facts, &setting, plans) &&
           !sw_plan_reductions(problem, &setting, operands, &plans[SW_WHOLE]) && !sw_source_create(false, &file.source))
    (void)sw_kernels_write(problem, SW_QUANTITIES, plans, &file, &numbers);
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++)
    if (sw_plan_destroy(&plans[quantity])) abort();
  for (int n = 0; n < problem->scope->reduction_count; n++)
    if (sw_plan_destroy(&operands[n])) abort();
  if (PetscFree(operands) || sw_list_destroy(&numbers) || sw_kernel_file_destroy(&file)) abort();
}

static void try_equations(SwProblem *problem, int count, const SwText *texts) {
  SwFacts facts = {0};
  char *description = NULL;
  problem->noise.step = 1;
  if (sw_problem_read_equations(problem, &(SwEquationTexts){count, texts, .place = text_of("").place}) ||
      sw_rewrite(problem))
    return;
  if (!sw_facts_create(problem, NULL, &facts)) try_source(problem, &facts);
  if (sw_problem_describe_split(problem, &description) || PetscFree(description) || sw_facts_destroy(&facts)) abort();
}

static void try_other_roles(SwProblem *problem, int count, const SwText *texts) {
  SwScope *scope = problem->scope;
  if (sw_scope_add_field(scope, text_of("u")) || sw_scope_add_field(scope, text_of("v"))) abort();
  for (int i = 0; i < count; i++) {
    SwFormula *formula;
    SwObserver observer;
    double values[3];
    if (!sw_formula_parse(scope, texts[i], SW_INITIAL_DATA, &formula))
      sw_formula_evaluate(formula, &(SwPoints){.count = 3, .spacing = {1, 1, 1}}, values, 1);
    (void)sw_formula_number(scope, texts[i], values);
    if (!sw_problem_read_diagnostic(problem, "d", texts[i]))
      (void)sw_observer_create(problem, &problem->diagnostics[problem->diagnostic_count - 1], &observer);
    if (!sw_problem_read_stop(problem, texts[i])) (void)sw_observer_create(problem, &problem->stop_margin, &observer);
  }
  (void)sw_problem_read_boundary(problem, &(SwBoundaryTexts){.all = {count, texts}});
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (!size) return 0;
  const SwGrid grid = {
      .dimension = data[0] % 4, .order = 2 + 2 * (data[0] / 4 % 4), .points = {8, 8, 8}, .upper = {1, 1, 1}};
  char *input = strndup((const char *)data + 1, size - 1), *rest = input;
  SwText lines[MOST_LINES];
  int count = 0;
  while (rest && count < MOST_LINES) lines[count++] = text_of(strsep(&rest, "\n"));
  for (int as_equations = 0; as_equations < 2; as_equations++) {
    SwProblem *problem = create_problem(&grid, lines[0]);
    (as_equations ? try_equations : try_other_roles)(problem, count - 1, lines + 1);
    if (sw_problem_destroy(&problem)) abort();
  }
  free(input);
  return 0;
}
