# Two shear layers, slightly disturbed, roll up into vortices: the Kelvin–Helmholtz instability.
#     u_t + u·∇u = −∇p + νΔu,   ∇·u = 0
# Look for: in the vorticity, each layer winds into a spiral. Energy falls at 2ν times the enstrophy.
# Try: -parameters.viscosity 5e-5 -grid.points 384   thinner filaments
# Try: -ts_type if_rk4 -ts_dt 2e-3                   the classical scheme for such flows
model: navier_stokes
parameters: {viscosity: 2e-4}
grid: {x: [0, 1], y: [0, 1], points: 192, periodic: true, order: 8}
initial:
  u: tanh(30*sin(2*pi*(y - 0.25))/(2*pi))
  v: 0.05*sin(2*pi*x)
time: {end: 1.2, tolerance: 1e-5}
output: {every: 0.04}
