# Written by stepwell, with every override applied. Running it repeats the run.
format_version: 1
equations:
- y'' = -2
- dt(s) = if(y > 0.75, 2, 0)
initial:
  y: 1
  y_t: 0
  s: 0
events:
- when: y < 0
  do: y_t = -y_t/2
time:
  end: 2.6
  tolerance: 1e-9
  max_step: 0.125
