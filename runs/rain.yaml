# A shower falls on a column of sand that drains freely below, by Richards' equation. z points up, in cm; t is in s.
#     theta(h)_t + div q = 0,   q = −K(h) grad(h + z)
# Look for: the wetting front moves down, and spreads when the rain stops. `balance` stays at 0.
# Try: -parameters.rate 0.008    a cloudburst that nearly saturates the top
parameters: {rate: 0.003}
definitions:
  suction: max(-h, 0)
  theta: 0.075 + 0.212*1.611e6/(1.611e6 + suction^3.96)
  K: 0.00944*1.175e6/(1.175e6 + suction^4.74)
  q: -K*(grad(h) + vec(1))
  rain: rate*(t < 1200)
equations:
  - dt(theta) + div(q) = 0
  - dt(drained) = integral(dot(q, normal), z_min)
grid: {z: [0, 40], points: 100}
boundary:
  z_max: dot(q, normal) = -rain
  z_min: dz(h) = 0
initial: {h: -61.5, drained: 0}
diagnostics:
  stored: integral(theta)
  balance: integral(theta) - 40*(0.075 + 0.212*1.611e6/(1.611e6 + 61.5^3.96)) + mean(drained) - rate*min(t, 1200)
time: {end: 3600, tolerance: 1e-5}
output: {every: 30, fields: [theta, h]}
