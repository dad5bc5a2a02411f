# Water soaks into a dry column of sand, by Richards' equation (Celia, Bouloutas and Zarba 1990). x points up, in cm.
#     theta(h)_t = (K(h) (h_x + 1))_x
# Look for: a sharp wetting front that moves down. The water gained is what has crossed the ends, at any step size.
# Try: -parameters.top 1   ponding: the top of the column saturates, and the equation is elliptic there
parameters: {top: -20.7}
definitions:
  suction: max(-h, 0)
  theta: 0.075 + 0.212*1.611e6/(1.611e6 + suction^3.96)
  K: 0.00944*1.175e6/(1.175e6 + suction^4.74)
equations:
  - dt(theta) = dx(K*dx(h)) + dx(K)
grid: {x: [0, 40], points: 400}
boundary: {x_min: h = -61.5, x_max: h = top}
initial: {h: -61.5}
diagnostics: {water: theta}
time: {end: 360, tolerance: 1e-5}
output: {every: 5}
