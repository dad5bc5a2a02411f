# Written by stepwell, with every override applied. Running it repeats the run.
format_version: 1
equations:
- dt(u) = -p
- p - dxx(p) = u
grid:
  x: [0, 2*pi]
  points: 8
  periodic: true
initial:
  u: sin(x)
time:
  end: 1
  tolerance: 1e-8
  max_step: 0.05
