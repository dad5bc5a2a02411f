"""A stiff ring against CVODE with KLU, each at the loosest tolerance, in half decades, that reaches the error."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py

from measure import launch, table
from measure.workloads import Workload

GOAL = 1e-6


def run_stepwell(members: int, tolerance: float) -> launch.Outcome:
    options = "-parameters.N", members, "-time.rtol", tolerance, "-time.atol", tolerance
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "out"
        case = launch.BENCHMARKS / "ring.yaml"
        _, peak, wall = launch.execute([launch.BUILD / "stepwell", case, "-o", folder, "-quiet", *options])
        with h5py.File(folder / "trajectory.h5") as file:
            state = file["u"][-1]
        return launch.Outcome(json.loads((folder / "summary.json").read_text()), state, peak, wall)


def run_cvode(members: int, tolerance: float) -> launch.Outcome:
    return launch.peer([launch.BUILD / "peer_ring", members], [tolerance])


def loosest(run: Callable[[float], launch.Outcome], reference: Any) -> Callable[[], launch.Outcome]:
    for tolerance in (100 * GOAL * 10 ** (-n / 2) for n in range(13)):
        if launch.relative_error(run(tolerance).state, reference) <= GOAL:
            return partial(run, tolerance)
    raise SystemExit("ring: no tolerance reaches the error")


def compare(_: list[Workload], repeats: int) -> None:
    columns = "steps", "time", "error"
    table.heading(
        "A ring against CVODE with KLU", "members", "scheme", *columns, *(f"CVODE's {c}" for c in columns), "speed-up"
    )
    for members in (1000, 100_000):
        reference = run_cvode(members, 1e-12).state
        runs = (loosest(partial(run, members), reference) for run in (run_stepwell, run_cvode))
        ours, theirs = launch.fastest(repeats, *runs)
        cells: list[object] = []
        for outcome in (ours, theirs):
            error = launch.relative_error(outcome.state, reference)
            cells += outcome.summary["steps"], table.seconds(outcome.seconds), f"{error:.1e}"
        table.row(f"{members:,}", f"`{ours.summary['scheme']}`", *cells, table.ratio(theirs.seconds / ours.seconds))
