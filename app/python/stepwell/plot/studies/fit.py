"""The fitted case as lines over the measurements, a panel for each column."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..style import new_figure, plain

MOST_PANELS, MOST_NAMED = 8, 4


def estimate(name: str, found: dict[str, Any]) -> str:
    error = found["standard_error"]
    return f"{name} = {found['value']:.4g}" + ("" if error is None else f" ± {error:.2g}")


def draw(data: dict[str, Any]) -> Figure:
    columns = data["columns"][:MOST_PANELS]
    figure = new_figure(6.4, 1.4 + 1.6 * len(columns))
    panels = figure.subplots(len(columns), sharex=True, squeeze=False)[:, 0]
    for axes, column in zip(panels, columns):
        axes.plot(data["fitted_times"], np.array(column["fitted"], dtype=float), label="fitted")
        axes.plot(data["measured_times"], np.array(column["measured"], dtype=float), "o", ms=3, label="measured")
        axes.set_ylabel(plain(column["name"]))
        axes.grid(color="0.9")
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    panels[-1].set_xlabel("t")
    estimates = [estimate(name, found) for name, found in data["parameters"].items()]
    shown = estimates[:MOST_NAMED] + ["…"] * (len(estimates) > MOST_NAMED)
    figure.suptitle(plain(f"{data['case']}\n{',  '.join(shown)}"), fontsize=9)
    return figure
