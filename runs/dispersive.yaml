# A bump is carried along, while dispersion pulls it into ripples and hyperdiffusion damps the shortest.
#     u_t + a u_x = μ u_xx − μ₃ u_xxx − μ₄ u_xxxx
# Look for: ripples that trail the bump, since short waves travel more slowly.
# Try: -parameters.dispersion -2e-4   the ripples run ahead
# Try: -ts_type dopri5                stability holds an explicit scheme to thousands of steps
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 1e-4, dispersion: 2e-4, hyperdiffusion: 1e-7}
grid: {x: [0, 1], points: 256, periodic: true, order: 8}
initial:
  u: exp(-100*(x - 0.5)^2)
time: {end: 1, tolerance: 1e-10}
output: {every: 0.05}
