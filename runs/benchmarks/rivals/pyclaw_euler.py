"""runs/riemann_2d.yaml in PyClaw. Usage: pyclaw_euler.py classic|weno POINTS RESULT"""

import json
import os
import sys
import tempfile
import time
from typing import Any

import numpy as np

GAMMA, END = 1.4, 0.25


def make_solver(pyclaw: Any, riemann: Any, kind: str) -> Any:
    if kind == "classic":
        solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
        solver.dimensional_split = True
        solver.limiters = pyclaw.limiters.tvd.MC
    else:
        solver = pyclaw.SharpClawSolver2D(riemann.euler_4wave_2D)
    solver.all_bcs = pyclaw.BC.extrap
    solver.dt_initial = 1e-4
    return solver


def solve(kind: str, points: int) -> tuple[Any, float]:
    from clawpack import pyclaw, riemann  # it opens a log file in the current folder

    domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], [points, points])
    solution = pyclaw.Solution(4, domain)
    solution.problem_data["gamma"] = GAMMA
    right, top = (centres > 0.5 for centres in domain.grid.p_centers)
    q = solution.q
    q[0] = np.where(right & top, 0.5313, np.where(right | top, 1, 0.8))
    q[1], q[2] = 0.7276 * (top & ~right), 0.7276 * (right & ~top)
    q[3] = np.where(right & top, 0.4, 1) / (GAMMA - 1) + (q[1] ** 2 + q[2] ** 2) / 2
    solver = make_solver(pyclaw, riemann, kind)
    solver.setup(solution)
    solver.dt = solver.dt_initial
    start = time.perf_counter()
    solver.evolve_to_time(solution, END)
    return solution.q[0].T, time.perf_counter() - start


if __name__ == "__main__":
    result = os.path.abspath(sys.argv[3])
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        density, seconds = solve(sys.argv[1], int(sys.argv[2]))
    np.ascontiguousarray(density).tofile(result)
    print(json.dumps({"solve_seconds": seconds}))
