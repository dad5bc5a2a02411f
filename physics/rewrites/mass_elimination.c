// Gauss–Jordan elimination in symbols, on the diagonal that the pairing of equations and fields gives.
#include "physics/rewrites/mass_elimination.h"

#include "physics/formula/calculus.h"
#include "physics/problem/left_side.h"

#include <math.h>

enum { MOST_FIELDS = 64 };

// The mass matrix, with the right sides as one more column. A constraint's row is left empty.
typedef struct {
  SwGraph *graph;
  int n;
  SwExpr (*at)[MOST_FIELDS + 1];
  SwExpr typed_diagonal[MOST_FIELDS];
} Matrix;

static PetscErrorCode read_row(const SwProblem *problem, int row, Matrix *matrix, bool *pointwise) {
  SwGraph *graph = matrix->graph;
  const SwExpr left = sw_problem_left_side(problem, row);
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &left, SW_USES_RATES, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode node = graph->nodes[nodes.items[i]];
    if (node.op != SW_OP_RATE) {
      *pointwise &= !(node.uses & SW_USES_RATES) || sw_is_pointwise(node.op);
      continue;
    }
    *pointwise &= !sw_is_solved_for(problem, row) && !sw_is_solved_for(problem, node.index);
    PetscCall(sw_partial(graph, left, nodes.items[i], &matrix->at[row][node.index]));
  }
  matrix->at[row][matrix->n] = problem->formulas[SW_WHOLE][row];
  matrix->typed_diagonal[row] = matrix->at[row][row];
  return sw_list_destroy(&nodes);
}

// A pivot that varies is trusted only where it is a factor of the determinant, as c is in c*dt(u) = f.
static bool is_safe_pivot(const Matrix *matrix, int k) {
  const SwGraph *graph = matrix->graph;
  const SwExpr pivot = matrix->at[k][k], typed = matrix->typed_diagonal[k];
  if (sw_is_constant(graph, pivot))
    return fabs(graph->nodes[pivot].value) >
           (sw_is_constant(graph, typed) ? 1e-6 * fabs(graph->nodes[typed].value) : 0);
  bool alone_in_row = true, alone_in_column = true;
  for (int j = k + 1; j < matrix->n; j++) {
    alone_in_row &= matrix->at[k][j] == SW_ZERO;
    alone_in_column &= matrix->at[j][k] == SW_ZERO;
  }
  return pivot == typed && (alone_in_row || alone_in_column);
}

static void eliminate_column(Matrix *matrix, int k) {
  SwGraph *graph = matrix->graph;
  SwExpr *pivot_row = matrix->at[k];
  for (int j = k + 1; j <= matrix->n; j++)
    if (pivot_row[j] != SW_ZERO) pivot_row[j] = sw_divide(graph, pivot_row[j], pivot_row[k]);
  for (int i = 0; i < matrix->n; i++)
    for (int j = k + 1; i != k && matrix->at[i][k] != SW_ZERO && j <= matrix->n; j++)
      matrix->at[i][j] = sw_subtract(graph, matrix->at[i][j], sw_multiply(graph, matrix->at[i][k], pivot_row[j]));
}

PetscErrorCode sw_rewrite_mass_elimination(SwProblem *problem) {
  Matrix matrix = {sw_problem_graph(problem), .n = sw_problem_fields(problem)};
  bool conservative, possible = true;
  if (!problem->grid.dimension || matrix.n > MOST_FIELDS || !sw_has_left_sides(problem)) return PETSC_SUCCESS;
  PetscCall(sw_has_conserved_forms(problem, &conservative));
  if (conservative) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(matrix.n, &matrix.at));
  for (int row = 0; row < matrix.n; row++) PetscCall(read_row(problem, row, &matrix, &possible));
  for (int k = 0; k < matrix.n && possible; k++) {
    if (sw_is_solved_for(problem, k)) continue;
    possible = is_safe_pivot(&matrix, k);
    if (possible) eliminate_column(&matrix, k);
  }
  for (int row = 0; row < matrix.n && possible; row++) {
    problem->formulas[SW_WHOLE][row] = matrix.at[row][matrix.n];
    problem->equations[row].left = problem->equations[row].conserved = SW_ZERO;
  }
  return PetscFree(matrix.at);
}
