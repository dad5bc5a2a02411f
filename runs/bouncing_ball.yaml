# A ball dropped from a height of 1, which keeps 0.8 of its speed at each bounce.
#     y'' = −g,   and y' becomes −0.8 y' where y falls to 0
# Look for: each arc is 0.64 times as high as the last. events.csv has the times of the bounces.
# Try: -time.end 5                    the bounces pile up at t = 4.0637, and the run stops there and says so
# Try: -parameters.restitution 1      it bounces for ever
parameters: {g: 9.81, restitution: 0.8}
equations:
  - y'' = -g
initial: {y: 1, y_t: 0}
events:
  - {when: y < 0, do: y_t = -restitution*y_t}
time: {end: 4, tolerance: 1e-9}
output: {every: 0.01}
