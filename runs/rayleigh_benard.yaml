# A layer of fluid between rigid plates is heated from below, and breaks into plumes. Time is in free-fall units.
#     ∂u/∂t + u·∇u = −∇p + √(Pr/Ra) Δu + T ŷ,   ∇·u = 0,   ∂T/∂t + u·∇T = ΔT/√(Pr Ra)
# Look for: mushrooms that grow from noise, and merge into rolls.
# Try: -parameters.Ra 1600   below 1707.762 the motion dies away
parameters: {Ra: 2e6, Pr: 1, nu: sqrt(Pr/Ra), kappa: 1/sqrt(Pr*Ra)}
equations:
  - dt(T) + u*dx(T) + v*dy(T) = kappa*lap(T)
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + nu*lap(u)
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + nu*lap(v) + T
  - dx(u) + dy(v) = 0
grid: {x: [0, 4], y: [0, 1], periodic: [x], points: [384, 96]}
boundary: {all: [u = 0, v = 0], y_min: T = 1, y_max: T = 0}
initial: {T: 1 - y + 0.01*random(1), u: 0, v: 0}
diagnostics:
  energy: mean(u^2 + v^2)/2
  nusselt: mean(dn(T), y_min)
time: {end: 30, tolerance: 1e-4}
output: {every: 0.5}
