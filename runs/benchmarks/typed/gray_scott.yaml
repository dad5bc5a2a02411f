# ../gray_scott.yaml, with its model typed as equations. All else must stay the same in both.
equations:
  - dt(u) = Du*lap(u) - u*v^2 + feed*(1 - u)
  - dt(v) = Dv*lap(v) + u*v^2 - (feed + kill)*v
parameters: {Du: 8e-5, Dv: 4e-5, feed: 0.024, kill: 0.06}
definitions:
  seed: if(max(abs(x - 1.25), abs(y - 1.25)) <= 0.25, sin(4*pi*x)^2*sin(4*pi*y)^2/4, 0)
grid: {x: [0, 2.5], y: [0, 2.5], points: 512, periodic: true}
initial: {u: 1 - 2*seed, v: seed}
time: {end: 200, step: 200/26}
scheme: etdrk5
