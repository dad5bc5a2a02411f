# One orbit of a comet as eccentric as Halley's.
#     r'' = −r/‖r‖³,   e = 0.967
# Look for: the orbit closes, and the steps are hundreds of times shorter near the sun than far from it.
# Try: -ts_dt 2*pi/200   about as many fixed steps lose the comet at once
# Try: -ts_type dop853   at a tight tolerance, a high order takes fewer steps
parameters: {eccentricity: 0.967}
definitions:
  r: sqrt(x^2 + y^2)
equations:
  - dtt(x) = -x/r^3
  - dtt(y) = -y/r^3
initial: {x: 1 - eccentricity, y: 0, x_t: 0, y_t: sqrt((1 + eccentricity)/(1 - eccentricity))}
diagnostics:
  energy: (x_t^2 + y_t^2)/2 - 1/r
  angular_momentum: x*y_t - y*x_t
time: {end: 2*pi, tolerance: 1e-9}
scheme: dopri5
