# A quarter of a five-spot: water is injected at one corner of a reservoir, and oil is produced at the opposite one.
#     q = −λ(S) ∇p,   ∇·q = injected − produced,   S_t + ∇·(f(S) q) = injected − f(S) produced
# Look for: a round front that flattens on its way to the producer. Until it arrives there, `water` equals t.
# Try: -parameters.a 0.1   the oil is more viscous, and the water breaks through sooner
parameters: {a: 0.5, well: 1/16}
definitions:
  mobility: S^2 + a*(1 - S)^2
  f: S^2/mobility
  q: -mobility*grad(p)
  injected: (x < well and y < well)/well^2
  produced: (x > 1 - well and y > 1 - well)/well^2
equations:
  - div(q) = injected - produced
  - dt(S) + div(f*q) = injected - f*produced
grid: {x: [0, 1], y: [0, 1], points: 48, method: weno}
boundary: {all: "dot(q, normal) = 0"}
initial: {S: 0}
positive: S
time: {end: 0.5}
output: {every: 0.05}
diagnostics: {water: S}
