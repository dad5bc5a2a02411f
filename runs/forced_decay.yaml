# A very fast decay toward a slow forcing. It tells L-stable schemes from those that are only A-stable.
#     y' = −λy + λ sin 2πt,   λ = 10⁶
# Look for: after one step y follows sin 2πt.
# Try: -ts_type gauss1   A-stable only: the first error rings to the end
# Try: -ts_type etdrk4   exponential time differencing follows the forcing too
parameters: {lambda: 1e6, omega: 2*pi}
definitions:
  gain: lambda/(lambda^2 + omega^2)
equations:
  - dt(y) = stiff(-lambda*y) + lambda*sin(omega*t)
initial: {y: 1}
exact:
  y: gain*(lambda*sin(omega*t) - omega*cos(omega*t)) + (1 + gain*omega)*exp(-lambda*t)
time: {end: 1, step: 1/40}
scheme: radau3
