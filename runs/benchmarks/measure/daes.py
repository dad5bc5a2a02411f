"""Small DAEs against IDA. Each side runs at the loosest tolerance, in half decades, that reaches the error."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from measure import launch, table
from measure.workloads import Workload

# The end time and the state there, from the Bari test set.
CASES = {
    "akzo_nobel": (180, [0.1150794921, 1.203831472e-3, 0.1611562887, 3.656156421e-4, 1.708010885e-2, 4.873531310e-3]),
    "transistor": (
        0.2,
        [-5.562145012e-3, 3.006522472, 2.849958789, 2.926422536, 2.704617865, 2.761837778, 4.770927632, 1.236995868],
    ),
}


def run_stepwell(name: str, tolerance: float) -> launch.Outcome:
    end, reference = CASES[name]
    case = launch.BENCHMARKS.parent / f"{name}.yaml"
    options = "-time.rtol", tolerance, "-time.atol", tolerance, "-output.every", end, "-time.estimate_error", "false"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "out"
        _, peak, wall = launch.execute([launch.BUILD / "stepwell", case, "-o", folder, "-quiet", *options])
        with h5py.File(folder / "trajectory.h5") as file:
            state = np.array([file[f"y{n + 1}"][-1] for n in range(len(reference))])
        return launch.Outcome(json.loads((folder / "summary.json").read_text()), state, peak, wall)


def run_ida(name: str, tolerance: float) -> launch.Outcome:
    return launch.peer([launch.BUILD / "peer_ida", name], [tolerance, tolerance])


def loosest(run: Callable[[str, float], launch.Outcome], name: str, error: float) -> float:
    for tolerance in (100 * error * 10 ** (-n / 2) for n in range(11)):
        if tolerance < 2e-3 and launch.relative_error(run(name, tolerance).state, np.array(CASES[name][1])) <= error:
            return tolerance
    return tolerance


def compare(_: list[Workload], repeats: int) -> None:
    columns = "tolerance", "steps", "time", "error"
    table.heading(
        "Small DAEs against IDA", "case", "goal", "scheme", *columns, *(f"IDA's {c}" for c in columns), "speed-up"
    )
    for name, (_end, reference) in CASES.items():
        for goal in (1e-4, 1e-8):
            tolerances = {run: loosest(run, name, goal) for run in (run_stepwell, run_ida)}
            ours, theirs = launch.fastest(
                3 * repeats, *(partial(run, name, value) for run, value in tolerances.items())
            )
            cells: list[object] = []
            for outcome, tolerance in zip((ours, theirs), tolerances.values(), strict=True):
                error = launch.relative_error(outcome.state, np.array(reference))
                cells += f"{tolerance:.0e}", outcome.summary["steps"], table.seconds(outcome.seconds)
                cells.append(f"{error:.1e}" if error <= goal else "not reached")
            reached = "not reached" not in cells
            speed_up = table.ratio(theirs.seconds / ours.seconds) if reached else ""
            table.row(f"`{name}`", f"{goal:.0e}", f"`{ours.summary['scheme']}`", *cells, speed_up)
