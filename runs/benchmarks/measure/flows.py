"""Incompressible flow: a cavity against CaNS, and convection against Dedalus.

CANS names a built CaNS, and DEDALUS_PYTHON a Python that has Dedalus; without the second, Dedalus comes from PyPI.
"""

import os
import re
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from measure import launch, rivals, table
from measure.workloads import Workload

CAVITY, CONVECTION = (launch.BENCHMARKS / f"{name}.yaml" for name in ("cavity", "convection"))
TRUTH = 192, 64, 1.5, "RK443", 350
# Each side's settings, from the cheapest on. The first that is accurate enough is timed.
OURS = [
    ("-grid.points", f"[{4 * n}, {n}]", "-time.tolerance", 1 / n**2) for n in (32, 48, 64, 96, 128, 256, 384, 512, 768)
]
THEIRS = [
    (32, 16, 1, "RK222", 35),
    (48, 16, 1, "RK222", 56),
    (64, 24, 1, "RK222", 70),
    (96, 32, 1, "RK443", 112),
    (128, 48, 1, "RK443", 210),
    (128, 48, 1.5, "RK443", 280),
]


def cans() -> launch.Outcome:
    """Its own example, on the finer grid and with no output. The time is that of its steps, for one unit of time."""
    program = Path(os.environ["CANS"]).resolve()
    text = (
        (program.parents[1] / "examples/lid_driven_cavity/input.nml").read_text().replace("64, 64, 64", "128, 128, 128")
    )
    text = re.sub(r"\b(iout\dd|isave) = \d+", r"\1 = 0", text).replace("is_debug = T", "is_debug = F")
    text = text.replace("time_max = 100.", "time_max = 1.").replace("(1:3) = T, F, F", "(1:3) = F, T, F")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "data").mkdir()
        Path(scratch, "input.nml").write_text(text)
        output, peak, wall = launch.execute(["env", "-C", scratch, "prlimit", "--stack=unlimited", program])
    steps = [float(seconds) for seconds in re.findall(r"elapsed time:\s+(\S+)", output)]
    return launch.Outcome({"solve_seconds": sum(steps), "steps": len(steps)}, None, peak, wall)


def cavity(repeats: int) -> None:
    table.heading("A cavity on 128³ points", "program", "steps", "time", "doubles a point")
    runs = {"stepwell": partial(launch.stepwell, CAVITY)} | ({"CaNS": cans} if "CANS" in os.environ else {})
    runs["stepwell, 2 ranks"] = partial(launch.stepwell, CAVITY, launcher=["mpirun", "-n", 2])
    for name, run in zip(runs, launch.fastest(repeats, *runs.values()), strict=True):
        table.row(name, run.summary["steps"], table.seconds(run.seconds), f"{run.peak_bytes / 8 / 128**3:.1f}")


def convect(*options: object) -> launch.Outcome:
    return launch.stepwell(CONVECTION, *options, diagnostic="energy")


def dedalus(*settings: object) -> launch.Outcome:
    python = os.environ.get("DEDALUS_PYTHON") or rivals.install("dedalus")
    return launch.peer([python, rivals.SCRIPTS / "dedalus_convection.py"], settings)


def cheapest(run: Callable[..., launch.Outcome], settings: Iterable[Any], truth: Any, goal: float) -> Any:
    return next((one for one in settings if launch.relative_error(run(*one).state, truth) <= goal), None)


def convection(repeats: int) -> None:
    table.heading("Convection against Dedalus", "error in the energy", "program", "settings", "time", "error")
    truth = launch.stored("convection", lambda: dedalus(*TRUTH).state)
    for goal in (1e-2, 1e-4):
        for name, run, settings in (("stepwell", convect, OURS), ("Dedalus", dedalus, THEIRS)):
            chosen = cheapest(run, settings, truth, goal)
            if not chosen:
                table.row(f"{goal:.0e}", name, "not reached", "", "")
                continue
            (best,) = launch.fastest(repeats, partial(run, *chosen))
            error = launch.relative_error(best.state, truth)
            table.row(f"{goal:.0e}", name, " ".join(map(str, chosen)), table.seconds(best.seconds), f"{error:.1e}")


def compare(_: list[Workload], repeats: int) -> None:
    cavity(repeats)
    convection(repeats)
