# Benchmark: Kuramoto–Sivashinsky on a long line, to an error of 1e-5 of the largest value.
model: kuramoto_sivashinsky
grid: {x: [0, 2048*pi], points: 65536, periodic: true}
initial:
  u: cos(x/16)*(1 + sin(x/16))
time: {end: 30, step: 30/54}
scheme: etdrk5
