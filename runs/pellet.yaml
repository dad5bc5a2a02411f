# A reactant diffuses into a spherical catalyst pellet, and is consumed there.
#     c_t = Δc − 9c in the unit ball,   c = 1 on its surface
# Look for: the mean of c, the effectiveness factor, tends to 0.67164.
# Try: -parameters.phi 20   only a shell near the surface takes part
parameters: {phi: 3}
equations:
  - dt(c) = lap(c) - phi^2*c
grid: {geometry: spherical, r: [0, 1], points: 200}
boundary: {r_max: c = 1}
initial: {c: 0}
time: {end: 1}
output: {times: [0.005, 0.02, 0.06]}
diagnostics: {effectiveness: mean(c)}
