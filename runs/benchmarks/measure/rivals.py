"""stepwell against two Python frameworks from PyPI: Devito on advect, and Dedalus on ks and gray_scott."""

import subprocess
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from measure import launch, table
from measure.workloads import Workload

VERSIONS = {"devito": "4.8.23", "dedalus": "3.0.5", "clawpack": "5.14.0"}
SCRIPTS = launch.BENCHMARKS / "rivals"
ACCURACY = 1e-5


@dataclass(frozen=True)
class SpectralSettings:
    """Each side's quickest setting that meets ACCURACY against the solution of the PDE itself."""

    truth: str  # stepwell's options for that solution
    ours: str
    points: int  # the rest is for Dedalus
    stepper: str
    steps: int


SPECTRAL_SETTINGS = {
    "ks": SpectralSettings(
        "-grid.order 8 -time.step 30/400", "-grid.points 16384 -grid.order 8 -time.step 30/56", 9216, "SBDF3", 1900
    ),
    "gray_scott": SpectralSettings(
        "-grid.points 1280 -grid.order 8 -ts_type krogstad4 -time.step 0.5",
        "-grid.points 240 -grid.order 8 -time.step 200/26",
        *(240, "RK443", 370),
    ),
}


def install(package: str) -> Path:
    """The Python of an environment that has the package. The rivals' requirements conflict, so each has its own."""
    folder = launch.STORE / package
    python = folder / "bin/python"
    if not (folder / "installed").exists():
        print(f"Installing {package} into {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        command: list[Any] = [python, "-m", "pip", "install", "-q", f"{package}=={VERSIONS[package]}"]
        subprocess.run(command, check=True, stdout=sys.stderr, env=launch.ENVIRONMENT | {"CC": "mpicc"})
        (folder / "installed").touch()
    return python


def sample(state: Any, points: int) -> Any:
    """A periodic state's trigonometric interpolant on a coarser grid. Folding the spectrum gives its exact values."""
    for axis in range(state.ndim - 1):
        size = state.shape[axis]
        modes = np.moveaxis(np.fft.fft(state, axis=axis), axis, 0)
        folded = np.zeros((points, *modes.shape[1:]), complex)
        np.add.at(folded, np.rint(np.fft.fftfreq(size, 1 / size)).astype(int) % points, modes)
        state = np.moveaxis(np.fft.ifft(folded, axis=0).real * points / size, 0, axis)
    return state


def report(workload: Workload, rival: str, outcomes: list[launch.Outcome], errors: list[str], setting: str) -> None:
    ours, theirs = outcomes
    ours_cells = setting, table.seconds(ours.seconds), errors[0]
    their_cells = rival, table.seconds(theirs.seconds), errors[1]
    table.row(f"`{workload.name}`", *ours_cells, *their_cells, table.ratio(theirs.seconds / ours.seconds))


def devito(workload: Workload, repeats: int) -> None:
    program = [install("devito"), SCRIPTS / "devito_advect.py", workload.points]
    outcomes = launch.fastest(repeats, workload.run, partial(launch.peer, program, []))
    errors = [table.error(launch.relative_error(run.state, workload.reference()), 1e-8) for run in outcomes]
    report(workload, f"Devito {VERSIONS['devito']}, RK4", outcomes, errors, "as in its case")


def dedalus(workload: Workload, repeats: int) -> None:
    settings = SPECTRAL_SETTINGS[workload.name]
    solve = partial(launch.stepwell, workload.case, fields=workload.fields)
    truth = launch.stored(f"{workload.name}-continuous", lambda: solve(*settings.truth.split()).state)
    program = [install("dedalus"), SCRIPTS / "dedalus_spectral.py", workload.name, settings.points]
    outcomes = launch.fastest(
        repeats,
        partial(solve, *settings.ours.split()),
        partial(launch.peer, program, [settings.stepper, settings.steps]),
    )
    sizes = outcomes[0].state.shape[0], settings.points
    errors = [
        table.error(launch.relative_error(run.state, sample(truth, size)), ACCURACY)
        for run, size in zip(outcomes, sizes)
    ]
    rival = f"Dedalus {VERSIONS['dedalus']}, {settings.points} points, {settings.steps} steps of {settings.stepper}"
    report(workload, rival, outcomes, errors, f"`{settings.ours}`")


def compare(workloads: list[Workload], repeats: int) -> None:
    table.heading("Against frameworks", "workload", "stepwell", "time", "error", "rival", "time", "error", "speed-up")
    for workload in workloads:
        if workload.name == "advect":
            devito(workload, repeats)
        elif workload.name in SPECTRAL_SETTINGS:
            dedalus(workload, repeats)
