"""The stability regions of several schemes, one over another."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .. import regions
from ..style import new_figure, plain


def draw(data: dict[str, Any]) -> Figure:
    schemes = data["schemes"]
    panels = [("Stable where shaded", schemes)]
    if any("explicit_part" in scheme for scheme in schemes):
        parts = [{**scheme, **scheme.get("explicit_part", {})} for scheme in schemes]
        panels = [("The stiff part: stable where shaded", schemes), ("The nonstiff part", parts)]
    figure = new_figure(1.4 + 3.8 * len(panels), 4)
    for axes, (title, shown) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        regions.frame(axes, np.concatenate([regions.landmarks(region) for region in shown]))
        for index, region in enumerate(shown):
            regions.shade(axes, region, f"C{index}", 0.3 / len(shown) ** 0.7)
            axes.plot([], [], color=f"C{index}", label=plain(regions.caption(region)))
        axes.set_title(title)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
