# Benchmark: phase separation in 2-D, of fourth order in space, to an error of 1e-5 of the largest value.
model: cahn_hilliard
parameters: {kappa: 4e-4}
definitions: {a: 2*pi*x, b: 2*pi*y}
grid: {x: [0, 1], y: [0, 1], points: 256, periodic: true}
initial:
  u: 0.1*(cos(3*a)*cos(4*b) + sin(2*a + 1)*cos(5*b)) + 0.05*cos(a - 3*b)
time: {end: 0.02, tolerance: 1.2e-5}
scheme: etdrk5
