# The 2-D Taylor–Green vortices, carried along by a uniform flow while viscosity wears them down.
#     u_t + u·∇u = −∇p + νΔu,   ∇·u = 0
# Look for: the pattern drifts to the right unchanged in shape, and the error in the summary is that of the steps alone.
# Try: -ts_type if_rk4 -ts_dt 0.05    viscosity by its exact exponential
# Try: -ts_type radau3                fully implicit, with no matrix
model: navier_stokes
parameters: {viscosity: 0.05}
definitions:
  U: 1
  decay: exp(-2*viscosity*t)
  flow_x: U + sin(x - U*t)*cos(y)*decay
  flow_y: -cos(x - U*t)*sin(y)*decay
grid: {x: [0, 2*pi], y: [0, 2*pi], points: 64, periodic: true, order: 8}
initial: {u: flow_x, v: flow_y}
exact: {u: flow_x, v: flow_y}
time: {end: 2, tolerance: 1e-8}
output: {every: 0.1}
