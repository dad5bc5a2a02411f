// The metric of a stretched or curvilinear grid, as formulas of the coordinates that are seen from a point. All are 1
// along a plain axis. Kernels read them from tables (compiler/axis_tables.h).
//
// The method is that of finite volumes (LeVeque 2002, chapter 23): a conservative term is a difference of areas times
// fluxes, over the cell's volume. Faces lie midway between points, and a ghost point is the mirror image of one inside,
// unless the boundaries are of higher order.
// Above order 2 each pair of points has such a face (face_fluxes.h), and the volume is the same difference of the
// volumes below the faces. So a constant flux, and the divergence of the position vector, come out exactly.
#pragma once
#include "physics/formula/geometry.h"
#include "physics/mesh/mesh.h"

// Of the differences along an axis: the order that is wanted, but 2 along an axis that has a pole.
int sw_order_along(const SwGrid *grid, int axis, int order);

// The user's coordinate of the point so many steps along an axis.
SwExpr sw_neighbour_position(SwGraph *graph, int axis, int steps);
// The even distance to that point, over the true one.
SwExpr sw_nearness(SwGraph *graph, int axis, int steps);
// The cell's width over the even spacing. If `curved`, with the mean area factor: the product of these over the axes
// and of the spacings is the cell's volume.
SwExpr sw_cell_measure(SwGraph *graph, int axis, bool curved);
// What multiplies a flux, besides 1 / spacing, in its derivative or, if `curved`, in its part of the divergence: the
// flux between the point and that neighbour, and the flux through a boundary.
SwExpr sw_face_weight(SwGraph *graph, int axis, bool curved, int steps);
SwExpr sw_boundary_weight(SwGraph *graph, int axis, bool curved, int side);

// How far a point is from a boundary, in even spacings. Points are counted inward from 0, and ghosts outward from −1.
double sw_depth_of_point(SwGraph *graph, int axis, int side, int point);

// Fills in the mesh's tables, if its grid has a metric. Not collective.
PetscErrorCode sw_mesh_tabulate_metric(SwGraph *graph, SwMesh *mesh);
