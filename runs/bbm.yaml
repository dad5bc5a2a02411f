# A solitary wave of the Benjamin-Bona-Mahony equation, a model of long waves in a channel.
#     (u - u_xx)_t + u_x + u u_x = 0
# Look for: the wave keeps its shape and its speed c. The operator under dt is inverted by the Fourier transform.
# Try: -ts_type etdrk4 -ts_dt 0.1   the linear waves by their exact exponential
# Try: -parameters.c 1.2            a lower, wider and slower wave
parameters: {c: 1.5}
definitions:
  wave: 3*(c - 1)*sech(sqrt(1 - 1/c)*(x - c*t)/2)^2
equations:
  - dt(u - dxx(u)) + dx(u) + dx(u^2)/2 = 0
grid: {x: [-40, 80], points: 1024, periodic: true, order: 6}
initial: {u: wave}
exact: {u: wave}
diagnostics: {mass: u, energy: u^2 + dx(u)^2}
time: {end: 25, tolerance: 1e-8}
output: {every: 0.25}
