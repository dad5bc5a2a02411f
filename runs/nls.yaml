# A bound pair of solitons of the nonlinear Schrödinger equation, whose field is complex.
#     i ψ_t + ψ_xx + 2 |ψ|² ψ = 0
# Look for: |ψ| breathes with the period π/4, and peaks at 4 when t = π/8.
# Try: -grid.order 2                       the peaks come late
# Try: -ts_type strang_split -ts_dt 1e-3   the split-step method
definitions:
  pair: 4*exp(i*t)*(cosh(3*x) + 3*exp(8*i*t)*cosh(x))/(cosh(4*x) + 4*cosh(2*x) + 3*cos(8*t))
equations:
  - i*dt(psi) + dxx(psi) + 2*|psi|^2*psi = 0
grid: {x: [-16, 16], points: 1024, periodic: true, order: 8}
initial: {psi: 2*sech(x)}
exact: {psi: pair}
diagnostics: {norm: abs(psi)^2, energy: abs(dx(psi))^2 - abs(psi)^4}
time: {end: pi/2, tolerance: 1e-8}
output: {every: pi/160}
