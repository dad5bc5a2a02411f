// A condition on the coordinates, as smooth pieces φ > 0 that are joined by `and` and `or`. Corners are where two
// pieces meet, so they stay sharp. Nothing here communicates.
#pragma once
#include "physics/domain/polytope.h"
#include "physics/formula/scope.h"

enum { SW_MOST_PIECES = 2000 };

typedef struct {
  SwExpr level; // φ
  SwFormula *formula;
  bool is_closed;  // it holds where φ = 0 too
  bool is_negated; // it stands under a `not`
} SwPiece;

// A node of the logic, after its arguments. For SW_OP_LESS, a is the number of a piece.
typedef struct {
  SwOp op;
  int a, b;
} SwJoint;

typedef struct {
  SwGrid grid;
  double spacing[3];
  int piece_count, joint_count;
  SwPiece pieces[SW_MOST_PIECES];
  SwJoint joints[2 * SW_MOST_PIECES];
} SwShapeFormula;

// Refuses a formula that is no condition.
PetscErrorCode sw_shape_read(SwScope *scope, SwExpr condition, SwPlace place, SwShapeFormula *shape);

// Along a periodic axis, points count as their images in the box.
bool sw_piece_holds(const SwShapeFormula *shape, int piece, const double x[3]);
// The whole condition, given whether each piece holds.
bool sw_shape_holds_if(const SwShapeFormula *shape, const bool *holds);

// Moves a point that lies near φ = 0 onto it. False if φ is not smooth there.
bool sw_move_onto_piece(const SwShapeFormula *shape, int piece, double y[3]);
// The half-space, relative to x, in which a piece holds: it touches φ = 0 at the point nearest to x. The piece must
// change between x and `other`. Where φ is not smooth, the plane has the normal `rough`.
SwHalfSpace sw_tangent_plane(const SwShapeFormula *shape, int piece, const double x[3], const double other[3],
                             const double rough[3]);
