# Two reversible reactions, a fast one and a slow one, by mass action.
#     A + B ⇌ C,   A + C ⇌ D
# Look for: the fast reaction stays in balance while the slow one moves on. Both diagnostics are kept to round-off.
# Try: -ts_type dopri5   an explicit scheme needs thousands of steps
# Try: -ts_type rodas4   a Rosenbrock scheme needs few, and no Newton iteration
parameters: {k1: 1e4, k2: 1e3, k3: 10, k4: 1}
definitions:
  fast: k1*A*B - k2*C
  slow: k3*A*C - k4*D
equations:
  - dt(A) = -fast - slow
  - dt(B) = -fast
  - dt(C) = fast - slow
  - dt(D) = slow
initial: {A: 1, B: 1, C: 10, D: 0}
diagnostics: {units_of_B: B + C + D, units_of_A: A + C + 2*D}
time: {end: 1, tolerance: 1e-8}
scheme: radau3
