# The Allen-Cahn equation with a bias: the phase u = 1 invades the phase u = 0.
#     u_t = D u_xx + u(1 − u)(u − a)
# Look for: a front of fixed shape, moving at the speed √(2D) (1/2 − a).
# Try: -parameters.a 0.5   neither phase is favoured, and the front stands still
# Try: -parameters.a 0.6   it retreats
parameters: {D: 1, a: 0.25}
definitions:
  speed: sqrt(2*D)*(1/2 - a)
  front: 1/(1 + exp((x - speed*t)/sqrt(2*D)))
equations:
  - dt(u) = D*dxx(u) + u*(1 - u)*(u - a)
grid: {x: [-25, 45], points: 350, order: 4}
boundary: {all: dx(u) = 0}
initial: {u: front}
exact: {u: front}
time: {end: 60, tolerance: 1e-8}
output: {every: 3}
