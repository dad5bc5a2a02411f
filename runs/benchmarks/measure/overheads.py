"""What surrounds the arithmetic: writing a snapshot, a step of a small ODE, and starting up."""

import os
import tempfile
import time
from dataclasses import replace
from functools import partial

from measure import launch, table
from measure.workloads import WORKLOADS, Workload

LORENZ = launch.BENCHMARKS.parent / "lorenz.yaml"


def plain_write_seconds(size: int, files: int) -> float:
    payload = os.urandom(size)
    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        for number in range(files):
            with open(f"{scratch}/{number}", "wb", buffering=0) as file:
                file.write(payload)
        return time.perf_counter() - start


def snapshots(title: str, workload: Workload, repeats: int) -> None:
    files, size = 5, workload.state_bytes
    options = f"-grid.points {workload.points} -ts_type rk4 -time.step 1e-3 -time.end 4e-3 -output.every 1e-3"
    options += "".join(f" -initial.{field} x" for field in workload.fields)
    # A virtual machine's first touch of the page cache can cost ten times the write. So each side runs several times
    # in a row, and with quick initial data, to find the pages that it has just freed.
    turns = range(3 * repeats)
    ours = min(launch.stepwell(workload.case, *options.split()).summary["output_seconds"] for _ in turns)
    plain = min(plain_write_seconds(size, files) for _ in turns)
    speeds = (f"{files * size / seconds / 1e6:.0f} MB/s" for seconds in (ours, plain))
    table.row(f"a snapshot of {title}, against a plain write", *speeds, f"{plain / ours:.0%} of its speed")


def small_ode(repeats: int) -> None:
    for scheme in ("dopri5", "rodas4", "radau3"):
        options = "-ts_type", scheme, "-time.end", 2000, "-time.tolerance", 1e-8
        (run,) = launch.fastest(repeats, partial(launch.stepwell, LORENZ, *options))
        cost = (run.seconds + run.summary["output_seconds"] + run.summary["diagnostics_seconds"]) / run.summary[
            "rhs_evaluations"
        ]
        table.row(f"Lorenz under `{scheme}`, every step written: an evaluation", f"{cost * 1e6:.2f} µs", "", "")


def start_up(repeats: int) -> None:
    ours = min(launch.stepwell(LORENZ, "-time.end", 1e-3).wall_seconds for _ in range(3 * repeats))
    empty = min(launch.execute([launch.BUILD / "peer_empty"])[2] for _ in range(3 * repeats))
    cells = table.seconds(ours), table.seconds(empty), f"{ours - empty:+.2f} s"
    table.row("a cached typed case, against an empty PETSc program", *cells)


def measure(workloads: list[Workload], repeats: int) -> None:
    table.heading("Overheads", "what", "stepwell", "peer", "")
    snapshots("256³ points", WORKLOADS["advect"], repeats)
    snapshots("2900² points of two fields", replace(WORKLOADS["gray_scott"], points=2900), repeats)
    small_ode(repeats)
    start_up(repeats)
