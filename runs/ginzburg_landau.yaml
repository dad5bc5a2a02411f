# The complex Ginzburg-Landau equation, which describes a medium near the onset of oscillations.
#     A_t = A + (1 + i b) ΔA - (1 + i c) |A|² A
# Look for: spirals in the phase, each around a hole where |A| is 0, with ridges where their waves meet.
# Try: -parameters.c 1.8   the spirals break up into turbulence
parameters: {b: 0, c: 1}
equations:
  - dt(A) = A + (1 + i*b)*lap(A) - (1 + i*c)*|A|^2*A
grid: {x: [0, 100], y: [0, 100], points: 128, periodic: true, order: 4}
initial:
  A: 0.1*(sin(pi*x/50) + 0.4*cos(pi*y/25) + i*(sin(pi*y/50) + 0.7*sin(pi*x/25 + 1)))
diagnostics: {intensity: abs(A)^2}
time: {end: 120, tolerance: 1e-5}
output: {every: 4}
