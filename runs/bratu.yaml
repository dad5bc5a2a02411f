# Bratu's problem of ignition. It has no time derivative, so it is solved for its steady state.
#     u_xx + λ exp(u) = 0
# Look for: u(½) = 0.14054. Above λ = 3.5138 there is no solution, and the run says so.
# Try: -parameters.lambda 3.5
parameters: {lambda: 1}
grid: {x: [0, 1], points: 501}
equations:
  - dxx(u) + lambda*exp(u) = 0
boundary: {all: u = 0}
