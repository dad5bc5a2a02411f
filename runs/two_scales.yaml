# A linear system with a fast rate, 99, and a slow one, 1.
#     u' = −50u + 49v,   v' = 49u − 50v
# Look for: u and v meet almost at once, and then decay slowly together.
# Try: -ts_type forward_euler -ts_dt 0.021   the fast mode, long dead, still limits the step to 2/99
# Try: -ts_type bdf2 -ts_dt 0.1              it does not limit an implicit scheme
equations:
  - dt(u) = -50*u + 49*v
  - dt(v) = 49*u - 50*v
initial: {u: 2, v: 0}
exact: {u: exp(-t) + exp(-99*t), v: exp(-t) - exp(-99*t)}
time: {end: 4, tolerance: 1e-8}
