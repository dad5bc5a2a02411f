"""Runs stepwell or a peer once, and collects its time, its memory and its final state."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

BENCHMARKS = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("STEPWELL_BUILD", BENCHMARKS.parents[1] / "build"))
STORE = BUILD / "benchmarks"  # references and the rivals' environment, kept from run to run
ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
LONG_RUN = 60  # seconds: such a run is not repeated


@dataclass
class Outcome:
    summary: dict[str, Any]
    state: Any  # the last state, with the fields along the last axis; None if it was not asked for
    peak_bytes: int  # of the largest process
    wall_seconds: float

    @property
    def seconds(self) -> float:
        return float(self.summary["solve_seconds"])


def execute(command: Sequence[object]) -> tuple[str, int, float]:
    """What a command prints, its peak memory in bytes, and its wall time. Ends the benchmark if it fails."""
    words = [str(word) for word in command]
    # A child of this process would count this process's memory too.
    with tempfile.NamedTemporaryFile("r") as kilobytes:
        measured = ["/usr/bin/time", "-f", "%M", "-o", kilobytes.name, *words]
        start = time.perf_counter()
        done = subprocess.run(measured, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=False)
        wall = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(f"This failed: {' '.join(words)}")
        return done.stdout, int(kilobytes.read()) * 1024, wall


def stepwell(
    case: Path, *options: object, fields: Sequence[str] = "", launcher: Sequence[object] = (), diagnostic: str = ""
) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "out"
        _, peak, wall = execute([*launcher, BUILD / "stepwell", case, "-o", folder, "-quiet", *options])
        state = None
        if diagnostic:
            state = np.genfromtxt(folder / "diagnostics.csv", delimiter=",", names=True)[diagnostic]
        if fields:
            with h5py.File(max((folder / "snapshots").glob("*.h5"))) as last:
                state = np.stack([last[field][...] for field in fields], axis=-1)
        return Outcome(json.loads((folder / "summary.json").read_text()), state, peak, wall)


def peer(program: Sequence[object], options: Sequence[object]) -> Outcome:
    """Peers take the path of their result between the two lists, and print their summary on the last line."""
    with tempfile.NamedTemporaryFile() as result:
        output, peak, wall = execute([*program, result.name, *options])
        return Outcome(json.loads(output.splitlines()[-1]), np.fromfile(result.name), peak, wall)


def fastest(repeats: int, *contenders: Callable[[], Outcome]) -> list[Outcome]:
    """Each contender's quickest run. They take turns, so that a slow spell of the machine falls on all."""
    best = [run() for run in contenders]
    for _ in range(repeats - 1):
        for n, run in enumerate(contenders):
            if best[n].seconds < LONG_RUN:
                best[n] = min(best[n], run(), key=lambda outcome: outcome.seconds)
    return best


def stored(name: str, compute: Callable[[], Any]) -> Any:
    """An array that is computed once."""
    path = STORE / f"{name}.npy"
    if not path.exists():
        STORE.mkdir(parents=True, exist_ok=True)
        np.save(path.with_suffix(".part.npy"), compute())
        path.with_suffix(".part.npy").rename(path)
    return np.load(path)


def relative_error(state: Any, reference: Any) -> float:
    return float(abs(state.ravel() - reference.ravel()).max() / abs(reference).max())
