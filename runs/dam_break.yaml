# A dam breaks, between water of depth 2 and depth 1. The shallow water equations, in depth and discharge.
#     h_t + q_x = 0,   q_t + (q²/h + g h²/2)_x = 0
# Look for: a rarefaction to the left and a bore to the right, with a depth of 1.45384 between them.
# Try: -parameters.upstream 1 -parameters.downstream 0   onto a dry bed, where h = (2 − x/t)²/9
parameters: {g: 1, upstream: 2, downstream: 1}
equations:
  - dt(h) + dx(q) = 0
  - dt(q) + dx(q^2/h + g*h^2/2) = 0
grid: {x: [-2.5, 2.5], points: 400, method: weno}
boundary: {all: q = 0}
initial: {h: "if(x < 0, upstream, downstream)", q: 0}
positive: h
time: {end: 1}
output: {every: 0.1}
diagnostics: {volume: h}
