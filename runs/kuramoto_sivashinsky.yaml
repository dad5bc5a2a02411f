# The Kuramoto-Sivashinsky equation, a model of flame fronts: long waves grow, and short ones are damped.
#     u_t + (u²/2)_x + u_xx + u_xxxx = 0
# Look for: smooth data steepens, splits into cells by t = 40, and turns chaotic. The mean is kept.
# Try: -time.end 30 -ts_type ark436 -ts_rtol 1e-10   u(0) = 0.3111986; compare schemes here, before the chaos
# Try: -ts_type etdrk4 -ts_dt 0.25                   large steps on a very stiff problem
model: kuramoto_sivashinsky
grid: {x: [0, 32*pi], points: 512, periodic: true, order: 8}
initial:
  u: cos(x/16)*(1 + sin(x/16))
time: {end: 150, tolerance: 1e-6}
output: {every: 1}
