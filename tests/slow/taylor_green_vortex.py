#!/usr/bin/python3
"""Runs the 3-D Taylor–Green vortex on 128³ points, and checks that its dissipation peaks near t = 9 at about 0.013.

Usage: tests/slow/taylor_green_vortex.py [RANKS]. It takes minutes, and 2 GB of temporary files.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STEPWELL_BUILD", ROOT / "build"))
VISCOSITY = 1 / 1600
TIMES = [*range(1, 8), *np.arange(8, 10, 0.25)]


def measure(path):
    """The time, the mean of ½‖u‖², and its rate of loss, ν times the mean of ‖∇ × u‖²."""
    with h5py.File(path) as file:
        energy = sum((file[name][...] ** 2).mean() for name in "uvw") / 2
        dissipation = VISCOSITY * sum((file[f"vorticity_{axis}"][...] ** 2).mean() for axis in "xyz")
        return float(file.attrs["time"]), energy, dissipation


def main():
    ranks = sys.argv[1] if len(sys.argv) > 1 else "1"
    with tempfile.TemporaryDirectory() as scratch:
        text = (ROOT / "runs/taylor_green_3d.yaml").read_text()
        case = Path(scratch, "vortex.yaml")
        case.write_text(text.replace("every: 0.5", f"times: {list(map(float, TIMES))}"))
        options = ["-grid.points", "128", "-time.end", "10", "-time.step", "1/32", "-o", f"{scratch}/out"]
        subprocess.run([ROOT / "tests/launch", ranks, BUILD / "stepwell", case, *options], check=True)
        rows = np.array([measure(path) for path in sorted(Path(scratch, "out/snapshots").glob("*.h5"))])
    print("time    energy  dissipation")
    for row in rows:
        print("{:5.2f}  {:.6f}  {:.6f}".format(*row))
    top = rows[:, 2].argmax()
    parabola = np.polynomial.Polynomial.fit(rows[top - 1 : top + 2, 0], rows[top - 1 : top + 2, 2], 2)
    time = parabola.deriv().roots()[0]
    print(f"The dissipation peaks at {parabola(time):.5f}, at t = {time:.2f}.")
    return 0 if abs(time - 9) < 0.5 and abs(parabola(time) - 0.013) < 0.001 else 1


if __name__ == "__main__":
    sys.exit(main())
