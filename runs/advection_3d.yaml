# A ball of tracer is carried along the diagonal of a periodic cube, and spreads.
#     u_t + a·∇u = μΔu
# Look for: the peak has moved from the centre to (0.75, 0.75, 0.75), and is still round.
# Try: -grid.order 2      the differences leave a wake behind the ball
# Try: -grid.points 128   on 1 rank and on several
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 1e-3}
definitions:
  s: 1 + 400*diffusivity*t
  distance_x: x - 0.5 - velocity*t - floor(x - velocity*t)   # from the nearest copy of the peak
  distance_y: y - 0.5 - velocity*t - floor(y - velocity*t)
  distance_z: z - 0.5 - velocity*t - floor(z - velocity*t)
grid: {x: [0, 1], y: [0, 1], z: [0, 1], points: 64, periodic: true, order: 8}
initial:
  u: exp(-100*((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2))
exact:
  u: exp(-100*(distance_x^2 + distance_y^2 + distance_z^2)/s)/s^1.5
time: {end: 0.25, step: 1/300}
scheme: rk4
output: {every: 0.05}
