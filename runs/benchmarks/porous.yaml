# Benchmark: nonlinear diffusion in 2-D, to an error of 1e-5 of the largest value.
model: porous_medium
parameters: {exponent: 3}
grid: {x: [0, 1], y: [0, 1], points: 512, periodic: true}
initial:
  u: 0.1 + exp(-100*((x - 0.5)^2 + (y - 0.5)^2))
time: {end: 0.05, rtol: 4.3e-5, atol: 1e-9}
scheme: tsrkc3
