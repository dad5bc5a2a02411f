# Water in a porous layer is heated from below, and turns over: the problem of Horton, Rogers and Lapwood.
#     q = −∇p + Ra T ŷ,   ∇·q = 0,   T_t + ∇·(T q) = ΔT
# Look for: one steady cell, which carries 2.646 times as much heat as conduction would.
# Try: -parameters.Ra 38   below 4π² the motion dies away
parameters: {Ra: 100}
equations:
  - dt(T) - div(T*grad(p)) + Ra*dy(T^2) = lap(T)
  - lap(p) = Ra*dy(T)
grid: {x: [0, 1], y: [0, 1], points: 64}
boundary:
  all: [dn(T) = 0, dn(p) = 0]
  y_min: [T = 1, dy(p) = Ra]
  y_max: [T = 0, dy(p) = 0]
initial: {T: 1 - y + 0.1*cos(pi*x)*sin(pi*y)}
diagnostics: {nusselt: "T*(Ra*T - dy(p)) - dy(T)"}
time: {end: 1, tolerance: 1e-6}
output: {every: 0.05}
