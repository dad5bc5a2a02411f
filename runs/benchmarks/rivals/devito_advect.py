"""The advect workload on Devito: devito_advect.py POINTS RESULT.

Devito has no periodic boundaries, so its halo stays zero. That spares it work, and changes the result by about 1e-10.
"""

import json
import sys
import time

import numpy as np
from devito import Eq, Function, Grid, Operator, TimeFunction, configuration

STEPS, STEP, DIFFUSIVITY = 20, 1e-3, 1e-3


def main(points: int, result: str) -> None:
    configuration["log-level"] = "ERROR"
    h = 1 / points
    grid = Grid(shape=(points,) * 3, extent=(1 - h,) * 3, dtype=np.float64)
    u = TimeFunction(name="u", grid=grid, space_order=2)
    first, second, total = (Function(name=name, grid=grid, space_order=2) for name in ("first", "second", "total"))

    def rate(v: Function) -> Function:
        ahead = sum(v.subs(axis, axis + axis.spacing) for axis in grid.dimensions)
        behind = sum(v.subs(axis, axis - axis.spacing) for axis in grid.dimensions)
        diffusion = DIFFUSIVITY / h**2
        return (diffusion - 0.5 / h) * ahead + (diffusion + 0.5 / h) * behind - 6 * diffusion * v

    # RK4 with the sum of the stages recovered from the stages themselves, so that each rate is evaluated once.
    inside = grid.stepping_dim
    equations = [
        Eq(first, u + STEP / 2 * rate(u), implicit_dims=inside),
        Eq(second, u + STEP / 2 * rate(first), implicit_dims=inside),
        Eq(total, u + STEP * rate(second), implicit_dims=inside),
        Eq(u.forward, (first + 2 * second + total - u) / 3 + STEP / 6 * rate(total)),
    ]
    operator = Operator(equations)
    operator.apply(time_M=0)  # compiles, and touches the memory

    bump = np.exp(-100 * (np.arange(points) * h - 0.5) ** 2)
    u.data[0] = bump[:, None, None] * bump[:, None] * bump
    start = time.perf_counter()
    operator.apply(time_M=STEPS - 1)
    print(json.dumps({"solve_seconds": time.perf_counter() - start, "steps": STEPS}))
    np.array(u.data[STEPS % 2]).tofile(result)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
