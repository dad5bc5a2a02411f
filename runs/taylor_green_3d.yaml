# The 3-D Taylor–Green vortex at Reynolds number 1600: smooth vortices stretch, fold and break down into turbulence.
#     u_t + u·∇u = −∇p + νΔu,   ∇·u = 0
# Look for: sheets of vorticity form, and the enstrophy grows. This grid resolves the flow only until about t = 3.
# Try: -grid.points 128 -time.end 10 -ts_dt 0.03125   minutes; the dissipation peaks near t = 9
# Try: -parameters.viscosity 0.01 -time.end 10        Reynolds number 100, which stays laminar
model: navier_stokes
parameters: {viscosity: 1/1600}
grid: {x: [0, 2*pi], y: [0, 2*pi], z: [0, 2*pi], points: 48, periodic: true, order: 8}
initial: {u: sin(x)*cos(y)*cos(z), v: -cos(x)*sin(y)*cos(z), w: 0}
time: {end: 3, step: 0.1}
scheme: if_rk4
output: {every: 0.5}
