#include "physics/formula/arithmetic.h"

#include "physics/formula/complex_values.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/tensors.h"

// Complex vectors are added and multiplied by their parts, each of which is a real vector.
static PetscErrorCode mean_on_complex_vectors(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b,
                                              SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  const bool is_sum = op == SW_OP_ADD || op == SW_OP_SUBTRACT || op == SW_OP_NEGATE;
  SwExpr terms[2][2];
  if (op == SW_OP_ABS) {
    PetscCall(sw_mean_operation(parser, SW_OP_MULTIPLY, place, a, sw_conjugate(graph, a), result));
    *result = sw_unary(graph, SW_OP_SQRT, sw_complex_part(graph, *result, 0));
    return PETSC_SUCCESS;
  }
  if (op == SW_OP_POWER && b == sw_number(graph, 2))
    return sw_mean_operation(parser, SW_OP_MULTIPLY, place, a, a, result);
  if (op == SW_OP_DIVIDE && !sw_is_vector(graph, b)) {
    PetscCall(sw_mean_operation(parser, op, place, SW_ONE, b, &b));
    op = SW_OP_MULTIPLY;
  }
  if (!is_sum && op != SW_OP_MULTIPLY) return sw_check_scalar(parser, place, sw_is_vector(graph, a) ? a : b);
  for (int j = 0; j < 2; j++)
    for (int k = 0; k < 2; k++)
      if (!is_sum || j == k)
        PetscCall(sw_mean_operation(parser, op, place, sw_complex_part(graph, a, j), sw_complex_part(graph, b, k),
                                    &terms[j][k]));
  if (!is_sum) PetscCall(sw_mean_operation(parser, SW_OP_SUBTRACT, place, terms[0][0], terms[1][1], &terms[0][0]));
  if (!is_sum) PetscCall(sw_mean_operation(parser, SW_OP_ADD, place, terms[0][1], terms[1][0], &terms[1][1]));
  *result = sw_complex_value(graph, terms[0][0], terms[1][1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode mean_on_complex(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  if (sw_is_vector(graph, a) || sw_is_vector(graph, b)) return mean_on_complex_vectors(parser, op, place, a, b, result);
  if (sw_complex_operation(graph, op, a, b, result)) return PETSC_SUCCESS;
  return sw_refuse(place, "%s needs real numbers, but has a complex one here. Take re(...), im(...) or abs(...).",
                   sw_operations[op].name ? sw_operations[op].name : "A condition");
}

PetscErrorCode sw_refuse_tensor(SwPlace place) {
  return sw_refuse(place, "The gradient of a vector stands only as in dot(q, grad(q)) or div(a*grad(q)).");
}

PetscErrorCode sw_refuse_turning_vector(SwPlace place) {
  return sw_refuse(place, "In curvilinear coordinates the unit vectors turn, which this derivative of a vector would "
                          "leave out. Write it by components.");
}

// As in dot(q, grad(q)).
static PetscErrorCode mean_vector_times_tensor(SwScope *scope, SwPlace place, SwExpr vector, SwExpr tensor,
                                               SwExpr *result) {
  SwGraph *graph = &scope->graph;
  SwExpr sum = SW_ZERO, part;
  if (sw_is_curvilinear(&graph->grid)) return sw_refuse_turning_vector(place);
  for (int axis = 0; axis < scope->dimension; axis++) {
    PetscCall(sw_component(graph, scope->dimension, tensor, axis, &part));
    PetscCall(sw_dot(graph, scope->dimension, vector, part, &part));
    sum = sw_add(graph, sum, sw_multiply(graph, part, sw_leaf(graph, SW_OP_UNIT, axis)));
  }
  *result = sum;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mean_operation(SwParser *parser, SwOp op, SwPlace place, SwExpr a, SwExpr b, SwExpr *result) {
  SwGraph *graph = &parser->scope->graph;
  if (sw_is_complex(graph, a) || sw_is_complex(graph, b)) return mean_on_complex(parser, op, place, a, b, result);
  const int dimension = parser->scope->dimension;
  const bool left = sw_is_vector(graph, a), right = sw_is_vector(graph, b);
  bool tensors[2];
  PetscCall(sw_is_tensor(graph, a, &tensors[0]));
  PetscCall(sw_is_tensor(graph, b, &tensors[1]));
  if (op == SW_OP_MULTIPLY && left && !tensors[0] && tensors[1])
    return mean_vector_times_tensor(parser->scope, place, a, b, result);
  const bool adds = op == SW_OP_ADD || op == SW_OP_SUBTRACT;
  if (left && right ? (adds ? tensors[0] != tensors[1] : tensors[0])
                    : tensors[0] && (op == SW_OP_ABS || op == SW_OP_POWER))
    return sw_refuse_tensor(place);
  if (op == SW_OP_MULTIPLY && left && right) return sw_dot(graph, dimension, a, b, result);
  if (left && (op == SW_OP_ABS || (op == SW_OP_POWER && b == sw_number(graph, 2)))) {
    PetscCall(sw_dot(graph, dimension, a, a, result));
    if (op == SW_OP_ABS) *result = sw_unary(graph, SW_OP_SQRT, *result);
    return PETSC_SUCCESS;
  }
  const bool is_sum = op == SW_OP_ADD || op == SW_OP_SUBTRACT || op == SW_OP_NEGATE;
  if (is_sum ? left != right && a != SW_ZERO && b != SW_ZERO : op != SW_OP_MULTIPLY) {
    if (op != SW_OP_DIVIDE) PetscCall(sw_check_scalar(parser, place, a));
    PetscCall(sw_check_scalar(parser, place, b));
  }
  *result = op == SW_OP_POWER ? sw_real_power(graph, a, b) : sw_binary(graph, op, a, b);
  return PETSC_SUCCESS;
}
