# A ring of stiff ODEs, each coupled to its neighbours. Fronts form between the states 1 and -1.
parameters: {N: 1000}
equations:
  - dt(u[n]) = 1000*(u[mod(n - 2, N) + 1] - 2*u[n] + u[mod(n, N) + 1]) + u[n] - u[n]^3 for n in 1..N
initial: {u: 0.1 + 0.5*cos(2*pi*n/1000) + 0.1*sin(n)}
time: {end: 10, estimate_error: false}
output: {every: 10}
