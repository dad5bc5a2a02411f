# A drumhead vibrates in its fundamental mode, and in the first that has two nodal diameters.
#     u_tt = Δu on the unit disc,   u = 0 on its rim
# Look for: the two diagnostics swing at the frequencies 2.4048 and 5.1356, which are zeros of J₀ and J₂.
# Try: -initial.u "exp(-60*(r^2 - r*cos(theta) + 0.25))"   a blow off the centre, whose wave crosses the pole
parameters: {k0: 2.404825558, k2: 5.135622302}
definitions:
  fundamental: j0(k0*r)
  overtone: jn(2, k2*r)*cos(2*theta)
equations:
  - dtt(u) = lap(u)
grid: {geometry: polar, r: [0, 1], theta: [0, 2*pi], periodic: [theta], points: [48, 128]}
boundary: {r_max: u = 0}
initial: {u: fundamental/2 + overtone, u_t: 0}
exact: {u: fundamental/2*cos(k0*t) + overtone*cos(k2*t)}
time: {end: 3, tolerance: 1e-5}
output: {every: 0.1}
diagnostics: {first: u*fundamental, second: u*overtone}
