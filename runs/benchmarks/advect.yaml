# Benchmark: a Gaussian carried through a 256³ box, bound by memory traffic. The scheme and the step are part of it.
model: advection_diffusion
parameters: {velocity: 1, diffusivity: 1e-3}
grid: {x: [0, 1], y: [0, 1], z: [0, 1], points: 256, periodic: true}
initial:
  u: exp(-100*((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2))
time: {end: 0.02, step: 0.001}
scheme: rk4
