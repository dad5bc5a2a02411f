#include "physics/compiler/ode_source.h"

#include "physics/compiler/dae_source.h"
#include "physics/formula/calculus.h"
#include "physics/plan/differences.h"

#include <math.h>

enum { FEW_ODES = 32 }; // up to which dense factors are the quicker

static int written_part(const SwFacts *facts, int part) {
  return part == SW_STIFF && facts->traits.nonstiff_is_zero ? SW_WHOLE : part;
}

// The function of SwOdeModel that calls each part's own.
static void write_choice(FILE *file, const SwFacts *facts, const char *name, bool is_tangent) {
  fprintf(file,
          "\nstatic void %s(const SwSetting *setting, SwQuantity part, double t, const double *u, %sdouble *out) {\n",
          name, is_tangent ? "const double *delta, double delta_t, " : "");
  fprintf(file, "  const SwParameterValue *p = setting->parameters;\n%s",
          is_tangent ? "" : "  const double *delta = NULL, delta_t = 0;\n");
  for (int part = SW_STIFF; part <= SW_WHOLE; part++)
    fprintf(file, "  if (part == %d) %s_%d(" SW_ODE_ARGUMENTS ");\n", part, name, written_part(facts, part));
  fputs("}\n", file);
}

static PetscErrorCode write_model(const SwProblem *problem, const SwFacts *facts, SwSource *source) {
  SwGraph *graph = sw_problem_graph(problem);
  const int size = facts->field_count;
  SwExpr *values, *variations;
  const SwJacobianShape shape = {size, .columns = size, .is_listed = size > FEW_ODES && !facts->has_mass};
  bool has_jacobian = true;
  PetscCall(PetscMalloc2(size, &values, size, &variations));
  for (int part = facts->traits.nonstiff_is_zero ? SW_NONSTIFF : SW_STIFF; part <= SW_WHOLE; part++) {
    PetscCall(sw_switches_hold(graph, &problem->state_switches, size, problem->formulas[part], values));
    // There is no operator here, but powers and constant factors are made cheap.
    PetscCall(sw_differences_apply(&(SwDifferences){.graph = graph}, size, values, values));
    PetscCall(sw_variations(graph, size, values, SW_USES_FIELDS | SW_USES_TIME, variations));
    PetscCall(sw_write_ode_function(source, graph, "rate", part, size, values, NULL));
    PetscCall(sw_write_ode_function(source, graph, "tangent", part, size, variations, NULL));
    PetscCall(sw_write_ode_jacobian(source, graph, "jacobian", part, &shape, values, &has_jacobian));
  }
  write_choice(source->file, facts, "rate", false);
  write_choice(source->file, facts, "tangent", true);
  fputs("\n#define LISTED {", source->file);
  for (int part = SW_STIFF; has_jacobian && shape.is_listed && part <= SW_WHOLE; part++)
    fprintf(source->file, "[%1$d] = {jacobian_%2$d, jacobian_places_%2$d}, ", part, written_part(facts, part));
  fputs("}\n", source->file);
  has_jacobian &= !shape.is_listed;
  if (has_jacobian) write_choice(source->file, facts, "jacobian", false);
  fprintf(source->file, "\n#define MODEL {.rate = rate, .tangent = tangent, .jacobian = %s}\n",
          has_jacobian ? "jacobian" : "NULL");
  return PetscFree2(values, variations);
}

PetscErrorCode sw_write_odes(const SwProblem *problem, const SwFacts *facts, SwSource *source) {
  PetscCall(sw_source_create(true, source));
  for (int k = 0, number; k < problem->state_switches.count; k++)
    PetscCall(sw_source_constant(source, &(SwNode){SW_OP_MODE, .value = NAN}, &number));
  if (sw_has_implicit_rates(problem->reduction)) fputs("\n#define MODEL {0}\n#define LISTED {}\n", source->file);
  else PetscCall(write_model(problem, facts, source));
  PetscCall(sw_write_dae_functions(problem, facts, source));
  fputs("\nconst struct { SwOdeModel model; const void *functions, *listed[4][2]; } " SW_GENERATED_SYMBOL
        " = {MODEL, functions, LISTED};\n",
        source->file);
  return sw_source_check(source, sw_problem_graph(problem), problem->equations_place);
}
