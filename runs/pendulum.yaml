# A pendulum in Cartesian coordinates, released from rest at 60°. Its length is a constraint of index 3.
#     x'' = −Tx/L,   y'' = −Ty/L − g,   x² + y² = L²
# Look for: the tension T is solved for, the length holds to round-off, and the period is 6.743001419.
# Try: -parameters.angle 3 -time.end 40
parameters: {g: 1, L: 1, angle: pi/3}
equations:
  - x'' = -tension*x/L
  - y'' = -tension*y/L - g
  - x^2 + y^2 = L^2
initial: {x: L*sin(angle), y: -L*cos(angle), x_t: 0, y_t: 0}
time: {end: 2*6.743001419, tolerance: 1e-9}
output: {every: 0.05}
diagnostics:
  length: sqrt(x^2 + y^2)
  energy: (x_t^2 + y_t^2)/2 + g*y
