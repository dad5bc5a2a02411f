# ../advect.yaml, with its model typed as equations. All else must stay the same in both.
equations:
  - dt(u) = -velocity*(dx(u) + dy(u) + dz(u)) + diffusivity*lap(u)
parameters: {velocity: 1, diffusivity: 1e-3}
grid: {x: [0, 1], y: [0, 1], z: [0, 1], points: 256, periodic: true}
initial:
  u: exp(-100*((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2))
time: {end: 0.02, step: 0.001}
scheme: rk4
