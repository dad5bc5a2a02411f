# Two solitons of the Korteweg-de Vries equation: the tall one overtakes the short one.
#     u_t + 6 u u_x + u_xxx = 0
# Look for: both come out of the collision unchanged, but shifted. At t = 0 they merge into 6 sech²x.
# Try: -ts_type etdrk4 -ts_dt 2e-4   dispersion by its exact exponential
# Try: -grid.order 2                 the solitons fall behind the exact ones
definitions:
  solitons: 12*(3 + 4*cosh(2*x - 8*t) + cosh(4*x - 64*t))/(3*cosh(x - 28*t) + cosh(3*x - 36*t))^2
equations:
  - dt(u) = -3*dx(u^2) - dxxx(u)
grid: {x: [-12, 12], points: 512, periodic: true, order: 8}
initial: {u: solitons}
exact: {u: solitons}
diagnostics: {mass: u, momentum: u^2}
time: {start: -0.4, end: 0.4, tolerance: 1e-7}
output: {every: 0.005}
