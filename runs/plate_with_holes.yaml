# Heat spreads along a plate with a hot left edge, past three holes through which a coolant flows.
#     T_t = ΔT,   T = 1 at x = 0,   ∂T/∂n = −biot T on the holes,   the other edges insulated
# Look for: each hole casts a cool shadow, and in the end the holes take all the heat that comes in.
# Try: -parameters.biot 0   the holes are insulated, and only slow the heat down
parameters: {biot: 2}
equations:
  - dt(T) = lap(T)
grid: {x: [0, 2], y: [0, 1], points: [128, 64]}
domain: hypot(x - 0.5, y - 0.35) > 0.2 and hypot(x - 1.05, y - 0.7) > 0.15 and hypot(x - 1.55, y - 0.4) > 0.22
boundary:
  x_min: T = 1
  surface: dn(T) = -biot*T
  all: dn(T) = 0
initial: {T: 0}
time: {end: 2}
output: {every: 0.05}
diagnostics:
  heat_in: integral(dn(T), x_min)
  heat_out: integral(biot*T, surface)
