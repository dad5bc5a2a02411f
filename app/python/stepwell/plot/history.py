"""The strip under every run's picture: step size and diagnostics against time."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import NullFormatter

from .folder import Run
from .style import new_figure, plain

WIDTH = 10.5
ROW_HEIGHT = 1.9
MOST_DIAGNOSTICS = 7


def with_history(run: Run, height: float) -> tuple[Figure, SubFigure]:
    """A figure with the strip drawn, and the empty panel of that height above it."""
    steps, diagnostics = run.table("steps.csv"), run.table("diagnostics.csv")
    series = [("step size", steps["time"], steps["dt"])] if steps else []
    names = [name for name in diagnostics if name not in ("time", "step")][:MOST_DIAGNOSTICS]
    series += [(name, diagnostics["time"], diagnostics[name]) for name in names]
    rows = -(-len(series) // 4)
    figure = new_figure(WIDTH, height + rows * ROW_HEIGHT + 0.3)
    if not series:
        return figure, figure.subfigures(1, 1)
    panel, strip = figure.subfigures(2, 1, height_ratios=[height, rows * ROW_HEIGHT])
    for number, (name, times, values) in enumerate(series):
        axes = strip.add_subplot(rows, -(-len(series) // rows), number + 1, xlabel="t")
        if steps and number == 0:
            axes.semilogy(times, values, "." if len(times) < 100 else "-", color="0.25")
            if len(values) and values.max() < 10 * values.min():
                axes.set_ylim(values.min() / 4, values.max() * 4)
            axes.yaxis.set_minor_formatter(NullFormatter())
        elif np.ptp(values) < 1e-6 * np.abs(values).max():
            axes.plot(times, values - values[0])
            name = f"{name}\nchange from {values[0]:.4g}"
        else:
            axes.plot(times, values)
        axes.set_ylabel(plain(name))
    return figure, panel
