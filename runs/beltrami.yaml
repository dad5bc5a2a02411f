# The Arnold–Beltrami–Childress flow. Its vorticity is parallel to its velocity, so pressure balances all advection.
#     u_t + u·∇u = −∇p + νΔu,   ∇·u = 0
# Look for: the field keeps its shape and decays as exp(−νt), and the vorticity equals the velocity.
# Try: -ts_type etd1 -ts_dt 0.01      exact, though of order 1
# Try: -parameters.viscosity 0        a steady solution of Euler's equations
model: navier_stokes
parameters: {viscosity: 0.1}
definitions:
  decay: exp(-viscosity*t)
  flow_x: (sin(z) + cos(y))*decay
  flow_y: (sin(x) + cos(z))*decay
  flow_z: (sin(y) + cos(x))*decay
grid: {x: [0, 2*pi], y: [0, 2*pi], z: [0, 2*pi], points: 24, periodic: true, order: 8}
initial: {u: flow_x, v: flow_y, w: flow_z}
exact: {u: flow_x, v: flow_y, w: flow_z}
time: {end: 2, step: 0.05}
scheme: if_rk4
output: {every: 0.25}
