# A lid slides over a square box of fluid, and drives a vortex in it. The Reynolds number is 1000.
#     ∂u/∂t + u·∇u = −∇p + Δu/Re,   ∇·u = 0
# Look for: one large vortex, and an eddy in each lower corner. `least_u` tends to −0.38857 as the grid is refined.
# Try: stepwell steady runs/cavity.yaml   finds the final flow directly
parameters: {Re: 1000}
equations:
  - dt(u) + u*dx(u) + v*dy(u) = -dx(p) + lap(u)/Re
  - dt(v) + u*dx(v) + v*dy(v) = -dy(p) + lap(v)/Re
  - dx(u) + dy(v) = 0
grid: {x: [0, 1], y: [0, 1], points: 128}
boundary: {all: [u = 0, v = 0], y_max: [u = 1, v = 0]}
initial: {u: 0, v: 0}
diagnostics:
  energy: (u^2 + v^2)/2
  least_u: u(0.5, 0.1717)
time: {end: 60, tolerance: 1e-4}
output: {every: 3}
