#include "physics/domain/shape.h"

#include "physics/formula/calculus.h"

// ---- Reading

typedef struct {
  SwScope *scope;
  SwPlace place;
  SwShapeFormula *shape;
  int depth;
} Reader;

enum { DEEPEST = 4 * SW_MOST_PIECES, DEEPEST_KINK = 8 };

static PetscErrorCode add_joint(Reader *reader, SwJoint joint, int *number) {
  SwShapeFormula *shape = reader->shape;
  *number = shape->joint_count++;
  shape->joints[*number] = joint;
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_size(const Reader *reader) {
  return sw_refuse(reader->place, "The domain has more than %d smooth pieces, which is the limit.", SW_MOST_PIECES);
}

// A min, max or abs that e holds as a term with a constant factor; or SW_ZERO.
static SwExpr find_kink(const SwGraph *graph, SwExpr e, int depth) {
  const SwNode *node = &graph->nodes[e];
  const SwExpr a = node->argument[0], b = node->argument[1];
  if (!(node->uses & SW_USES_SPACE) || !depth) return SW_ZERO;
  if (node->op == SW_OP_MIN || node->op == SW_OP_MAX || node->op == SW_OP_ABS) return e;
  const bool is_linear = node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT || node->op == SW_OP_NEGATE ||
                         (node->op == SW_OP_MULTIPLY && sw_is_constant(graph, a)) ||
                         ((node->op == SW_OP_MULTIPLY || node->op == SW_OP_DIVIDE) && sw_is_constant(graph, b));
  const SwExpr first = is_linear ? find_kink(graph, a, depth - 1) : SW_ZERO;
  return is_linear && first == SW_ZERO ? find_kink(graph, b, depth - 1) : first;
}

// max(a, b) > 0 is a > 0 or b > 0.
static PetscErrorCode add_piece(Reader *reader, SwPiece piece, int *number) {
  SwGraph *graph = &reader->scope->graph;
  SwShapeFormula *shape = reader->shape;
  const SwExpr whole = piece.level, kink = find_kink(graph, whole, DEEPEST_KINK);
  SwExpr factor = SW_ZERO;
  if (shape->piece_count == SW_MOST_PIECES) return refuse_size(reader);
  if (kink != SW_ZERO) {
    const SwExpr mark = sw_leaf(graph, SW_OP_TIME, 0);
    PetscCall(sw_substitute(graph, whole, kink, mark, &factor));
    PetscCall(sw_partial(graph, factor, mark, &factor));
  }
  if (factor == SW_ZERO || !sw_is_constant(graph, factor)) {
    PetscCall(sw_formula_create(reader->scope, whole, reader->place, &piece.formula));
    shape->pieces[shape->piece_count] = piece;
    return add_joint(reader, (SwJoint){SW_OP_LESS, .a = shape->piece_count++}, number);
  }
  const SwNode node = graph->nodes[kink];
  const SwExpr sides[2] = {node.argument[0],
                           node.op == SW_OP_ABS ? sw_negate(graph, *node.argument) : node.argument[1]};
  const SwOp op = (node.op == SW_OP_MIN) == (graph->nodes[factor].value > 0) ? SW_OP_AND : SW_OP_OR;
  int parts[2] = {0, 0};
  for (int n = 0; n < 2; n++) {
    PetscCall(sw_substitute(graph, whole, kink, sides[n], &piece.level));
    PetscCall(add_piece(reader, piece, &parts[n]));
  }
  return add_joint(reader, (SwJoint){op, parts[0], parts[1]}, number);
}

// By De Morgan's laws, a `not` goes down to the comparisons.
static PetscErrorCode add_condition(Reader *reader, SwExpr e, bool is_negated, int *number) {
  SwGraph *graph = &reader->scope->graph;
  const SwNode node = graph->nodes[e];
  const SwExpr a = node.argument[0], b = node.argument[1];
  int parts[2] = {0, 0};
  if (++reader->depth > DEEPEST) return refuse_size(reader);
  if (node.op == SW_OP_NOT) return add_condition(reader, a, !is_negated, number);
  if (e == SW_ZERO || e == SW_ONE)
    return add_piece(reader, (SwPiece){.level = (e == SW_ONE) != is_negated ? SW_ONE : SW_ZERO}, number);
  if (node.op == SW_OP_LESS || node.op == SW_OP_LESS_EQUAL)
    return add_piece(reader,
                     (SwPiece){is_negated ? sw_subtract(graph, a, b) : sw_subtract(graph, b, a),
                               .is_closed = (node.op == SW_OP_LESS_EQUAL) != is_negated, .is_negated = is_negated},
                     number);
  if (node.op != SW_OP_AND && node.op != SW_OP_OR && node.op != SW_OP_MULTIPLY)
    return sw_refuse(reader->place, "A domain compares with <, <=, > or >=, as in x^2 + y^2 < 1, and may join "
                                    "comparisons with 'and', 'or' and 'not'.");
  for (int n = 0; n < 2; n++) PetscCall(add_condition(reader, node.argument[n], is_negated, &parts[n]));
  return add_joint(reader, (SwJoint){(node.op == SW_OP_OR) != is_negated ? SW_OP_OR : SW_OP_AND, parts[0], parts[1]},
                   number);
}

PetscErrorCode sw_shape_read(SwScope *scope, SwExpr condition, SwPlace place, SwShapeFormula *shape) {
  int whole;
  return add_condition(&(Reader){scope, place, shape, 0}, condition, false, &whole);
}

// ---- Asking

static double level_at(const SwShapeFormula *shape, int piece, const double x[3]) {
  SwPoints point = {.count = 1, .origin = {x[0], x[1], x[2]}};
  double level;
  for (int axis = 0; axis < shape->grid.dimension; axis++) {
    const double period = shape->grid.upper[axis] - shape->grid.lower[axis];
    if (shape->grid.periodic[axis]) point.origin[axis] -= period * floor((x[axis] - shape->grid.lower[axis]) / period);
  }
  sw_formula_evaluate(shape->pieces[piece].formula, &point, &level, 1);
  return level;
}

bool sw_piece_holds(const SwShapeFormula *shape, int piece, const double x[3]) {
  const double level = level_at(shape, piece, x);
  return level > 0 || (level == 0 && shape->pieces[piece].is_closed);
}

bool sw_shape_holds_if(const SwShapeFormula *shape, const bool *holds) {
  bool values[2 * SW_MOST_PIECES], last = false;
  for (int n = 0; n < shape->joint_count; n++) {
    const SwJoint *joint = &shape->joints[n];
    last = values[n] = joint->op == SW_OP_LESS  ? holds[joint->a]
                       : joint->op == SW_OP_AND ? values[joint->a] && values[joint->b]
                                                : values[joint->a] || values[joint->b];
  }
  return last;
}

// Moves a point to the nearest point to x of φ's linearisation there. Gives the distance moved.
static double project(const SwShapeFormula *shape, int piece, const double x[3], double y[3], double normal[3]) {
  double slope[3] = {0, 0, 0}, level = level_at(shape, piece, y), moved = 0;
  for (int axis = 0; axis < shape->grid.dimension; axis++) {
    double ahead[3] = {y[0], y[1], y[2]}, behind[3] = {y[0], y[1], y[2]};
    ahead[axis] += 1e-4 * shape->spacing[axis];
    behind[axis] -= 1e-4 * shape->spacing[axis];
    slope[axis] = (level_at(shape, piece, ahead) - level_at(shape, piece, behind)) / (ahead[axis] - behind[axis]);
    level += slope[axis] * (x[axis] - y[axis]);
  }
  const double size = sqrt(sw_dot3(slope, slope));
  for (int axis = 0; axis < 3; axis++) {
    normal[axis] = -slope[axis] / size;
    const double next = x[axis] + level / size * normal[axis];
    moved += fabs(next - y[axis]);
    y[axis] = next;
  }
  return moved;
}

// Whether the piece changes within a hair's breadth of y.
static bool is_on_edge(const SwShapeFormula *shape, int piece, const double y[3], const double normal[3]) {
  double before[3], after[3];
  for (int axis = 0; axis < 3; axis++) {
    before[axis] = y[axis] - 1e-2 * shape->spacing[0] * normal[axis];
    after[axis] = y[axis] + 1e-2 * shape->spacing[0] * normal[axis];
  }
  return sw_piece_holds(shape, piece, before) && !sw_piece_holds(shape, piece, after);
}

bool sw_move_onto_piece(const SwShapeFormula *shape, int piece, double y[3]) {
  double normal[3];
  for (int n = 0; n < 5; n++)
    if (project(shape, piece, (double[]){y[0], y[1], y[2]}, y, normal) < 1e-7 * shape->spacing[0]) return true;
  return false;
}

SwHalfSpace sw_tangent_plane(const SwShapeFormula *shape, int piece, const double x[3], const double other[3],
                             const double rough[3]) {
  const bool holds = sw_piece_holds(shape, piece, x);
  double y[3], way[3], share = 0, width = 1;
  SwHalfSpace plane;
  for (int axis = 0; axis < 3; axis++) way[axis] = other[axis] - x[axis];
  for (int n = 0; n < 10; n++) {
    width /= 2;
    for (int axis = 0; axis < 3; axis++) y[axis] = x[axis] + (share + width) * way[axis];
    if (sw_piece_holds(shape, piece, y) == holds) share += width;
  }
  double moved = INFINITY;
  for (int n = 0; n < 20 && moved > 1e-7 * shape->spacing[0]; n++) moved = project(shape, piece, x, y, plane.normal);
  plane.distance = sw_dot3(plane.normal, y) - sw_dot3(plane.normal, x);
  if (fabs(plane.distance) <= (share + 2 * width) * sqrt(sw_dot3(way, way)) &&
      is_on_edge(shape, piece, y, plane.normal))
    return plane;
  const double *along = sw_dot3(rough, way) * (holds ? 1 : -1) > 0 ? rough : way;
  const double size = sqrt(sw_dot3(along, along)) * (along == rough || holds ? 1 : -1);
  for (int axis = 0; axis < 3; axis++) plane.normal[axis] = along[axis] / size;
  plane.distance = (share + width / 2) * sw_dot3(plane.normal, way);
  return plane;
}
