# Sod's shock tube: gas at high pressure bursts into gas at low pressure. Euler's equations, in conserved variables.
#     ρ_t + m_x = 0,   m_t + (m u + p)_x = 0,   E_t + ((E + p) u)_x = 0
# Look for: a rarefaction, a contact and a shock at x = 0.85043. Between the first and the last, p = 0.30313.
# Try: -grid.limiter minmod   the contact is smeared over many more cells
parameters: {gamma: 1.4}
definitions:
  u: m/rho
  p: (gamma - 1)*(E - m*u/2)
equations:
  - dt(rho) + dx(m) = 0
  - dt(m) + dx(m*u + p) = 0
  - dt(E) + dx((E + p)*u) = 0
grid: {x: [0, 1], points: 400, method: weno}
boundary: {all: outflow}
initial:
  rho: if(x < 0.5, 1, 0.125)
  m: 0
  E: if(x < 0.5, 1, 0.1)/(gamma - 1)
positive: [rho, p]
time: {end: 0.2}
output: {every: 0.02}
