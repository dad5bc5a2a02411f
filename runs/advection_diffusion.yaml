# A bump is carried once round a periodic interval, and spreads.
#     u_t + a u_x = μ u_xx
# Look for: the peak is back at x = 1/2 at t = 1, and 1/√5 as high. The summary gives the error.
# Try: -grid.order 2               the error, which is that of the grid, grows to 4e-4
# Try: -ts_type rk4 -ts_dt 0.002   past the stability limit that diffusion sets
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 0.01}
definitions:
  s: 1 + 400*diffusivity*t
  d: x - 0.5 - velocity*t - floor(x - velocity*t)   # the distance from the nearest copy of the peak
grid: {x: [0, 1], points: 256, periodic: true, order: 6}
initial:
  u: exp(-100*(x - 0.5)^2)
exact:
  u: (exp(-100*(d - 1)^2/s) + exp(-100*d^2/s) + exp(-100*(d + 1)^2/s))/sqrt(s)
time: {end: 1, tolerance: 1e-9}
output: {every: 0.02}
