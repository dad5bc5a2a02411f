# A pulse splits in two, and the halves run round a periodic interval and meet again.
#     u_t = v_x,   v_t = u_x
# Look for: the Gauss scheme keeps the energy to round-off, at any step.
# Try: -ts_type backward_euler                            the pulse, and its energy, fade
# Try: -ts_type lax_wendroff -ts_dt 1/256 -grid.order 2   at Courant number 1, an exact shift
model: wave
definitions:
  leftward: exp(-20*cos(pi*(x + t))^2)
  rightward: exp(-20*cos(pi*(x - t))^2)
grid: {x: [0, 1], points: 256, periodic: true, order: 6}
initial: {u: rightward, v: 0}
exact: {u: (leftward + rightward)/2, v: (leftward - rightward)/2}
time: {end: 1, step: 1/512}
scheme: gauss2
output: {every: 1/128}
