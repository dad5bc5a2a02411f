# A slab is held hot on one face, and radiates from the other by Stefan and Boltzmann's law.
#     T_t = T_xx,   T = 1 at x = 0,   T_x = −T⁴ at x = 1
# Look for: a straight profile in the end, with T = 0.72449 at the surface, where 1 − T = T⁴.
# Try: -parameters.emissivity 10   the surface cools to 0.478
parameters: {emissivity: 1}
equations:
  - dt(T) = dxx(T)
grid: {x: [0, 1], points: 100}
boundary:
  x_min: T = 1
  x_max: dn(T) = -emissivity*T^4
initial: {T: 1}
time: {end: 5, tolerance: 1e-8}
output: {every: 0.05}
