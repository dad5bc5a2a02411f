# A population grows, and levels off.
#     y' = 10 y (1 − y)
# Look for: the summary's error, against the closed form.
# Try: -ts_type gauss2 -ts_dt 1/16   halve the step, and the error falls 16-fold
# Try: -ts_type gauss3 -ts_dt 1/16   and here 64-fold
parameters: {rate: 10}
equations:
  - dt(y) = rate*y*(1 - y)
initial: {y: 0.01}
exact: {y: 1/(1 + 99*exp(-rate*t))}
time: {end: 1, tolerance: 1e-8}
scheme: dopri5
