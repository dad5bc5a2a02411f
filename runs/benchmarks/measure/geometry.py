"""Explicit diffusion on 512² points: a nonlinear condition, and stretched and polar grids, against the plain box."""

import tempfile
from functools import partial
from pathlib import Path

from measure import launch, table
from measure.workloads import Workload

STEPS, POINTS = 2000, 512
GRIDS: dict[str, tuple[str, ...]] = {
    "plain box": ("x: [0, 1], y: [0, 1]", "x*y"),
    "plain box, `dn(u) = -u^4`": ("x: [0, 1], y: [0, 1]", "x*y", "-u^4"),
    "stretched along x": ("x: [0, 1], y: [0, 1], stretch: {x: sinh(2*s)}", "x*y"),
    "stretched along both": ("x: [0, 1], y: [0, 1], stretch: {x: sinh(2*s), y: sinh(2*s)}", "x*y"),
    "polar": ("geometry: polar, r: [0, 1], theta: [0, 2*pi], periodic: [theta]", "r*cos(theta)"),
}


def run(grid: str, initial: str, slope: str = "0") -> launch.Outcome:
    """The step is within the polar grid's limit."""
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "case.yaml")
        case.write_text(
            f"equations: [dt(u) = lap(u)]\ngrid: {{{grid}, points: {POINTS}}}\nboundary: {{all: dn(u) = {slope}}}\n"
            f"initial: {{u: 1 + {initial}}}\nscheme: rk4\n"
            f"time: {{step: 5e-11, end: {STEPS}*5e-11, estimate_error: false}}\n",
            encoding="utf-8",
        )
        return launch.stepwell(case)


def compare(_workloads: list[Workload], repeats: int) -> None:
    table.heading("Stretched and polar grids", "grid", "a point and a step", "against the box")
    outcomes = launch.fastest(repeats, *(partial(run, *setting) for setting in GRIDS.values()))
    for name, outcome in zip(GRIDS, outcomes):
        nanoseconds = 1e9 * outcome.seconds / STEPS / POINTS**2
        table.row(name, f"{nanoseconds:.2f} ns", table.ratio(outcome.seconds / outcomes[0].seconds))
