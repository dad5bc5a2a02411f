// The faces of a convex polytope that is given as an intersection of half-spaces.
#pragma once

// normal · x ≤ distance, with a normal of length 1.
typedef struct {
  double normal[3], distance;
} SwHalfSpace;

enum { SW_MOST_HALF_SPACES = 800 };

static inline double sw_dot3(const double a[3], const double b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// The area of the face on one of the half-spaces, and if that is not 0 its centroid. The polytope lies within `radius`
// of the origin.
double sw_face_area(int count, const SwHalfSpace *spaces, int which, double radius, double centroid[3]);
