"""A problem's eigenvalues, times a step, over the stability regions of some schemes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import regions
from ..style import new_figure, plain

MOST_COLUMNS = 3


def step_to_show(data: dict[str, Any], variants: list[dict[str, Any]], name: str) -> tuple[float, str]:
    """The case's step if it is fixed, or else the longest that is stable for every variant."""
    if data["step"]:
        return data["step"], "the case's step"
    limits = [limit for variant in variants if (limit := variant["max_step"].get(name)) is not None]
    if limits and min(limits) > 0:
        return min(limits), "its limit" if len(variants) == 1 else "the least of its limits"
    radius = max(variant["spectral_radius"] for variant in variants) or 1
    return (1 / radius, "no step is stable") if limits else (5 / radius, "any step is stable")


def draw_panel(axes: Axes, region: regions.Region, variants: list[dict[str, Any]], step: float) -> None:
    clouds = [step * np.array([complex(*value) for value in variant["eigenvalues"]]) for variant in variants]
    regions.frame(axes, np.concatenate([regions.landmarks(region), *clouds]))
    regions.shade(axes, region, "0.4", 0.15)
    for index, (variant, cloud) in enumerate(zip(variants, clouds)):
        both = np.concatenate([cloud, cloud.conj()])
        size = 6 if len(both) < 100 else 2
        axes.plot(both.real, both.imag, ".", color=f"C{index}", markersize=size, label=plain(variant.get("label", "")))


def draw(data: dict[str, Any]) -> Figure:
    variants, schemes = data.get("variants", [data]), data["schemes"]
    columns = min(len(schemes), MOST_COLUMNS)
    rows = -(-len(schemes) // columns)
    figure = new_figure(0.6 + 3.3 * columns, 3.7 * rows + 0.2 * len(variants))
    for index, region in enumerate(schemes):
        axes = figure.add_subplot(rows, columns, index + 1)
        step, meaning = step_to_show(data, variants, region["name"])
        draw_panel(axes, region, variants, step)
        axes.set_title(f"{plain(regions.caption(region))}, $\\Delta t$ = {step:.3g}\n({meaning})")
        if index == 0 and len(variants) > 1:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), markerscale=3)
    figure.suptitle(f"{plain(data['case'])} at t = {data['time']:g}")
    return figure
