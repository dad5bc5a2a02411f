"""A run's output folder. Snapshots are read one at a time, and thinned to what a picture can show."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from pathlib import Path

import h5py
import numpy as np

from ..errors import BadInput
from ..files import Array, Results, open_hdf5, read_columns
from . import flow

MOST_PIXELS = 1024
MOST_ROWS = 200_000


def stride(count: int, most: int = MOST_PIXELS) -> int:
    return max(1, -(-count // most))


def finite_range(arrays: Iterable[Array]) -> tuple[float, float]:
    """The least and the greatest finite value, moved apart if they are equal."""
    least, most = np.inf, -np.inf
    for array in arrays:
        finite = array[np.abs(array) < 1e300]
        least, most = finite.min(initial=least), finite.max(initial=most)
    if least > most:
        return 0.0, 1.0
    margin = 0.0 if most - least > 1e-13 * abs(most) else 0.05 * abs(most) or 1.0
    return float(least - margin), float(most + margin)


def edges_of(points: Array) -> Array:
    """Of the cells around the points of an axis."""
    if len(points) < 2:
        return np.array([points[0] - 0.5, points[0] + 0.5])
    middles = (points[1:] + points[:-1]) / 2
    return np.concatenate([[2 * points[0] - middles[0]], middles, [2 * points[-1] - middles[-1]]])


def is_phase(name: str) -> bool:
    return name.startswith("arg ")


def values_of(file: h5py.File, name: str, where: tuple[int | slice, ...]) -> Array:
    """Of a dataset, or of the modulus or phase of a complex field."""
    if name in file:
        return np.asarray(file[name][where])
    whole = name[4:] if is_phase(name) else name[1:-1]
    real, imaginary = (file[f"{whole}_{part}"][where] for part in ("re", "im"))
    return np.asarray(np.arctan2(imaginary, real) if is_phase(name) else np.hypot(real, imaginary))


class Run:
    def __init__(self, folder: Path, fields: list[str] | None, until: float | None) -> None:
        results = Results(folder)
        self.folder, self.snapshots, self.summary = folder, results.snapshots, results.summary
        self.stored = sorted(results.fields, key=lambda name: name == "inside")
        self.axis_names = results.fields[self.stored[0]][::-1] if self.snapshots else ()
        self.axes = [results.coordinates[name] for name in self.axis_names]
        self.dimension = len(self.axes)
        self.times = results.coordinates["time"]
        self.fields = [shown for name in self.stored for shown in self.shown_for(name)]
        if len(self.fields) > 1 and self.snapshots and self.fields[-1] == "inside":
            self.fields.pop()  # a domain shows as the blank around the other fields
        self.velocity: list[str] = []
        if self.snapshots:
            with open_hdf5(self.snapshots[0]) as file:
                self.velocity = flow.velocity_of(file)
        if self.velocity:
            self.fields = self.shown_for_flow()
        if fields:
            self.fields = [shown for name in fields for shown in self.checked(name.strip())]
        self.until = np.inf
        if until is not None:
            self.times = self.times[: np.abs(self.times - until).argmin() + 1]
            self.until = self.times[-1]

    def is_complex(self, name: str) -> bool:
        return f"{name}_re" in self.stored and f"{name}_im" in self.stored

    def shown_for(self, name: str) -> list[str]:
        """A complex field is shown by its modulus and its phase, in place of its parts."""
        whole = name[:-3]
        if name[-3:] not in ("_re", "_im") or not self.is_complex(whole):
            return [name]
        return [f"|{whole}|", f"arg {whole}"] if name.endswith("_re") else []

    def shown_for_flow(self) -> list[str]:
        """What it carries comes first. The velocity is shown by its speed and its vorticity."""
        *carried, last = [name for name in self.fields if name not in (*self.velocity, *flow.DERIVED)] or [""]
        return [name for name in (*carried, *flow.DERIVED, last) if name]

    def checked(self, name: str) -> list[str]:
        if name in self.fields or name in self.stored:
            return [name]
        if self.is_complex(name):
            return self.shown_for(f"{name}_re")
        near = difflib.get_close_matches(name, self.fields, 1)
        advice = f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(self.fields)}."
        raise BadInput(f"-field: this run has no field '{name}'. {advice}")

    def spread(self, most: int) -> list[int]:
        """The indices of outputs that are about evenly spread in time, with the first and the last."""
        if len(self.times) <= most:
            return list(range(len(self.times)))
        wanted = np.linspace(self.times[0], self.times[-1], most)
        return sorted(set(np.rint(np.interp(wanted, self.times, np.arange(len(self.times)))).astype(int).tolist()))

    def read(self, name: str, index: int, where: tuple[int | slice, ...]) -> Array:
        """Part of a field in one snapshot, with the axes in the file's order, x last."""
        with open_hdf5(self.snapshots[index]) as file:
            if name in flow.DERIVED and name not in file:
                return flow.derive(file, name, self.axes, where)
            return values_of(file, name, where)

    def trajectory(self, name: str, rows: slice) -> Array:
        with open_hdf5(self.folder / "trajectory.h5") as file:
            return values_of(file, name, (rows,))

    def extent(self, axis: int) -> tuple[float, float]:
        edges = edges_of(self.axes[axis])
        return float(edges[0]), float(edges[-1])

    def is_even(self, axis: int) -> bool:
        steps = np.diff(self.axes[axis])
        return bool(np.allclose(steps, steps[:1], rtol=1e-4, atol=0))

    @property
    def is_spherical(self) -> bool:
        if not (self.folder / "cells.h5").is_file():
            return False
        with open_hdf5(self.folder / "cells.h5") as file:
            return bool(file.attrs["spherical"])

    def table(self, name: str) -> dict[str, Array]:
        """A CSV file's columns, or none."""
        columns = read_columns(self.folder / name, MOST_ROWS)
        return {name: values[columns["time"] <= self.until] for name, values in columns.items()}

    @property
    def model(self) -> str:
        case = self.folder / "case.yaml"
        found = case.is_file() and re.search(r"^model: (\w+)$", case.read_text(encoding="utf-8"), re.I | re.M)
        return found[1].lower() if found else ""

    @property
    def title(self) -> str:
        name, summary = self.folder.resolve().name, self.summary
        if not summary:
            return name
        ending = "" if summary["status"] == "finished" else f", {summary['status']}"
        return f"{name}: {summary['scheme']}, {summary['steps']:,} steps{ending}"
