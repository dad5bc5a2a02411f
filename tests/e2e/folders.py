"""Reads output folders, and starts runs that a test interrupts."""

import contextlib
import os
import signal
import subprocess
import time
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import h5py
import numpy as np

# Large enough for every one of four ranks to write a part of each field, and no whole number of pages.
LARGE = """
model: gray_scott
grid: {x: [0, 730], y: [0, 731], points: [730, 731], periodic: true}
initial: {u: x/1024, v: y/1024}
time: {end: 3, step: 1}
scheme: euler
output: {every: 1}
checkpoint: {steps: 2}
"""


def read(path):
    with h5py.File(path) as file:
        return {name: file[name][...] for name in file} | dict(file.attrs)


def snapshot_times(folder):
    return [read(path)["time"] for path in sorted((folder / "snapshots").glob("*.h5"))]


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)


def check_index(folder):
    """Checks that run.xmf parses and that all it lists is whole and finite, and returns the times that it lists."""
    root = ElementTree.parse(folder / "run.xmf").getroot()
    for item in root.iterfind(".//DataItem[@Format='HDF']"):
        name, dataset = item.text.split(":")
        with h5py.File(folder / name) as file:
            values = file[dataset][...]
        assert values.size == np.prod([int(size) for size in item.get("Dimensions").split()])
        assert np.isfinite(values).all()
    return [float(element.get("Value")) for element in root.iter("Time")]


def assert_same_results(folder, reference):
    """Bit for bit, and with no other files. Timings, and so the summary and the checkpoint, may differ."""

    def files(root):
        return sorted(path.relative_to(root) for path in root.rglob("*") if path.is_file())

    assert files(folder) == files(reference)
    for name in files(folder):
        if name.name not in ("summary.json", "checkpoint.h5", "case.yaml"):
            assert (folder / name).read_bytes() == (reference / name).read_bytes(), name


def descendants(pid):
    found = []
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            for child in map(int, children.read_text().split()):
                found += [child, *descendants(child)]
    return found


def last_rank(process):
    """Process numbers wrap around, so the highest need not be the latest."""
    return [process.pid, *descendants(process.pid)][-1]


def wait_until(condition, process, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.002)


def kill(process):
    """As kill -9 on a launcher and all its ranks."""
    if process.poll() is None:
        for pid in [*descendants(process.pid), process.pid]:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    process.communicate()


@contextlib.contextmanager
def started(stepwell, *arguments, ranks=1, **keywords):
    keywords = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | keywords
    process = subprocess.Popen(
        stepwell.argv(*arguments, ranks=ranks), cwd=stepwell.scratch, env=stepwell.environment, text=True, **keywords
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            kill(process)
