# A drug taken twice a day for a year: each dose enters the gut, G, and passes into the blood, C.
#     G' = −G,   C' = G − 0.1 C,   and G gains a dose every 12 hours
# Look for: within three days C swings between the same trough, 47.89, and the same peak.
# Try: -time.end 96                 the first four days, which the gallery shows
# Try: -parameters.interval 24      deeper troughs
parameters: {dose: 100, interval: 12, clearance: 0.1}
equations:
  - dt(G) = -G
  - dt(C) = G - clearance*C
initial: {G: 0, C: 0}
events:
  - {every: interval, from: 0, do: G = G + dose}
time: {end: 8760, tolerance: 1e-9}
