# The Brusselator in a box with no-flux boundaries: diffusion makes a uniform state unstable, as Turing foresaw.
#     u_t = Du Δu + A − (B + 1)u + u²v,   v_t = Dv Δv + Bu − u²v
# Look for: noise grows into stripes, since B is above the threshold (1 + A √(Du/Dv))² = 6.71.
# Try: -parameters.B 6   below the threshold, the noise dies away
# Try: -parameters.B 7   just above it, spots
parameters: {A: 4.5, B: 8.5, Du: 1, Dv: 8}
equations:
  - dt(u) = Du*lap(u) + A - (B + 1)*u + u^2*v
  - dt(v) = Dv*lap(v) + B*u - u^2*v
grid: {x: [0, 32], y: [0, 32], points: 64}
boundary:
  all: [dn(u) = 0, dn(v) = 0]
initial:
  u: A + 0.1*(random(1) - 0.5)
  v: B/A
time: {end: 30, tolerance: 1e-4}
output: {every: 1}
