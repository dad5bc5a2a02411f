"""stepwell against XMDS2 (Debian's xmds2) on a trapped cubic Schrödinger equation. Both have 256² points."""

import re
import shutil
import subprocess
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from measure import launch, table
from measure.workloads import Workload

ACCURACY = 1e-6
FIELDS = "psi_re", "psi_im"
TRUTH = 'algorithm="ARK89" tolerance="1e-10"'
QUICKEST = 'algorithm="RK4" steps="320"'  # of RK4, RK9, ARK45 and ARK89, at ACCURACY


def compile_xmds(setting: str) -> Path:
    folder = launch.STORE / "xmds" / re.sub(r"\W+", "_", setting)
    if not (folder / "nls").exists():
        folder.mkdir(parents=True, exist_ok=True)
        script = (launch.BENCHMARKS / "rivals/nls.xmds").read_text(encoding="utf-8")
        (folder / "nls.xmds").write_text(script.replace("<integrate INTEGRATE", f"<integrate {setting}"))
        subprocess.run(["xmds2", "nls.xmds"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder


def xmds(setting: str) -> launch.Outcome:
    """Its own clock starts after it has planned its transforms."""
    folder = compile_xmds(setting)
    output, peak, wall = launch.execute(["env", "-C", folder, "./nls"])
    seconds = re.findall(r"Time elapsed for simulation is: ([\d.]+)", output)[0]
    with h5py.File(folder / "nls.h5") as file:
        state = np.stack([np.squeeze(file["1"][name][...]) for name in FIELDS], axis=-1)
    return launch.Outcome({"solve_seconds": seconds}, state, peak, wall)


def compare(_workloads: list[Workload], repeats: int) -> None:
    if not shutil.which("xmds2"):
        raise SystemExit("This section needs XMDS2: apt-get install xmds2")
    table.heading("Against XMDS2", "workload", "stepwell", "time", "error", "XMDS2", "time", "error", "speed-up")
    truth = launch.stored("nls", lambda: xmds(TRUTH).state)
    solve = partial(launch.stepwell, launch.BENCHMARKS / "nls.yaml", fields=FIELDS)
    ours, theirs = launch.fastest(repeats, solve, partial(xmds, QUICKEST))
    cells = [
        (table.seconds(run.seconds), table.error(launch.relative_error(run.state, truth), ACCURACY))
        for run in (ours, theirs)
    ]
    rival = "`" + QUICKEST.replace('"', "") + "`"
    table.row("`nls`", "as in its case", *cells[0], rival, *cells[1], table.ratio(theirs.seconds / ours.seconds))
