# Lorenz's model of convection, and its strange attractor.
#     x' = σ(y − x),   y' = x(ρ − z) − y,   z' = xy − βz
# Look for: the path swaps between two wings, in an order that never repeats. The run warns of chaos: no
#   tolerance keeps the state right until t = 50.
# Try: -initial.x 1+1e-8     the two runs have parted by t = 50
# Try: -parameters.rho 14    no chaos: the path settles on a point
parameters: {sigma: 10, rho: 28, beta: 8/3}
equations:
  - dt(x) = sigma*(y - x)
  - dt(y) = x*(rho - z) - y
  - dt(z) = x*y - beta*z
initial: {x: 1, y: 1, z: 1}
time: {end: 50, tolerance: 1e-10}
scheme: dopri5
