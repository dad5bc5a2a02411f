#include "physics/compiler/ode_source.h"

#include "physics/compiler/dae_source.h"
#include "physics/formula/calculus.h"
#include "physics/plan/differences.h"

#include <math.h>

// The function of SwOdeModel that calls each part's own.
static void write_choice(FILE *file, const SwFacts *facts, const char *name, bool is_tangent) {
  fprintf(file,
          "\nstatic void %s(const SwSetting *setting, SwQuantity part, double t, const double *u, %sdouble *out) {\n",
          name, is_tangent ? "const double *delta, double delta_t, " : "");
  fprintf(file, "  const SwParameterValue *p = setting->parameters;\n%s",
          is_tangent ? "" : "  const double *delta = NULL, delta_t = 0;\n");
  for (int part = SW_STIFF; part <= SW_WHOLE; part++)
    fprintf(file, "  if (part == %d) %s_%d(" SW_ODE_ARGUMENTS ");\n", part, name,
            part == SW_STIFF && facts->traits.nonstiff_is_zero ? SW_WHOLE : part);
  fputs("}\n", file);
}

static PetscErrorCode write_model(const SwProblem *problem, const SwFacts *facts, SwSource *source) {
  SwGraph *graph = sw_problem_graph(problem);
  const int size = facts->field_count;
  SwExpr *values, *variations;
  bool has_jacobian = true;
  PetscCall(PetscMalloc2(size, &values, size, &variations));
  for (int part = facts->traits.nonstiff_is_zero ? SW_NONSTIFF : SW_STIFF; part <= SW_WHOLE; part++) {
    PetscCall(sw_switches_hold(graph, &problem->state_switches, size, problem->formulas[part], values));
    // There is no operator here, but powers and constant factors are made cheap.
    PetscCall(sw_differences_apply(&(SwDifferences){.graph = graph}, size, values, values));
    PetscCall(sw_variations(graph, size, values, SW_USES_FIELDS | SW_USES_TIME, variations));
    PetscCall(sw_write_ode_function(source, graph, "rate", part, size, values, NULL));
    PetscCall(sw_write_ode_function(source, graph, "tangent", part, size, variations, NULL));
    PetscCall(sw_write_ode_jacobian(source, graph, "jacobian", part, &(SwJacobianShape){size, .columns = size}, values,
                                    &has_jacobian));
  }
  write_choice(source->file, facts, "rate", false);
  write_choice(source->file, facts, "tangent", true);
  if (has_jacobian) write_choice(source->file, facts, "jacobian", false);
  fprintf(source->file, "\n#define MODEL {.rate = rate, .tangent = tangent, .jacobian = %s}\n",
          has_jacobian ? "jacobian" : "NULL");
  return PetscFree2(values, variations);
}

PetscErrorCode sw_write_odes(const SwProblem *problem, const SwFacts *facts, SwSource *source) {
  PetscCall(sw_source_create(true, source));
  for (int k = 0, number; k < problem->state_switches.count; k++)
    PetscCall(sw_source_constant(source, &(SwNode){SW_OP_MODE, .value = NAN}, &number));
  if (sw_has_implicit_rates(problem->reduction)) fputs("\n#define MODEL {0}\n", source->file);
  else PetscCall(write_model(problem, facts, source));
  PetscCall(sw_write_dae_functions(problem, facts, source));
  fputs("\nconst struct { SwOdeModel model; const void *functions; } " SW_GENERATED_SYMBOL " = {MODEL, functions};\n",
        source->file);
  return sw_source_check(source, sw_problem_graph(problem), problem->equations_place);
}
