"""1-D runs: profiles at several times, and a space-time image."""

from __future__ import annotations

from typing import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..files import Array
from .folder import Run, finite_range, stride
from .style import colour_scale, plain

MOST_FIELDS = 4
MOST_PROFILES = 5
MOST_TIMES = 400
SMOOTH_IMAGE = 30  # with fewer snapshots, profiles tell more than the image


class Profiles:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.fields = run.fields[:MOST_FIELDS]
        self.height = 0.8 + 2.6 * len(self.fields)
        self.points = slice(None, None, stride(len(run.axes[0]), 4096))
        self.x = run.axes[0][self.points]

    def profile(self, name: str, index: int) -> Array:
        return np.clip(self.run.read(name, index, (self.points,)), -1e300, 1e300)

    def draw_profiles(self, axes: Axes, name: str) -> None:
        indices = self.run.spread(MOST_PROFILES)
        for index, colour in zip(indices, colormaps["viridis"](np.linspace(0.85, 0, len(indices)))):
            axes.plot(self.x, self.profile(name, index), color=colour, label=f"t = {self.run.times[index]:.4g}")
        axes.set(xlabel=self.run.axis_names[0], ylabel=plain(name), xlim=self.run.extent(0))
        if not self.run.is_even(0):  # a thin layer would hide behind the frame
            axes.autoscale(axis="x")
            axes.get_lines()[-1].set_marker(".")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, borderaxespad=0, fontsize=8, handlelength=1)

    def draw_image(self, axes: Axes, name: str) -> None:
        indices = self.run.spread(MOST_TIMES)
        rows = np.array([self.profile(name, index) for index in indices])
        times = self.run.times[indices]
        # Snapshots need not be evenly spaced: each row of pixels shows the nearest.
        nearest = np.rint(np.interp(np.linspace(times[0], times[-1], 2 * MOST_TIMES), times, np.arange(len(times))))
        colours, least, most = colour_scale(name, *finite_range([rows]))
        if not self.run.is_even(0):  # and each column
            columns = np.rint(np.interp(np.linspace(*self.run.extent(0), 2048), self.x, np.arange(len(self.x))))
            rows = rows[:, columns.astype(int)]
        extent = (*self.run.extent(0), times[0], times[-1])
        image = axes.imshow(
            rows[nearest.astype(int)], colours, vmin=least, vmax=most, aspect="auto", origin="lower", extent=extent
        )
        axes.set(xlabel=self.run.axis_names[0], ylabel="t")
        axes.figure.colorbar(image, ax=axes, label=plain(name))

    def draw(self, panel: SubFigure) -> None:
        has_image = len(self.run.times) > 2
        for name, row in zip(self.fields, panel.subplots(len(self.fields), 1 + has_image, squeeze=False)):
            self.draw_profiles(row[0], name)
            if has_image:
                self.draw_image(row[1], name)

    def draw_thumbnail(self, figure: Figure) -> None:
        draw = self.draw_image if len(self.run.times) >= SMOOTH_IMAGE else self.draw_profiles
        draw(figure.add_subplot(), self.fields[0])

    def prepare_animation(self, figure: Figure, frames: list[int]) -> Callable[[int], None]:
        lines = {}
        for name, axes in zip(self.fields, figure.subplots(len(self.fields), squeeze=False)[:, 0]):
            least, most = finite_range(self.profile(name, index) for index in frames)
            margin = 0.05 * (most - least)
            axes.set(
                xlabel=self.run.axis_names[0],
                ylabel=plain(name),
                xlim=self.run.extent(0),
                ylim=(least - margin, most + margin),
            )
            (lines[name],) = axes.plot(self.x, self.profile(name, 0))

        def show(index: int) -> None:
            for name, line in lines.items():
                line.set_ydata(self.profile(name, index))

        return show
