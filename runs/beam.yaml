# A bent beam, clamped at both ends, creeps back to straight.
#     u_t = −u_xxxx,   u = u_x = 0 at both ends
# Look for: the lopsided shape soon becomes the slowest mode, which decays at the rate 500.5639.
# Try: -boundary.all 'u = 0, dxx(u) = 0'   hinged ends: the rate falls to π⁴ = 97.4
# Try: -grid.points 400                    the rate's error falls as h²
model: advection_diffusion
parameters: {hyperdiffusion: 1}
grid: {x: [0, 1], points: 200}
boundary:
  all: [u = 0, dx(u) = 0]
initial:
  u: 100*x^2*(1 - x)^6
time: {end: 0.004, tolerance: 1e-8}
scheme: radau3
output: {every: 0.0002}
