# Water in a porous layer is heated from below, and turns over: the problem of Horton, Rogers and Lapwood.
#     q = −∇p + Ra T ŷ,   ∇·q = 0,   T_t + ∇·(T q) = ΔT
# Look for: one steady cell, which carries 2.646 times as much heat as conduction would.
# Try: -parameters.Ra 38   below 4π² the motion dies away
parameters: {Ra: 100}
definitions:
  q: -grad(p) + vec(0, Ra*T)
equations:
  - div(q) = 0
  - dt(T) + div(T*q) = lap(T)
grid: {x: [0, 1], y: [0, 1], points: 64}
boundary:
  all: [dn(T) = 0, dot(q, normal) = 0]
  y_min: T = 1
  y_max: T = 0
initial: {T: 1 - y + 0.1*cos(pi*x)*sin(pi*y)}
diagnostics: {nusselt: "dot(T*q - grad(T), vec(0, 1))"}
time: {end: 1, tolerance: 1e-6}
output: {every: 0.05}
