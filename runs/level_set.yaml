# A circular front, the zero contour of u, moves outward at unit speed.
#     u_t = F ‖∇u‖,   F = −1
# Look for: the contour stays a circle, of radius 0.25 + t.
# Try: -initial.u 'sqrt((abs(x) - 0.3)^2 + y^2) - 0.1'   two circles merge, with kinks
# Try: -parameters.speed 1                               the circle shrinks, and is gone at t = 0.25
model: level_set
parameters: {speed: -1}
grid: {x: [-1, 1], y: [-1, 1], points: 160}
boundary: {all: outflow}
initial:
  u: sqrt(x^2 + y^2) - 0.25
time: {end: 0.5}
scheme: ssprk3
options: -ts_adapt_type model   # the Courant rule
output: {every: 0.025}
