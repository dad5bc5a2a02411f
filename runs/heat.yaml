# A rod cools between two cold ends. A trace of noise in the data wakes any unstable mode.
#     u_t = u_xx,   u = 0 at both ends
# Look for: the sine keeps its shape, and decays as exp(−π²t).
# Try: -ts_type forward_euler -ts_dt 4.9e-5   stable, just below h²/2 = 5e-5; with 5.1e-5 it blows up
# Try: -ts_type trapezoid -ts_dt 0.01         stable at any step
model: advection_diffusion
parameters: {diffusivity: 1, noise: 1e-9}
grid: {x: [0, 1], points: 100}
boundary: {all: u = 0}
initial:
  u: sin(pi*x) + noise*(random(1) - 0.5)
exact:
  u: exp(-pi^2*diffusivity*t)*sin(pi*x)
time: {end: 0.2, tolerance: 1e-7}
output: {every: 0.01}
