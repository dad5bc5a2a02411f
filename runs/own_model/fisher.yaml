# Fisher's equation from a model in a shared object: build fisher.c as its first lines say, then run this case.
# The front of Ablowitz and Zeppetella moves right at 5/√6 and keeps its shape; the summary gives the error.
model: ./fisher.so
parameters: {D: 1, r: 1}
definitions:
  front: 1/(1 + exp(x/sqrt(6) - 5*t/6))^2
grid: {x: [-20, 40], points: 300, order: 4}
boundary: {all: u = front}
initial: {u: front}
exact: {u: front}
time: {end: 10, tolerance: 1e-8}
output: {every: 1}
