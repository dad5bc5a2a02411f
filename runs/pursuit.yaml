# Six runners start on a circle, and each heads for the next. A step is κ times the least gap between them.
#     r_i' = (r_{i+1} − r_i) / ‖r_{i+1} − r_i‖
# Look for: logarithmic spirals. The run stops at t = 1.9998, when the gap is 1e-4.
# Try: -parameters.runners 3    they meet at t = 2/√3
# Try: -ts_type forward_euler   the time of meeting is off in proportion to κ
model: pursuit
parameters: {runners: 6, kappa: 0.05}
time: {end: 10}
scheme: rk4
options: -ts_adapt_type model
