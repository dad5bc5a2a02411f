# The Akzo Nobel reaction, from the Bari test set for IVP solvers: five rate equations and an equilibrium.
#     y' = f(y),   0 = 115.83 y₁y₄ − y₆
# Look for: y6 needs no initial value. At the end, y1 is 0.1150794921.
# Try: -ts_type radau3
definitions:
  r1: 18.7*y1^4*sqrt(y2)
  r2: 0.58*y3*y4
  r3: 0.58/34.4*y1*y5
  r4: 0.09*y1*y4^2
  r5: 0.42*y6^2*sqrt(y2)
equations:
  - y1' = -2*r1 + r2 - r3 - r4
  - y2' = -r1/2 - r4 - r5/2 + 3.3*(0.9/737 - y2)
  - y3' = r1 - r2 + r3
  - y4' = -r2 + r3 - 2*r4
  - y5' = r2 - r3 + r5
  - 0 = 115.83*y1*y4 - y6
initial: {y1: 0.444, y2: 0.00123, y3: 0, y4: 0.007, y5: 0}
time: {end: 180, rtol: 1e-8, atol: 1e-10}
