# Flow against weak diffusion leaves a layer of width 1e-4 at the far end. 64 points that crowd toward it resolve it.
#     ε u_xx − u_x = 0,   u = 0 at x = 0,   u = 1 at x = 1
# Look for: exp((x − 1)/ε), which is 0 but for the last thousandth of the axis.
# Try: -grid.points 128   a quarter of the error
parameters: {eps: 1e-4}
equations:
  - eps*dxx(u) - dx(u) = 0
grid: {x: [0, 1], points: 64, stretch: {x: -sinh(10*(1 - s))}}
boundary: {x_min: u = 0, x_max: u = 1}
exact: {u: exp((x - 1)/eps)}
