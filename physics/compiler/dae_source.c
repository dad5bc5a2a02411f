#include "physics/compiler/dae_source.h"

#include "physics/plan/differences.h"

typedef struct {
  SwSource *source;
  SwGraph *graph;
  const SwSwitches *switches;
  SwExpr *values;  // for the function in hand
  SwList written;  // by SwDaeFunction
  bool affordable; // all Jacobians have been written
} Writer;

// Without a shape, the values alone.
static PetscErrorCode write_values(Writer *writer, int function, int count, const SwJacobianShape *shape) {
  PetscCall(sw_switches_hold(writer->graph, writer->switches, count, writer->values, writer->values));
  PetscCall(sw_differences_apply(&(SwDifferences){.graph = writer->graph}, count, writer->values, writer->values));
  PetscCall(sw_list_append(&writer->written, function));
  if (!shape) return sw_write_ode_function(writer->source, writer->graph, "dae", function, count, writer->values, NULL);
  return sw_write_ode_jacobian(writer->source, writer->graph, "dae", function, shape, writer->values,
                               &writer->affordable);
}

static PetscErrorCode rate_to_variation(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = context;
  const SwNode node = graph->nodes[e];
  *image = node.op == SW_OP_RATE ? sw_leaf(graph, SW_OP_VARIATION, node.index) : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_product(Writer *writer, SwDaeFunction function, int size) {
  PetscCall(sw_graph_map(writer->graph, size, writer->values, SW_USES_RATES, rate_to_variation, writer->graph,
                         writer->values));
  return write_values(writer, function, size, NULL);
}

static PetscErrorCode write_mass(Writer *writer, const SwProblem *problem, const SwFacts *facts) {
  const int size = facts->field_count;
  bool has_unconserved = false;
  for (int field = 0; field < size; field++) writer->values[field] = sw_problem_left_side(problem, field);
  PetscCall(write_product(writer, SW_MASS_TIMES, size));
  if (!facts->has_conserved_forms) return PETSC_SUCCESS;
  for (int field = 0; field < size; field++) {
    const SwEquation *equation = &problem->equations[field];
    const bool is_plain = equation->left == SW_ZERO && !equation->is_solved_for;
    writer->values[field] = is_plain ? sw_leaf(writer->graph, SW_OP_FIELD, field) : equation->conserved;
  }
  PetscCall(write_values(writer, SW_CONSERVED, size, NULL));
  for (int field = 0; field < size; field++) {
    const SwEquation *equation = &problem->equations[field];
    writer->values[field] = equation->conserved == SW_ZERO ? equation->left : SW_ZERO;
    has_unconserved |= writer->values[field] != SW_ZERO;
  }
  return has_unconserved ? write_product(writer, SW_UNCONSERVED_TIMES, size) : PETSC_SUCCESS;
}

static PetscErrorCode write_linearised(Writer *writer, SwDaeFunction function, int size, const SwList *residuals,
                                       int count, const SwExpr *rows) {
  const SwJacobianShape shape = {residuals->count + count, 0, size + residuals->count, true, .with_values = true};
  PetscCall(PetscArraycpy(writer->values, residuals->items, residuals->count));
  PetscCall(PetscArraycpy(writer->values + residuals->count, rows, count));
  return write_values(writer, function, shape.rows, &shape);
}

static PetscErrorCode write_reduction(Writer *writer, const SwProblem *problem, int size) {
  const SwReduction *reduction = problem->reduction;
  const SwList *residuals = &reduction->residuals, *invariants = &reduction->invariants;
  for (int field = 0; field < size; field++) writer->values[field] = reduction->fields[field].consistent;
  PetscCall(write_values(writer, SW_CONSISTENT_STATE, size, NULL));
  if (sw_has_implicit_rates(reduction)) {
    PetscCall(PetscArraycpy(writer->values, problem->formulas[SW_WHOLE], size));
    PetscCall(write_values(writer, SW_REDUCED_RATES, size, NULL));
    PetscCall(write_linearised(writer, SW_LINEARISED_RATES, size, residuals, size, problem->formulas[SW_WHOLE]));
  }
  if (invariants->count)
    PetscCall(
        write_linearised(writer, SW_LINEARISED_INVARIANTS, size, residuals, invariants->count, invariants->items));
  for (int block = 0, first = 0; block < reduction->block_ends.count; first = reduction->block_ends.items[block++]) {
    const int count = reduction->block_ends.items[block] - first;
    PetscCall(PetscArraycpy(writer->values, residuals->items + first, count));
    PetscCall(write_values(writer, SW_FIRST_BLOCK + block, count,
                           &(SwJacobianShape){count, size + first, count, .with_values = true}));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_write_dae_functions(const SwProblem *problem, const SwFacts *facts, SwSource *source) {
  const SwReduction *reduction = problem->reduction;
  const int extra = reduction ? reduction->residuals.count + reduction->invariants.count : 0;
  Writer writer = {source, sw_problem_graph(problem), &problem->state_switches, .affordable = true};
  PetscCall(PetscMalloc1(facts->field_count + extra, &writer.values));
  if (facts->has_mass) PetscCall(write_mass(&writer, problem, facts));
  if (reduction) PetscCall(write_reduction(&writer, problem, facts->field_count));
  fprintf(source->file, "\nstatic void (*const functions[%d])(void) = {", SW_FIRST_BLOCK + extra);
  for (int i = 0; i < writer.written.count; i++)
    fprintf(source->file, "[%d] = (void (*)(void))dae_%d, ", writer.written.items[i], writer.written.items[i]);
  fputs("};\n", source->file);
  PetscCall(PetscFree(writer.values));
  PetscCall(sw_list_destroy(&writer.written));
  if (writer.affordable) return PETSC_SUCCESS;
  return sw_refuse(problem->equations_place, "The derivatives of the constraints are too many to be worked out.");
}
