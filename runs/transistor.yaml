# A two-stage amplifier, from the Bari test set for IVP solvers. Three capacitors lie between two nodes each, so the
# mass matrix is singular.
#     M y' = f(t, y)
# Look for: an input of 0.1 V comes out at y8 with a swing of several volts. At the end, y8 is 1.236995868.
# Try: -ts_type radau3
parameters: {R: 9000, C1: 1e-6, C2: 2e-6, C3: 3e-6, C4: 4e-6, C5: 5e-6}
definitions:
  input: 0.1*sin(200*pi*t)
  g1: 1e-6*(exp((y2 - y3)/0.026) - 1)
  g2: 1e-6*(exp((y5 - y6)/0.026) - 1)
equations:
  - C1*(y2' - y1') = (y1 - input)/1000
  - C1*(y1' - y2') = (2*y2 - 6)/R + 0.01*g1
  - -C2*y3' = y3/R - g1
  - C3*(y5' - y4') = (y4 - 6)/R + 0.99*g1
  - C3*(y4' - y5') = (2*y5 - 6)/R + 0.01*g2
  - -C4*y6' = y6/R - g2
  - C5*(y8' - y7') = (y7 - 6)/R + 0.99*g2
  - C5*(y7' - y8') = y8/R
initial: {y1: 0, y2: 3, y3: 3, y4: 6, y5: 3, y6: 3, y7: 6, y8: 0}
time: {end: 0.2, tolerance: 1e-8}
