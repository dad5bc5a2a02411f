"""`auto` against hand-picked schemes at equal error, on every case of the gallery and every workload.

`stepwell compare` searches for each scheme's cheapest setting. In 2-D and 3-D it goes by evaluations, and the settings
that it finds are then timed.
"""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from measure import launch, table
from measure.workloads import Workload

GALLERY = {case.stem: case for case in sorted(launch.BENCHMARKS.parent.glob("*.yaml"))}

# The rivals of `auto`. A scheme that cannot run a problem is skipped, and the case's own scheme is always added.
FOR_ODES = "tsit5,dopri5,dop853,rk4,abm5,rodas4,ros3prl2,radau3,bdf4,etdrk4"
FOR_GRIDS = "etdrk5,krogstad4,tsrkc3,tsit5,rk4"
FOR_LINES = FOR_GRIDS + ",rkc2,dop853,ark436,ark548,sbdf4,rodas4,radau3,bdf4"
# Errors cannot be compared once a solution has turned chaotic.
EARLIER_END = {"lorenz": 10, "kuramoto_sivashinsky": 30}
LONGEST_RUN = 12  # seconds

Run = dict[str, Any]  # as `compare` reports it


@dataclass
class Problem:
    case: Path

    def entry(self, key: str) -> list[str]:
        lines = (line.split("#")[0].split() for line in self.case.read_text(encoding="utf-8").splitlines())
        return next((words[1:] for words in lines if words[:1] == [f"{key}:"]), [])

    @property
    def is_workload(self) -> bool:
        return self.case.parent == launch.BENCHMARKS

    @property
    def is_large(self) -> bool:
        return self.is_workload or "y:" in self.entry("grid")

    @property
    def span(self) -> list[object]:
        return ["-time.end", EARLIER_END[self.case.stem]] if self.case.stem in EARLIER_END else []

    def compare(self, names: list[str], *options: object) -> dict[str, Any]:
        schemes = ",".join(dict.fromkeys(names))
        command = [launch.BUILD / "stepwell", "compare", self.case, *self.span, "-ts_type", schemes, *options]
        return dict(json.loads(launch.execute([*command, "-budget", LONGEST_RUN, "-json", "-quiet"])[0]))

    def search(self) -> dict[str, Any]:
        own = ["auto", *self.entry("scheme")]
        if self.is_workload:  # its scheme is already the best that was found for it
            return self.compare(own, "-cost", "evaluations", "-fixed")
        if self.is_large:
            return self.compare(own + FOR_GRIDS.split(","), "-cost", "evaluations")
        return self.compare(own + (FOR_LINES if self.entry("grid") else FOR_ODES).split(","))

    def time(self, runs: list[Run], repeats: int) -> list[Run]:
        """Times `auto` and the rivals that are not far behind anew, taking turns."""
        least = min(run["seconds"] for run in runs if run["name"] != "auto")
        close = [run for run in runs if run["name"] == "auto" or run["seconds"] < 2 * least]
        if self.is_large:
            solve = partial(launch.stepwell, self.case, *self.span, "-output.every", 1e300)
            outcomes = launch.fastest(repeats, *(partial(solve, *run["options"].split()) for run in close))
            return [run | {"seconds": min(run["seconds"], outcome.seconds)} for run, outcome in zip(close, outcomes)]
        # A process's first steps take some milliseconds whatever the scheme, which would hide any difference, so small
        # cases are timed within `compare`. The machine's pace drifts, so only times from one repetition are compared.
        names = [run["name"] for run in close]
        repetitions = [cheapest_runs(self.compare(names[:: (-1) ** count])) for count in range(2 * repeats + 1)]
        return sorted(repetitions, key=ratio)[repeats]


def cheapest_runs(findings: dict[str, Any]) -> list[Run]:
    entries = [scheme for scheme in findings["schemes"] if scheme["adaptive"] or scheme["name"] != "auto"]
    return [scheme["cheapest"] for scheme in entries if scheme["cheapest"]]


def finalists(runs: list[Run]) -> tuple[Run, Run]:
    """`auto`, and the quickest of the others."""
    autos = [run for run in runs if run["name"] == "auto"]
    if not autos:
        raise SystemExit("auto did not reach the target error.")
    return autos[0], min((run for run in runs if run["name"] != "auto"), key=lambda run: run["seconds"])


def ratio(runs: list[Run]) -> float:
    auto, best = finalists(runs)
    return float(auto["seconds"] / best["seconds"])


def enter(problem: Problem, repeats: int) -> None:
    findings = problem.search()
    runs = problem.time(cheapest_runs(findings), repeats)
    auto, best = finalists(runs)
    table.row(
        f"`{problem.case.stem}`" + (" workload" if problem.is_workload else ""),
        f"{findings['target']:.0e}",
        f"`{auto['last_scheme']}`",
        f"{1e3 * auto['seconds']:.4g}",
        f"`{best['name']}`" + ", fixed" * ("step" in best),
        f"{1e3 * best['seconds']:.4g}",
        f"{ratio(runs):.1f}",
    )


def compare(cases: list[str], workloads: list[Workload], repeats: int) -> None:
    table.heading("auto", "problem", "error", "`auto` ends with", "ms", "best hand-picked", "ms", "ratio")
    for case in [*(GALLERY[name] for name in cases), *(workload.case for workload in workloads)]:
        enter(Problem(case), repeats)
