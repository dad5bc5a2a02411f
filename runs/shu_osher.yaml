# A shock at Mach 3 runs into a wave of density, and leaves a train of short waves behind it (Shu and Osher 1989).
#     ρ_t + m_x = 0,   m_t + (m u + p)_x = 0,   E_t + ((E + p) u)_x = 0
# Look for: the shock at x = 2.4, and the short waves between 0.5 and 2.2, which are physical and not ringing.
# Try: -grid.limiter mc   a scheme of second order flattens them
parameters: {gamma: 1.4}
definitions:
  u: m/rho
  p: (gamma - 1)*(E - m*u/2)
equations:
  - dt(rho) + dx(m) = 0
  - dt(m) + dx(m*u + p) = 0
  - dt(E) + dx((E + p)*u) = 0
grid: {x: [-5, 5], points: 400, method: weno}
boundary:
  x_min: [rho = 3.857143, u = 2.629369, p = 10.33333]
  x_max: outflow
initial:
  rho: if(x < -4, 3.857143, 1 + 0.2*sin(5*x))
  m: if(x < -4, 3.857143*2.629369, 0)
  E: if(x < -4, 10.33333/(gamma - 1) + 3.857143*2.629369^2/2, 1/(gamma - 1))
time: {end: 1.8}
output: {every: 0.1}
