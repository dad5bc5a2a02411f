"""Where the time of the steps goes, by Linux's perf: on one rank, on two, and on ten times the points."""

import json
import re
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from measure import launch, table
from measure.scaling import GROWTH
from measure.workloads import Workload

SAMPLES_A_SECOND = 4000
# A sample counts for the first kind whose pattern matches its "function (library)".
KINDS = {
    "sums": r"^(add_\d+|sum|sum_with_\w+) ",
    "FFTs": r"fftw|^sw_fourier_run ",
    "copies": r"^(__mem(move|cpy)\w+|sw_bundle_\w+|sw_columns_\w+|_copy_to_iter) ",
    "row to row": r"^(run_tiles|sw_operate|sw_halo_\w+) ",
    "waiting, and MPI": r"libmpi|open-pal|mca_|sched",
    "other": r"",
}


@dataclass
class Profile:
    samples: Counter[str]  # by kind, summed over the ranks
    summary: dict[str, Any]


@cache
def kind_of(place: str) -> str:
    return next(kind for kind, pattern in KINDS.items() if re.search(pattern, place))


def sample(workload: Workload, options: list[object], ranks: int) -> Profile:
    """The steps are taken to last from the first sample in a stage's sum to the last."""
    launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
    with tempfile.TemporaryDirectory() as scratch:
        data, folder = Path(scratch) / "perf.data", Path(scratch) / "out"
        record = ["perf", "record", "-q", "-e", "cpu-clock", "-F", SAMPLES_A_SECOND, "-o", data]
        launch.execute([*record, *launcher, launch.BUILD / "stepwell", workload.case, "-o", folder, "-quiet", *options])
        listing = launch.execute(["perf", "script", "-i", data, "--comms", "stepwell", "-F", "ip,sym,dso"])[0]
        summary = json.loads((folder / "summary.json").read_text())
    kinds = [kind_of(line.split(maxsplit=1)[1]) for line in listing.splitlines()]
    return Profile(Counter(kinds[kinds.index("sums") : len(kinds) - kinds[::-1].index("sums")]), summary)


def enter(workload: Workload, points: int, options: list[object], ranks: int, repeats: int) -> None:
    runs = (sample(workload, [*options, "-grid.points", points], ranks) for _ in range(repeats))
    run = min(runs, key=lambda run: run.summary["solve_seconds"])
    updates = run.summary["rhs_evaluations"] * points**workload.dimension * len(workload.fields)
    costs = [run.samples[kind] / SAMPLES_A_SECOND / updates * 1e9 for kind in KINDS]
    scheme = f", `{run.summary['scheme']}`" if "-ts_type" in options else ""
    table.row(f"`{workload.name}`{scheme}", points, ranks, *(f"{cost:.2f}" for cost in [*costs, sum(costs)]))


def measure(workloads: list[Workload], repeats: int) -> None:
    if not shutil.which("perf"):
        print("\nThe profiles need perf (on Debian, linux-perf), and are skipped.")
        return
    table.heading("Profiles, in ns an unknown and evaluation", "workload", "points an axis", "ranks", *KINDS, "all")
    for workload in workloads:
        _, larger, options = GROWTH[workload.name]
        for ranks in (1, 2):
            enter(workload, workload.points, [], ranks, repeats)
        # porous is grown under another scheme, so its small grid is profiled under that too.
        for points in [workload.points] * ("-ts_type" in options) + larger:
            if options:
                enter(workload, points, [*options.split()], 1, repeats)
