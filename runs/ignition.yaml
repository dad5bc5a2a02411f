# A flame smoulders, ignites, and burns steadily. The problem is stiff only once y nears 1.
#     y' = 500 y² (1 − y)
# Look for: the jump just after t = 0.2, and the large steps that follow, once `auto` has changed its scheme.
# Try: -ts_type dopri5 -time.end 10   after the jump, stability keeps the steps small
# Try: -ts_type radau3 -time.end 10   an implicit scheme strides on
equations:
  - dt(y) = 500*y^2*(1 - y)
initial: {y: 0.01}
time: {end: 1, tolerance: 1e-8}
