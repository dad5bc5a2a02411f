"""Error against step. Hollow points were left out of the fit."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from ..style import new_figure, plain

AXES = {"time": ("step", "error"), "local": ("step", "error of one step"), "space": ("grid spacing", "error")}


def draw(data: dict[str, Any]) -> Figure:
    figure = new_figure(6.2, 4)
    axes = figure.subplots()
    for index, scheme in enumerate(data["schemes"]):
        shown = [run for run in scheme["runs"] if run["error"] and run["status"] != "unstable"]
        fitted = [run for run in shown if run["status"] == "fitted"]
        order = "no order" if scheme["order"] is None else f"order {scheme['order']:.2f}"
        for runs, style in (
            (shown, {"ls": ":", "mfc": "white"}),
            (fitted, {"label": plain(f"{scheme['name']}: {order}")}),
        ):
            axes.plot(
                [run["step"] for run in runs], [run["error"] for run in runs], marker="o", ms=4, c=f"C{index}", **style
            )
    if any(len(line.get_xdata()) for line in axes.lines):
        axes.set(xscale="log", yscale="log")
    x_label, y_label = AXES[data["refinement"]]
    axes.set(xlabel=x_label, ylabel=y_label, title=f"{plain(data['case'])} (hollow points are not fitted)")
    axes.grid(color="0.9")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
