# A cube whose lid slides, at a Reynolds number of 1000, for one unit of time.
parameters: {nu: 1e-3}
definitions: {U: "vec(u, v, w)"}
equations:
  - dt(U) + dot(U, grad(U)) = -grad(p) + nu*lap(U)
  - div(U) = 0
grid: {x: [0, 1], y: [0, 1], z: [0, 1], points: 128}
boundary: {all: U = 0, z_max: "U = vec(1, 0, 0)"}
initial: {u: 0, v: 0, w: 0}
time: {end: 1, tolerance: 1e-3, estimate_error: false}
scheme: kcl4
