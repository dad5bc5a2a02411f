# Two like vortices wind round each other and merge. The stream function ψ is solved for at every instant.
#     w_t + ψ_y w_x − ψ_x w_y = νΔw,   Δψ = −w
# Look for: one core with spiral arms, while the energy hardly falls and the enstrophy does.
# Try: -parameters.gap 1.8   they keep their distance for longer
parameters: {nu: 2e-4, gap: 1.1}
definitions:
  pair: exp(-8*((x - gap/2)^2 + y^2)) + exp(-8*((x + gap/2)^2 + y^2))
equations:
  - dt(w) + dy(psi)*dx(w) - dx(psi)*dy(w) = nu*lap(w)
  - lap(psi) = -w
grid: {x: [-pi, pi], y: [-pi, pi], points: 160, periodic: true, order: 6}
initial:
  w: pair - 1/(16*pi)     # a periodic box holds no net vorticity
diagnostics: {energy: psi*w/2, enstrophy: w^2/2}
time: {end: 50, tolerance: 1e-5}
output: {every: 2.5}
