# Benchmark: a condensate that swings and breathes in a harmonic trap, to an error of 1e-6 of the largest value.
equations:
  - i*dt(psi) = -lap(psi)/2 + (x^2 + y^2)/2*psi + 5*|psi|^2*psi
grid: {x: [-8, 8], y: [-8, 8], points: 256, periodic: true, order: 8}
initial:
  psi: exp(-((x - 1)^2 + 1.5*y^2)/2)
time: {end: 2, step: 2/80}
scheme: etdrk5
