# Rayleigh–Bénard convection at Ra 2e6, from two small waves until the first plumes reach the plates.
parameters: {nu: 1/sqrt(2e6)}
equations:
  - dt(T) + u*dx(T) + v*dy(T) = nu*lap(T)
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + nu*lap(u)
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + nu*lap(v) + T
  - dx(u) + dy(v) = 0
grid: {x: [0, 4], y: [0, 1], periodic: [x], points: [256, 64]}
boundary: {all: [u = 0, v = 0], y_min: T = 1, y_max: T = 0}
initial: {T: 1 - y + 0.01*sin(pi*y)*(cos(pi*x) + sin(1.5*pi*x + 1)), u: 0, v: 0}
diagnostics: {energy: mean(u^2 + v^2)/2}
time: {end: 7, tolerance: 1e-3, estimate_error: false}
output: {every: 7, diagnostics_every: 1}
