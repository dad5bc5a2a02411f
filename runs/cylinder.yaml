# A stream in a channel sheds vortices from a cylinder: the benchmark of Schäfer and Turek.
#     ∂u/∂t + u·∇u = −∇p + ν Δu,   ∇·u = 0
# Look for: a street of vortices. `wake` swings about three times in a unit of time, a Strouhal number of 0.30.
# Try: -parameters.peak 0.3 -time.end 12   the flow settles, and `fall` nears 0.1175 as the grid is refined
parameters: {peak: 1.5, nu: 1e-3, H: 0.41}
equations:
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + nu*lap(u)
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + nu*lap(v)
  - dx(u) + dy(v) = 0
grid: {x: [0, 2.2], y: [0, H], points: [352, 64]}
domain: (x - 0.2)^2 + (y - 0.2)^2 > 0.05^2
boundary: {all: [u = 0, v = 0], x_min: [u = 4*peak*y*(H - y)/H^2, v = 0], x_max: outflow}
initial: {u: 0, v: 0}
diagnostics:
  fall: p(0.15, 0.2) - p(0.25, 0.2)
  wake: v(0.5, 0.2)
time: {end: 6, tolerance: 1e-3}
output: {every: 0.25, diagnostics_every: 0.02}
