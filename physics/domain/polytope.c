// A large square in the face's plane is clipped by each other half-space (Sutherland and Hodgman 1974).
#include "physics/domain/polytope.h"

#include <math.h>
#include <string.h>

enum { MOST_CORNERS = 64 };

typedef struct {
  int count;
  double corners[MOST_CORNERS][2];
} Polygon;

// Keeps the part where a s + b t ≤ c.
static void clip(const Polygon *from, double a, double b, double c, Polygon *to) {
  const double *p = from->corners[from->count - 1];
  double at_p = a * p[0] + b * p[1] - c;
  to->count = 0;
  for (int n = 0; n < from->count && to->count < MOST_CORNERS - 1; n++) {
    const double *q = from->corners[n], at_q = a * q[0] + b * q[1] - c;
    if ((at_p <= 0) != (at_q <= 0)) {
      double *crossing = to->corners[to->count++];
      for (int k = 0; k < 2; k++) crossing[k] = p[k] + at_p / (at_p - at_q) * (q[k] - p[k]);
    }
    if (at_q <= 0) memcpy(to->corners[to->count++], q, sizeof *to->corners);
    p = q;
    at_p = at_q;
  }
}

static void find_tangents(const double n[3], double u[3], double v[3]) {
  const double sign = copysign(1, n[2]), a = -1 / (sign + n[2]), b = n[0] * n[1] * a; // Duff and others 2017
  memcpy(u, (double[]){1 + sign * n[0] * n[0] * a, sign * b, -sign * n[0]}, 3 * sizeof *u);
  memcpy(v, (double[]){b, sign + n[1] * n[1] * a, -n[1]}, 3 * sizeof *v);
}

double sw_face_area(int count, const SwHalfSpace *spaces, int which, double radius, double centroid[3]) {
  const SwHalfSpace *own = &spaces[which];
  Polygon polygons[2], *face = polygons;
  double u[3], v[3], area = 0, moment[2] = {0, 0};
  find_tangents(own->normal, u, v);
  face->count = 4;
  for (int n = 0; n < 4; n++)
    face->corners[n][0] = n % 3 ? radius : -radius, face->corners[n][1] = n / 2 ? radius : -radius;
  for (const SwHalfSpace *other = spaces; other < spaces + count; other++) {
    if (other == own) continue;
    Polygon *rest = &polygons[face == polygons];
    clip(face, sw_dot3(other->normal, u), sw_dot3(other->normal, v),
         other->distance - own->distance * sw_dot3(other->normal, own->normal), rest);
    face = rest;
    if (face->count < 3) return 0;
  }
  for (int n = 0; n < face->count; n++) {
    const double *p = face->corners[n], *q = face->corners[(n + 1) % face->count];
    const double triangle = (p[0] * q[1] - p[1] * q[0]) / 2;
    area += triangle;
    for (int k = 0; k < 2; k++) moment[k] += triangle * (p[k] + q[k]) / 3;
  }
  if (!(area > 0)) return 0;
  for (int k = 0; k < 3; k++)
    centroid[k] = own->distance * own->normal[k] + (moment[0] * u[k] + moment[1] * v[k]) / area;
  return area;
}
