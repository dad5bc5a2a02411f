"""The speed, the vorticity and the streamlines of an incompressible flow, from its velocity at the grid's points."""

from __future__ import annotations

from collections.abc import Sequence

import h5py
import numpy as np
from matplotlib.axes import Axes

from ..files import Array

DERIVED = ("speed", "vorticity")
Where = tuple["int | slice", ...]


def velocity_of(file: h5py.File) -> list[str]:
    """The datasets of its components, x first; or none."""
    names = file.attrs.get("velocity", b"")
    return (names.decode() if isinstance(names, bytes) else str(names)).split()


def derive(file: h5py.File, name: str, axes: Sequence[Array], where: Where) -> Array:
    """In 3-D, the vorticity is the component across the plane that is drawn."""
    parts = [np.asarray(file[component][where]) for component in velocity_of(file)]
    if name == "speed":
        return np.asarray(np.sqrt(sum(part**2 for part in parts)))
    cuts = where[::-1]
    first, second = [axis for axis, cut in enumerate(cuts) if isinstance(cut, slice)][:2]

    def slope(component: int, axis: int) -> Array:
        points = axes[axis][cuts[axis]]
        along = parts[component].ndim - 1 - (axis == second)
        return np.asarray(np.gradient(parts[component], points, axis=along)) if len(points) > 1 else 0 * parts[0]

    return (slope(second, first) - slope(first, second)) * (-1 if second - first == 2 else 1)


def draw_streamlines(axes: Axes, points: Sequence[Array], velocity: Sequence[Array]) -> None:
    """Matplotlib needs evenly spaced points, so each takes the value of the nearest."""
    if min(len(line) for line in points) < 2 or not any(np.nan_to_num(part).any() for part in velocity):
        return
    x, y = (np.linspace(line[0], line[-1], len(line)) for line in points)
    columns, rows = (
        np.rint(np.interp(even, line, np.arange(len(line)))).astype(int) for even, line in zip((x, y), points)
    )
    u, v = (part[np.ix_(rows, columns)] for part in velocity)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    sides = np.sqrt([x[-1] - x[0], y[-1] - y[0]])
    density = np.maximum(sides / sides.max(), 0.3)
    axes.streamplot(x, y, u, v, color="white", linewidth=0.5, arrowsize=0.5, density=density)
    axes.set(**limits)
