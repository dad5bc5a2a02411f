"""A Riemann problem of Euler's equations in 2-D, against PyClaw, by the mean error of the density."""

from functools import partial
from math import isqrt
from typing import Any

import numpy as np

from measure import launch, rivals, table
from measure.workloads import Workload

POINTS, FEWER_POINTS, TRUTH_POINTS = 256, 192, 1024


def pyclaw(kind: str, points: int) -> launch.Outcome:
    return launch.peer([rivals.install("clawpack"), rivals.SCRIPTS / "pyclaw_euler.py", kind, points], [])


def mean_error(density: Any, truth: Any) -> float:
    """Against the truth's averages over the cells."""
    points = isqrt(density.size)
    coarse, fine = np.linspace(0, 1, points + 1)[:, None], np.linspace(0, 1, isqrt(truth.size) + 1)
    shares = points * np.maximum(np.minimum(coarse[1:], fine[1:]) - np.maximum(coarse[:-1], fine[:-1]), 0)
    averages = shares @ truth.reshape(len(fine) - 1, -1) @ shares.T
    return float(abs(density.reshape(points, points) - averages).mean())


def measure(_workloads: list[Workload], repeats: int) -> None:
    table.heading("Euler's equations", "run", "time", "over the first", "mean error", "memory a rank")
    truth = launch.stored("euler", lambda: pyclaw("classic", TRUTH_POINTS).state)
    case = launch.BENCHMARKS.parent / "riemann_2d.yaml"
    solve = partial(launch.stepwell, case, "-output.every", 0.25, "-grid.points", fields=["rho"])
    contenders = {
        f"stepwell, {POINTS}²": partial(solve, POINTS),
        f"stepwell, {POINTS}², on 2 ranks": partial(solve, POINTS, launcher=["mpirun", "-n", 2]),
        f"PyClaw's WENO5, {POINTS}²": partial(pyclaw, "weno", POINTS),
        f"stepwell, {FEWER_POINTS}²": partial(solve, FEWER_POINTS),
        f"stepwell with `mc`, {POINTS}²": partial(solve, POINTS, "-grid.limiter", "mc"),
        f"PyClaw's classic solver, split, MC, {POINTS}²": partial(pyclaw, "classic", POINTS),
    }
    runs = launch.fastest(repeats, *contenders.values())
    for title, run in zip(contenders, runs, strict=True):
        ratio, error = table.ratio(run.seconds / runs[0].seconds), f"{mean_error(run.state, truth):.2e}"
        table.row(title, table.seconds(run.seconds), ratio, error, table.megabytes(run.peak_bytes))
