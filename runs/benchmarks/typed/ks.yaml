# ../ks.yaml, with its model typed as equations. All else must stay the same in both.
equations:
  - dt(u) = -dx(u^2/2) - dxx(u) - dxxxx(u)
grid: {x: [0, 2048*pi], points: 65536, periodic: true}
initial:
  u: cos(x/16)*(1 + sin(x/16))
time: {end: 30, step: 30/54}
scheme: etdrk5
