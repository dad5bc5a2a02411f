# Two chemicals react and diffuse, and spots of v grow and divide like cells.
#     u_t = Du Δu − uv² + F(1 − u),   v_t = Dv Δv + uv² − (F + k)v
# Look for: a small seed becomes a symmetric pattern of spots that fills the box.
# Try: -parameters.feed 0.03 -parameters.kill 0.057   a maze
# Try: -ts_type ark436                                diffusion implicitly, by FFT
model: gray_scott
parameters: {Du: 8e-5, Dv: 4e-5, feed: 0.024, kill: 0.06}
definitions:
  seed: if(max(abs(x - 1.25), abs(y - 1.25)) <= 0.25, sin(4*pi*x)^2*sin(4*pi*y)^2/4, 0)
grid: {x: [0, 2.5], y: [0, 2.5], points: 192, periodic: true}
initial: {u: 1 - 2*seed, v: seed}
time: {end: 5000, tolerance: 1e-4}
output: {every: 100}
