# Prey and their predators, after Lotka and Volterra.
#     prey' = (a − b predators) prey,   predators' = (d prey − c) predators
# Look for: the predators' peaks follow the prey's, and the invariant stays as it is.
# Try: -sensitivities a,c   how the cycle answers to the two rates
# lotka_volterra.csv has noisy samples of this case at a = 1.1, b = 0.4, c = 0.4 and d = 0.1; docs/fit.md fits it to them.
parameters: {a: 1, b: 0.35, c: 0.45, d: 0.12}
equations:
  - dt(prey) = (a - b*predators)*prey
  - dt(predators) = (d*prey - c)*predators
initial: {prey: 10, predators: 5}
time: {end: 30, tolerance: 1e-8}
output: {every: 0.1}
diagnostics:
  invariant: d*prey - c*log(prey) + b*predators - a*log(predators)
