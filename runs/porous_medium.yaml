# Gas spreads through a porous medium, as Barenblatt's self-similar solution.
#     u_t = (u³)_xx
# Look for: sharp fronts that move at a finite speed. The mass is kept, and the error sits at the fronts.
# Try: -ts_type dopri5   stability, not accuracy, sets an explicit scheme's step
# Try: -ts_type bdf2     Newton's method on a degenerate diffusion
model: porous_medium
parameters: {exponent: 3, C: 1/12}
definitions:
  barenblatt: t^(-1/4)*sqrt(max(0, C - x^2/(12*sqrt(t))))
grid: {x: [-2.5, 2.5], points: 500, periodic: true}
initial: {u: barenblatt}
exact: {u: barenblatt}
time: {start: 1, end: 17, tolerance: 1e-6}
output: {every: 1}
