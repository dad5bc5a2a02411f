# Geometric Brownian motion, the Black-Scholes model of a price, with the Brownian path W beside it.
#     dX = a X dt + b X dW
# Look for: X follows exp((a - b²/2) t + b W), as Itô's calculus has it; the diagnostic is their difference.
# Try: -parameters.seed 2        another path
# Try: -ts_type euler_maruyama   strong order 1/2 in place of 1, as `stepwell converge` shows
parameters: {a: 1, b: 0.8, seed: 1}
equations:
  - dt(X) = a*X + b*X*noise(seed)
  - dt(W) = noise(seed)
initial: {X: 1, W: 0}
diagnostics: {error: X - exp((a - b^2/2)*t + b*W)}
time: {end: 1, step: 0.002}
