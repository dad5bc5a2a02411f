"""The look that all pictures share."""

from __future__ import annotations

import math

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .folder import is_phase

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.formatter.limits": (-3, 4),
        "axes.formatter.use_mathtext": True,
        "image.interpolation": "bilinear",
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "agg.path.chunksize": 10000,
    }
)


def new_figure(width: float, height: float) -> Figure:
    """A figure of that many inches that needs no display."""
    figure = Figure(figsize=(width, height), dpi=100, constrained_layout=True)
    FigureCanvasAgg(figure)
    return figure


def plain(text: str) -> str:
    """A user's text, safe from being read as mathematics."""
    return text.replace("$", r"\$")


def colour_scale(name: str, least: float, most: float) -> tuple[str, float, float]:
    """A colour map and its limits: diverging about 0 for values of both signs, and otherwise sequential."""
    if is_phase(name):
        return "twilight", -math.pi, math.pi
    if least < 0 < most and min(-least, most) > 0.4 * max(-least, most):
        return "RdBu_r", -max(-least, most), max(-least, most)
    return "viridis", least, most
