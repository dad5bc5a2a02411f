"""The files of a run's output folder, in every format."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .errors import BadInput

if TYPE_CHECKING:
    from typing import TypeAlias

Array: TypeAlias = NDArray[np.float64]

NEWEST_FORMAT = 1


def check_format(version: int, path: Path) -> None:
    if version > NEWEST_FORMAT:
        raise BadInput(f"{path} has format_version {version}, which needs a newer stepwell.")


def open_hdf5(path: Path) -> h5py.File:
    # Without a lock, so that a run that is still going can be read.
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError:  # HDF5 refuses that if this process has the file open with a lock already
        file = h5py.File(path, "r")
    check_format(int(file.attrs.get("format_version", 1)), path)
    return file


def time_of(snapshot: Path) -> float:
    with open_hdf5(snapshot) as file:
        return float(file.attrs["time"])


def axes_of(dataset: h5py.Dataset, is_snapshot: bool) -> tuple[str, ...]:
    """The slowest first. The earliest files have no dimension scales."""
    if dataset.ndim and len(dataset.dims[0]):
        return tuple(axis[0].name[1:] for axis in dataset.dims)
    return tuple("zyx"[3 - dataset.ndim :]) if is_snapshot else ("time", "member")[: dataset.ndim]


class Results:
    """Snapshots or a trajectory. `fields` gives each field's axes within its file, and `coordinates` their points."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise BadInput(f"there is no folder '{folder}'. Name the output folder of a run or a study.")
        self.folder = folder
        self.snapshots = sorted((folder / "snapshots").glob("[0-9]*[0-9].h5"), key=lambda path: (len(path.name), path))
        if not self.snapshots and not (folder / "trajectory.h5").is_file():
            raise BadInput(f"'{folder}' holds no snapshots, trajectory or study.")
        with open_hdf5(self.snapshots[0] if self.snapshots else folder / "trajectory.h5") as file:
            # A field may be called y or z where there is no such axis.
            axes = {name: axes_of(file[name], bool(self.snapshots)) for name in file if "CLASS" not in file[name].attrs}
            axes.pop("velocity-vector", None)  # for ParaView
            names = {axis for along in axes.values() for axis in along}
            self.fields = {name: along for name, along in axes.items() if along and name not in names}
            self.shapes: dict[str, tuple[int, ...]] = {name: file[name].shape for name in self.fields}
            self.coordinates: dict[str, Array] = {name: file[name][...] for name in sorted(names) if name in file}
        if self.snapshots:
            self.coordinates["time"] = np.array([time_of(path) for path in self.snapshots])

    @property
    def summary(self) -> dict[str, Any]:
        path = self.folder / "summary.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def read_columns(path: Path, most_rows: int | None = None) -> dict[str, Array]:
    """Of one of our CSV files, or none. A last line that is still being written is left out."""
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8-sig") as file:
        step = -(-sum(1 for _ in file) // most_rows) if most_rows else 1
        file.seek(0)
        header = next(csv.reader([file.readline()]), [])
        rows = [line.split(",") for number, line in enumerate(file) if number % step == 0 and line.endswith("\n")]
    try:
        return dict(zip(header, np.array(rows, dtype=float).T)) if rows else {}
    except ValueError as error:
        raise BadInput(f"{path} is damaged: {error}") from error
