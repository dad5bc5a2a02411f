# Motion on a circle that attracts strongly. The solution is smooth, and yet the problem is stiff.
#     (x, y)' = (−y, x) + λ (1 − x² − y²) (x, y),   λ = 1000
# Look for: radau3 goes round in under 200 steps.
# Try: -ts_type dopri5                        about 3,800 steps for the same circle
# Try: -ts_type dopri5 -parameters.lambda 1   few steps again
parameters: {lambda: 1000}
definitions:
  pull: lambda*(1 - x^2 - y^2)
equations:
  - dt(x) = -y + pull*x
  - dt(y) = x + pull*y
initial: {x: 1, y: 0}
exact: {x: cos(t), y: sin(t)}
time: {end: 2*pi, tolerance: 1e-4}
scheme: radau3
