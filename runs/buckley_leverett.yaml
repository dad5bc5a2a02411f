# Water drives oil along a core of rock. The flux is not convex, so the front is a shock with a rarefaction behind it.
#     S_t + f(S)_x = 0,   f = S² / (S² + a (1 − S)²)
# Look for: a front of height 0.57735 that moves at 1.36603.
# Try: -parameters.a 0.1   the oil is more viscous, and the water breaks through sooner
parameters: {a: 0.5}
equations:
  - dt(S) + dx(S^2/(S^2 + a*(1 - S)^2)) = 0
grid: {x: [0, 1], points: 400, method: weno}
boundary: {x_min: S = 1, x_max: outflow}
initial: {S: 0}
positive: S
time: {end: 0.5}
output: {every: 0.05}
