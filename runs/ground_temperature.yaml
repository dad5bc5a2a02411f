# A day's air temperature, read from a table and repeated, drives the ground below. x is the depth, in m; t is in hours.
#     T_t = κ T_xx,   T(0, t) = air(t)
# Look for: the daily wave fades as exp(−x/δ) and lags by x/δ, where δ = √(2κ/ω) = 0.12 m.
# Try: -data.air.interpolation previous    the air holds each hour's reading
# Try: -parameters.kappa 0.0005            peat: the wave reaches half as deep
parameters: {kappa: 0.002, omega: 2*pi/24, delta: sqrt(2*kappa/omega)}
data:
  air: {file: ground_temperature.csv, column: temperature, against: hour, interpolation: cubic, outside: periodic}
definitions:
  wave: 10 + 8*exp(-x/delta)*sin(omega*t - x/delta)
equations:
  - dt(T) = kappa*dxx(T)
grid: {x: [0, 1], points: 200}
boundary: {x_min: T = air(t), x_max: dx(T) = 0}
initial: {T: wave}
exact: {T: wave}
time: {end: 72}
output: {every: 1}
