# A viscous shock of Burgers' equation travels between boundaries whose values change in time.
#     u_t + (u²/2)_x = ν u_xx
# Look for: the front keeps its width, and moves at the mean of the speeds on its two sides.
# Try: -parameters.nu 0.002   a front too thin for the grid rings
# Try: -grid.order 2          the error grows
parameters: {nu: 0.02}
definitions:
  front: (1 - tanh((x - t/2)/(4*nu)))/2
equations:
  - dt(u) = -dx(u^2/2) + nu*dxx(u)
grid: {x: [-0.5, 1.5], points: 400, order: 4}
boundary: {all: u = front}
initial: {u: front}
exact: {u: front}
time: {end: 2, tolerance: 1e-8}
output: {every: 0.1}
