# A thin fluid, c = 1, is pumped into rock of varying permeability k, and pushes fingers into a thick one.
#     q = −k exp(3c) ∇p,   ∇·q = 0,   c_t + ∇·(c q) = DΔc
# Look for: fingers that follow the permeable streaks, and outrun their neighbours.
# Try: -parameters.R 0   equal fluids: the front only wrinkles
parameters: {R: 3, D: 2e-3}
definitions:
  k: exp(0.3*sin(8*pi*y + 2*sin(5*x))*cos(7*x) + 0.2*cos(14*pi*y + 9*x))
  q: -k*exp(R*c)*grad(p)
equations:
  - div(q) = 0
  - dt(c) + div(c*q) = D*lap(c)
grid: {x: [0, 2], y: [0, 1], points: [256, 128], periodic: [y]}
boundary:
  x_min: [c = 1, p = 1]
  x_max: [dx(c) = 0, p = 0]
initial: {c: erfc((x - 0.1)/0.03)/2}
diagnostics: {solute: c}
time: {end: 0.9, tolerance: 1e-4}
output: {every: 0.05}
