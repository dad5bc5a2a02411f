# Two phases separate and coarsen by the Allen-Cahn equation, while a mean over the whole square keeps their amounts.
#     u_t = ε² Δu + f − mean(f),  f = u − u³
# Look for: small drops shrink and feed large ones, and the mean of u stays at −0.3 to round-off.
# Try: -scheme bdf, or -parameters.amount 0 for a labyrinth
parameters: {eps: 0.012, amount: -0.3}
definitions:
  f: u - u^3
grid: {x: [0, 1], y: [0, 1], points: 128, periodic: [x, y]}
equations:
  - dt(u) = eps^2*lap(u) + f - mean(f)
initial:
  u: amount + 0.4*(random(1) - mean(random(1)))
time: {end: 60, tolerance: 1e-6}
output: {every: 10, diagnostics_every: 0.5}
diagnostics:
  average: mean(u)
  energy: eps^2*abs(grad(u))^2/2 + (1 - u^2)^2/4
