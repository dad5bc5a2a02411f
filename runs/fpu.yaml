# The chain of Fermi, Pasta, Ulam and Tsingou: N masses between fixed ends, with a quadratic term in the springs.
#     dtt(q[n]) = F[n] - F[n-1], with F = r + alpha r^2 for a spring stretched by r
# Look for: the first mode spreads to a few others, and returns near t = 10000. The energy is kept.
# Try: -parameters.alpha 0, with which the first mode stays as it is.
parameters: {N: 32, alpha: 0.25}
definitions:
  q[0]: 0
  q[N+1]: 0
  r[n]: q[n+1] - q[n]
  F[n]: r[n] + alpha*r[n]^2
equations:
  - dtt(q[n]) = F[n] - F[n-1] for n in 1..N
initial: {q: sin(pi*n/(N + 1)), q_t: 0}
diagnostics:
  energy: sum(q_t[n]^2/2 for n in 1..N) + sum(r[n]^2/2 + alpha*r[n]^3/3 for n in 0..N)
  first_mode: 2/(N + 1)*sum(q[n]*sin(pi*n/(N + 1)) for n in 1..N)
time: {end: 11000, rtol: 1e-9, atol: 1e-9, max_step: 0.5} # longer steps let the errors add up over so many periods
output: {every: 10}
