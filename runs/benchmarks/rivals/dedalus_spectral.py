"""The ks and gray_scott equations on Dedalus: dedalus_spectral.py WORKLOAD POINTS RESULT STEPPER STEPS.

Products are not dealiased, which is quicker, and accurate enough at the resolutions raced.
"""

import json
import logging
import sys
import time
from typing import Any

import dedalus.public as d3
import numpy as np


def kuramoto_sivashinsky(points: int) -> tuple[Any, list[Any], float]:
    axis = d3.Coordinate("x")
    layout = d3.Distributor(axis, dtype=np.float64)
    basis = d3.RealFourier(axis, size=points, bounds=(0, 2048 * np.pi))
    u = layout.Field(name="u", bases=basis)
    x = layout.local_grid(basis)
    u["g"] = np.cos(x / 16) * (1 + np.sin(x / 16))
    problem = d3.IVP([u], namespace={"u": u, "dx": lambda v: d3.Differentiate(v, axis)})
    problem.add_equation("dt(u) + dx(dx(u)) + dx(dx(dx(dx(u)))) = -dx(u*u)/2")
    return problem, [u], 30


def gray_scott(points: int) -> tuple[Any, list[Any], float]:
    axes = d3.CartesianCoordinates("x", "y")
    layout = d3.Distributor(axes, dtype=np.float64)
    bases = tuple(d3.RealFourier(axes[name], size=points, bounds=(0, 2.5)) for name in "xy")
    u, v = (layout.Field(name=name, bases=bases) for name in "uv")
    x, y = layout.local_grids(*bases)
    v["g"] = (
        (abs(x - 1.25) <= 0.25) * (abs(y - 1.25) <= 0.25) * (np.sin(4 * np.pi * x) * np.sin(4 * np.pi * y)) ** 2 / 4
    )
    u["g"] = 1 - 2 * v["g"]
    problem = d3.IVP([u, v], namespace={"u": u, "v": v, "reaction": u * v * v})
    problem.add_equation("dt(u) - 8e-5*lap(u) = 0.024*(1 - u) - reaction")
    problem.add_equation("dt(v) - 4e-5*lap(v) = reaction - 0.084*v")
    return problem, [u, v], 200


def main(workload: str, points: int, result: str, stepper: str, steps: int) -> None:
    logging.disable(logging.INFO)
    problem, fields, end = {"ks": kuramoto_sivashinsky, "gray_scott": gray_scott}[workload](points)
    solver = problem.build_solver(getattr(d3, stepper))
    solver.step(end / steps)  # left out of the time, since it plans the transforms
    start = time.perf_counter()
    for _ in range(steps - 1):
        solver.step(end / steps)
    print(json.dumps({"solve_seconds": time.perf_counter() - start, "steps": steps}))
    np.stack([field["g"].T for field in fields], axis=-1).tofile(result)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3], sys.argv[4], int(sys.argv[5]))
