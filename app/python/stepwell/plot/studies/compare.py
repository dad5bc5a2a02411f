"""Error against cost, with the target and the cheapest run that meets it."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure

from ..style import new_figure, plain

LARGEST_ERROR = 1e5  # times the target: runs that miss by more only crowd the picture


def draw(data: dict[str, Any]) -> Figure:
    figure = new_figure(6.6, 4)
    axes = figure.subplots()
    cost, target = data["cost"], data["target"]
    names = list(dict.fromkeys(scheme["name"] for scheme in data["schemes"]))
    for scheme in data["schemes"]:
        runs = [run for run in scheme["runs"] if run["error"] and run["error"] < LARGEST_ERROR * target]
        last = scheme["runs"][-1]["status"]
        label = scheme["name"] + ("" if scheme["adaptive"] else ", fixed")
        axes.plot(
            [run[cost] for run in runs],
            [run["error"] for run in runs],
            "o-" if scheme["adaptive"] else "s--",
            color=f"C{names.index(scheme['name'])}",
            markersize=3.5,
            label=plain(label if scheme["cheapest"] or last == "finished" else f"{label} ({last})"),
        )
    axes.axhline(target, color="0.3", linewidth=0.8, linestyle=":", label="target")
    if cheapest := data["cheapest"]:
        axes.plot(cheapest[cost], cheapest["error"] or target, "ko", markersize=11, fillstyle="none", label="cheapest")
    axes.set(xscale="log", yscale="log", ylabel="error", title=plain(data["case"]))
    axes.set_xlabel("seconds" if cost == "seconds" else "evaluations of f")
    axes.grid(color="0.9")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
