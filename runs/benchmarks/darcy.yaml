# Benchmark: transport by a Darcy flow whose mobility depends on the solute, to an error of 1e-5 of the largest value.
definitions:
  m: exp(sin(4*pi*x)*cos(6*pi*y) + 0.5*sin(10*pi*x + 14*pi*y))*exp(2*c)
equations:
  - dt(c) = div(c*m*grad(p)) - dx(c*m) + 1e-3*lap(c)
  - div(m*grad(p)) = dx(m)
grid: {x: [0, 1], y: [0, 1], points: 512, periodic: true}
initial:
  c: exp(-100*((x - 0.5)^2 + (y - 0.5)^2))
time: {end: 0.025, step: 0.025/14}
scheme: krogstad4
options: -constraint_tolerance 1e-4
