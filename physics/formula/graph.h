// Expressions as a graph in which equal subexpressions are one node, so that no formula can grow by repetition.
// A node's arguments always have lower numbers than it has.
#pragma once
#include "physics/basics/axes.h"
#include "physics/basics/refusal.h"
#include "physics/formula/operations.h"

#include <stdint.h>

typedef int SwExpr; // a node's number
enum { SW_ZERO, SW_ONE };
enum { SW_MOST_NODES = 1000000, SW_MOST_VISITS = 25000000 };

// What a formula may depend on, beyond numbers and parameters.
enum { SW_USES_SPACE = 1, SW_USES_TIME = 2, SW_USES_FIELDS = 4, SW_USES_RANDOM = 8, SW_USES_DERIVATIVES = 16 };
enum { SW_INITIAL_DATA = SW_USES_SPACE | SW_USES_TIME | SW_USES_RANDOM, SW_EXACT_DATA = SW_USES_SPACE | SW_USES_TIME };

// More flags. All pass from a node's arguments to the node.
enum {
  SW_USES_PARAMETERS = 32,
  SW_USES_SPACING = 64,
  SW_VARIES_IN_ROW = 128, // differs from one point to the next along x
  SW_USES_STIFF = 256,
  SW_USES_VARIATION = 512,
  SW_IS_VECTOR = 1024,
  SW_USES_REDUCTIONS = 2048,
  SW_USES_RATES = 16384,
  SW_USES_NOISE = 1 << 20, // not part of SW_ANYTHING
};

typedef struct {
  SwOp op;
  SwExpr argument[3];
  int index, offset[3];
  unsigned uses;
  double value; // if the node is constant, for the parameters' present values
} SwNode;

typedef struct {
  SwNode *nodes; // moves when a node is added
  int count, capacity;
  int *table, *marks, mark;
  int64_t visits;               // to nodes, by all walks
  bool full;                    // a limit was passed, and SW_ZERO has stood in for results since: see sw_graph_check
  SwGrid grid;                  // that coordinates and operators refer to
  SwExpr position[3], slope[3]; // of a stretched axis: see geometry.h
  bool continues_stretch;       // ghost points lie where its formula puts them, and not at the mirror images
} SwGraph;

PetscErrorCode sw_graph_create(SwGraph *graph);
PetscErrorCode sw_graph_destroy(SwGraph *graph);

// Refuses, at a place, if the graph has outgrown its limit. Call it after building and before using the result.
PetscErrorCode sw_graph_check(const SwGraph *graph, SwPlace place);

// The node with these contents. Identities such as a·1 = a are applied to numbers, and never to the value of a
// parameter, so the shape of an expression holds for all parameters.
SwExpr sw_graph_node(SwGraph *graph, SwNode node);

SwExpr sw_number(SwGraph *graph, double value);
SwExpr sw_leaf(SwGraph *graph, SwOp op, int index);
SwExpr sw_unary(SwGraph *graph, SwOp op, SwExpr a);
SwExpr sw_binary(SwGraph *graph, SwOp op, SwExpr a, SwExpr b);
SwExpr sw_if(SwGraph *graph, SwExpr condition, SwExpr a, SwExpr b);
SwExpr sw_along(SwGraph *graph, SwOp op, int axis, SwExpr a, SwExpr b); // b is SW_ZERO if op takes one argument

// By multiplications and a square root, if the exponent is a small multiple of 1/2.
SwExpr sw_cheap_power(SwGraph *graph, SwExpr base, double exponent);

static inline SwExpr sw_add(SwGraph *g, SwExpr a, SwExpr b) { return sw_binary(g, SW_OP_ADD, a, b); }
static inline SwExpr sw_subtract(SwGraph *g, SwExpr a, SwExpr b) { return sw_binary(g, SW_OP_SUBTRACT, a, b); }
static inline SwExpr sw_multiply(SwGraph *g, SwExpr a, SwExpr b) { return sw_binary(g, SW_OP_MULTIPLY, a, b); }
static inline SwExpr sw_divide(SwGraph *g, SwExpr a, SwExpr b) { return sw_binary(g, SW_OP_DIVIDE, a, b); }
static inline SwExpr sw_negate(SwGraph *g, SwExpr a) { return sw_unary(g, SW_OP_NEGATE, a); }

static inline unsigned sw_uses(const SwGraph *g, SwExpr e) { return g->nodes[e].uses; }
static inline int sw_arity(const SwNode *node) { return sw_operations[node->op].arity; }

static inline bool sw_is_vector(const SwGraph *g, SwExpr e) { return sw_uses(g, e) & SW_IS_VECTOR; }

// Made of numbers and parameters alone, so that its `value` is known.
static inline bool sw_is_constant(const SwGraph *g, SwExpr e) { return !(sw_uses(g, e) & ~SW_USES_PARAMETERS); }

// The same node on other arguments, or the node itself if they are NULL.
SwExpr sw_graph_rebuild(SwGraph *graph, SwExpr node, const SwExpr *arguments);
