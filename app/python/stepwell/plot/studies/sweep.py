"""A sweep's results: lines against one key, or a map over two. A key called seed is averaged over, as an ensemble."""

from __future__ import annotations

import itertools
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import BadInput
from ...files import Array
from ...sweep import Sweep
from ..style import new_figure, plain

MOST_PANELS, MOST_LINES = 4, 8


def scale_of(values: list[Any]) -> str:
    if isinstance(values[0], str) or min(values) <= 0:
        return "linear"
    gaps = np.diff(sorted(values))
    return "log" if max(values) > 30 * min(values) and gaps.max() > 3 * gaps.min() else "linear"


def draw_lines(axes: Axes, keys: dict[str, list[Any]], values: Array, spread: Array | None, name: str) -> None:
    (key, points), *others = keys.items()
    for line, index in enumerate(itertools.islice(np.ndindex(values.shape[1:]), MOST_LINES)):
        label = ", ".join(f"{other} = {along[i]}" for (other, along), i in zip(others, index))
        where: tuple[Any, ...] = (slice(None), *index)
        style = "." if key == "seed" else ".-" if len(points) < 60 else "-"
        axes.plot(points, values[where], style, c=f"C{line}", label=plain(label))
        if spread is not None:
            axes.fill_between(points, (values - spread)[where], (values + spread)[where], color=f"C{line}", alpha=0.2)
    if key == "seed" and not others:
        name += f" (mean {np.nanmean(values):.4g}, deviation {np.nanstd(values, ddof=1):.3g})"
    if scale_of(points) == "log":
        axes.set_xscale("log")
    axes.set(xlabel=plain(key), ylabel=plain(name))
    if others:
        axes.legend()


def draw_map(axes: Axes, keys: dict[str, list[Any]], values: Array, name: str) -> None:
    (first, x), (second, y) = keys.items()
    mesh = axes.pcolormesh(x, y, values.T, shading="nearest")
    axes.set(xlabel=plain(first), ylabel=plain(second), xscale=scale_of(x), yscale=scale_of(y))
    axes.figure.colorbar(mesh, ax=axes, label=plain(name))


def draw_result(axes: Axes, sweep: Sweep, name: str) -> None:
    keys, values, spread = dict(sweep.axes), sweep.results[name], None
    for axis, (key, points) in enumerate(keys.items()):
        keys[key], values = sorted(points), values.take(np.argsort(points), axis)
    if "seed" in keys and len(keys) > 1:
        seeds = list(keys).index("seed")
        values, spread = np.nanmean(values, seeds), np.nanstd(values, seeds, ddof=1)
        del keys["seed"]
    if len(keys) == 2 and min(values.shape) > 3 and not any(isinstance(points[0], str) for points in keys.values()):
        draw_map(axes, keys, values, name)
        return
    order = sorted(range(values.ndim), key=lambda axis: -values.shape[axis])
    keys = dict(list(keys.items())[axis] for axis in order)
    draw_lines(axes, keys, values.transpose(order), None if spread is None else spread.transpose(order), name)


def draw(data: dict[str, Any]) -> Figure:
    sweep = Sweep(Path(data["folder"]))
    names = data["fields"] or (data["results"] or ["time"])[:MOST_PANELS]
    if unknown := [name for name in names if name not in sweep.results]:
        raise BadInput(f"-field: this sweep has no result '{unknown[0]}'. Choose from: {', '.join(sweep.results)}.")
    columns, rows = min(len(names), 2), (len(names) + 1) // 2
    figure = new_figure(4.8 * columns, 3.5 * rows)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of means over runs that have all failed
        for number, name in enumerate(names, 1):
            draw_result(figure.add_subplot(rows, columns, number), sweep, name)
    missing = np.count_nonzero(sweep.texts["status"] != "finished")
    figure.suptitle(plain(sweep.case) + (f" ({missing} runs have not finished)" if missing else ""))
    return figure
