# A mixture separates into two phases, u = ±1, whose domains then coarsen.
#     u_t = Δ(u³ − u − κΔu)
# Look for: the mass is kept to round-off, and the energy only falls.
# Try: -initial.u '0.3 + 0.1*(random(1) - 0.5)'   unequal shares make droplets
# Try: -time.end 0.2                              further coarsening
model: cahn_hilliard
parameters: {kappa: 4e-4}
definitions: {a: 2*pi*x, b: 2*pi*y}
grid: {x: [0, 1], y: [0, 1], points: 128, periodic: true}
initial:
  u: 0.1*(cos(3*a)*cos(4*b) + sin(2*a + 1)*cos(5*b)) + 0.05*cos(a - 3*b)
time: {end: 0.02, tolerance: 1e-4}
output: {every: 0.001}
