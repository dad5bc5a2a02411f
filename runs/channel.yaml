# A uniform stream enters a channel, and the walls slow it until it has Poiseuille's parabola.
#     ∂u/∂t + u·∇u = −∇p + Δu/Re,   ∇·u = 0
# Look for: downstream, a speed of 1.5 in the middle, and a pressure that falls by 12/Re in a unit of length.
# Try: -parameters.Re 100   the entrance grows as long as the channel
parameters: {Re: 20}
equations:
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + lap(u)/Re
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + lap(v)/Re
  - dx(u) + dy(v) = 0
grid: {x: [0, 5], y: [0, 1], points: [80, 32], stretch: {y: tanh(2*s - 1)}}
boundary: {all: [u = 0, v = 0], x_min: [u = 1, v = 0], x_max: outflow}
initial: {u: 1, v: 0}
diagnostics:
  middle: u(4, 0.5)
  fall: p(3.5, 0.5) - p(4.5, 0.5)
time: {end: 4, tolerance: 1e-4}
output: {every: 0.25}
