# A string that is damped, and shaken by noise that is white in space and in time.
#     u_t = u_xx - u + noise
# Look for: u is as rough as a Brownian path, and its variance settles at 1/4.
# Try: -ts_type stochastic_imex1   damps the short waves, and with them some of the variance
parameters: {length: 100}
equations:
  - dt(u) = dxx(u) - u + noise(1)
grid: {x: [0, length], points: 2048, periodic: true}
initial: {u: 0}
diagnostics: {variance: u^2/length}
time: {end: 20, step: 0.005}
output: {every: 0.1}
