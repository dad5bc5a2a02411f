# Four quadrants of gas meet at a point: case 12 of Liska and Wendroff (2003), with two shocks and two slip lines.
#     ρ_t + ∇·m = 0,   m_t + ∇·(m u) + ∇p = 0,   E_t + ∇·((E + p) u) = 0
# Look for: two curved shocks and a pair of vortices, symmetric about the diagonal. The slip lines stay one cell wide.
# Try: -grid.flux hll   the slip lines spread
parameters: {gamma: 1.4}
definitions:
  u: mx/rho
  v: my/rho
  p: (gamma - 1)*(E - (mx*u + my*v)/2)
  right: x > 0.5
  top: y > 0.5
equations:
  - dt(rho) + dx(mx) + dy(my) = 0
  - dt(mx) + dx(mx*u + p) + dy(mx*v) = 0
  - dt(my) + dx(my*u) + dy(my*v + p) = 0
  - dt(E) + dx((E + p)*u) + dy((E + p)*v) = 0
grid: {x: [0, 1], y: [0, 1], points: 128, method: weno}
boundary: {all: outflow}
initial:
  rho: if(right and top, 0.5313, if(right or top, 1, 0.8))
  mx: if(top and not right, 0.7276, 0)
  my: if(right and not top, 0.7276, 0)
  E: if(right and top, 0.4, 1)/(gamma - 1) + if(right == top, 0, 0.7276^2/2)
time: {end: 0.25}
output: {every: 0.025}
