# The test equation of stability theory.
#     y' = −100 y
# Look for: long after y has died away, the adaptive explicit scheme is held near its stability limit, 0.02. The
#   run warns of stiffness, which is what this case is for.
# Try: -ts_type forward_euler -ts_dt 0.021   just past the limit, y oscillates and grows
# Try: -ts_type backward_euler -ts_dt 0.1    no step is too large
parameters: {rate: 100}
equations:
  - dt(y) = -rate*y
initial: {y: 1}
exact: {y: exp(-rate*t)}
time: {end: 1, tolerance: 1e-3}
scheme: heun2
