# An isentropic vortex is carried once across a periodic box, along the diagonal, by Euler's equations.
#     ρ_t + ∇·m = 0,   m_t + ∇·(m u) + ∇p = 0,   E_t + ∇·((E + p) u) = 0
# Look for: the vortex back where it started, unchanged.
# Try: stepwell converge runs/vortex.yaml -space -time.end 1   the error falls at order 5
parameters: {gamma: 1.4}
definitions:
  u: mx/rho
  v: my/rho
  p: (gamma - 1)*(E - (mx*u + my*v)/2)
  X: mod(x - t + 8, 16) - 8
  Y: mod(y - t + 8, 16) - 8
  swirl: 5/(2*pi)*exp((1 - X^2 - Y^2)/2)
  density: (1 - (gamma - 1)/(2*gamma)*swirl^2)^(1/(gamma - 1))
  energy: density^gamma/(gamma - 1) + density*((1 - swirl*Y)^2 + (1 + swirl*X)^2)/2
equations:
  - dt(rho) + dx(mx) + dy(my) = 0
  - dt(mx) + dx(mx*u + p) + dy(mx*v) = 0
  - dt(my) + dx(my*u) + dy(my*v + p) = 0
  - dt(E) + dx((E + p)*u) + dy((E + p)*v) = 0
grid: {x: [-8, 8], y: [-8, 8], points: 96, periodic: true, method: weno}
initial: {rho: density, mx: density*(1 - swirl*Y), my: density*(1 + swirl*X), E: energy}
exact: {rho: density}
time: {end: 16}
output: {every: 1}
