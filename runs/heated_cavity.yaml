# Air in a square box rises along its hot side and sinks along its cold one: the problem of de Vahl Davis.
#     ∂u/∂t + u·∇u = −∇p + √(Pr/Ra) Δu + T ŷ,   ∇·u = 0,   ∂T/∂t + u·∇T = ΔT/√(Pr Ra)
# Look for: a layered core between thin boundary layers. The Nusselt number tends to 4.5216 as the grid is refined.
# Try: -parameters.Ra 1e6   for which it tends to 8.825
parameters: {Ra: 1e5, Pr: 0.71, nu: sqrt(Pr/Ra), kappa: 1/sqrt(Pr*Ra)}
equations:
  - dt(T) + u*dx(T) + v*dy(T) = kappa*lap(T)
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + nu*lap(u)
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + nu*lap(v) + T
  - dx(u) + dy(v) = 0
grid: {x: [0, 1], y: [0, 1], points: 64}
boundary: {all: [u = 0, v = 0, dn(T) = 0], x_min: T = 1, x_max: T = 0}
initial: {T: 0.5, u: 0, v: 0}
diagnostics: {nusselt: "integral(dn(T), x_min)"}
time: {end: 80, tolerance: 1e-4}
output: {every: 4}
