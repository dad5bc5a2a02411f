"""2-D runs as fields at three times, and 3-D runs as three slices at the last time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from ..files import Array
from .flow import draw_streamlines
from .folder import Run, edges_of, finite_range, stride
from .style import colour_scale, plain

MOST_FIELDS = 4
LONGEST_TRUE_SHAPE = 6  # a more slender box is stretched


@dataclass(frozen=True)
class Cut:
    """A plane of one snapshot. In 3-D it lies across the axis `normal`, at the point `at`."""

    index: int
    normal: int = 2
    at: int = 0

    @property
    def axes(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.normal]


def add_colour_bar(axes: Axes, image: AxesImage | QuadMesh, name: str) -> None:
    """As an inset, the bar stays as high as the image, whatever the shape of the box."""
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=plain(name))


class Images:
    def __init__(self, run: Run) -> None:
        self.run = run
        # A flow's vorticity shows more than its velocity does.
        first_or_last = {} if run.velocity else {"vorticity": -1, "vorticity_z": -1, "psi": 1}
        self.fields = sorted(run.fields, key=lambda name: first_or_last.get(name, 0))[:MOST_FIELDS]
        self.last = len(run.times) - 1
        self.height = 2.9 * len(self.fields)
        self.marks_zero = run.model == "level_set"

    def plane(self, name: str, cut: Cut) -> Array:
        where = [
            cut.at if axis == cut.normal else slice(None, None, stride(len(points)))
            for axis, points in enumerate(self.run.axes)
        ]
        return np.clip(self.run.read(name, cut.index, tuple(reversed(where))), -1e300, 1e300)

    def cuts_through_peak(self, name: str, index: int) -> list[Cut]:
        """The three planes through the point where a field stands out most."""
        name = "speed" if name == "vorticity" and self.run.velocity else name
        steps = [stride(len(points), 64) for points in self.run.axes]
        coarse = np.nan_to_num(self.run.read(name, index, tuple(slice(None, None, step) for step in reversed(steps))))
        peak = np.unravel_index(np.abs(coarse - np.median(coarse)).argmax(), coarse.shape)[::-1]
        return [Cut(index, normal, int(peak[normal]) * steps[normal]) for normal in (2, 1, 0)]

    def cuts(self, name: str) -> list[Cut]:
        if self.run.dimension == 3:
            return self.cuts_through_peak(name, self.last)
        return [Cut(index) for index in self.run.spread(3)]

    def main_cut(self, name: str, index: int) -> Cut:
        return self.cuts_through_peak(name, index)[0] if self.run.dimension == 3 else Cut(index)

    def caption(self, cut: Cut) -> str:
        time = f"t = {self.run.times[cut.index]:.4g}"
        if self.run.dimension < 3:
            return time
        return f"{time}, {self.run.axis_names[cut.normal]} = {self.run.axes[cut.normal][cut.at]:.3g}"

    def drawn(self, cut: Cut, along: list[Array]) -> tuple[Array, Array]:
        """Where the pairs of these coordinates of a plane lie in its picture."""
        first, second = np.meshgrid(*along)
        if self.labels(cut)[0] == self.run.axis_names[cut.axes[0]]:
            return first, second
        radius = np.maximum(first, 0)
        x, y = radius * np.cos(second), radius * np.sin(second)
        return (y, x) if self.run.is_spherical else (x, y)

    def labels(self, cut: Cut) -> tuple[str, ...]:
        names = tuple(self.run.axis_names[axis] for axis in cut.axes)
        return names if names != ("r", "theta") else ("x", "z") if self.run.is_spherical else ("x", "y")

    def points(self, cut: Cut) -> list[Array]:
        return [self.run.axes[axis][:: stride(len(self.run.axes[axis]))] for axis in cut.axes]

    def draw_cut(self, axes: Axes, name: str, cut: Cut, limits: tuple[float, float]) -> AxesImage | QuadMesh:
        across, up = (self.run.extent(axis) for axis in cut.axes)
        shape = (across[1] - across[0]) / (up[1] - up[0])
        labels = self.labels(cut)
        is_round = labels[0] != self.run.axis_names[cut.axes[0]]
        is_true = is_round or (1 / LONGEST_TRUE_SHAPE <= shape <= LONGEST_TRUE_SHAPE and "theta" not in labels)
        aspect = "equal" if is_true else "auto"
        colours, least, most = colour_scale(name, *limits)
        values = self.plane(name, cut)
        axes.set(xlabel=labels[0], ylabel=labels[1], title=self.caption(cut), aspect=aspect)
        if is_round or not all(self.run.is_even(axis) for axis in cut.axes):
            corners = self.drawn(cut, [edges_of(points) for points in self.points(cut)])
            return axes.pcolormesh(*corners, values, cmap=colours, vmin=least, vmax=most, rasterized=True)
        return axes.imshow(values, colours, vmin=least, vmax=most, aspect=aspect, origin="lower", extent=(*across, *up))

    def draw_front(self, axes: Axes, name: str, cut: Cut) -> None:
        if name == "speed" and self.run.velocity:
            draw_streamlines(axes, self.points(cut), [self.plane(self.run.velocity[axis], cut) for axis in cut.axes])
        values = self.plane(name, cut)
        if self.marks_zero and min(values.shape) > 1 and values.min() < 0 < values.max():
            axes.contour(*self.drawn(cut, self.points(cut)), values, [0], colors="black", linewidths=1)

    def draw_row(self, row: list[Axes], name: str, cuts: list[Cut]) -> None:
        limits = finite_range(self.plane(name, cut) for cut in cuts)
        for axes, cut in zip(row, cuts):
            image = self.draw_cut(axes, name, cut, limits)
            self.draw_front(axes, name, cut)
        add_colour_bar(row[-1], image, name)

    def draw(self, panel: SubFigure) -> None:
        cuts = [self.cuts(name) for name in self.fields]
        for name, row, row_cuts in zip(self.fields, panel.subplots(len(cuts), len(cuts[0]), squeeze=False), cuts):
            self.draw_row(list(row), name, row_cuts)

    def draw_thumbnail(self, figure: Figure) -> None:
        self.draw_row([figure.add_subplot()], self.fields[0], [self.main_cut(self.fields[0], self.last)])

    def prepare_animation(self, figure: Figure, frames: list[int]) -> Callable[[int], None]:
        name, axes = self.fields[0], figure.add_subplot()
        cuts = {index: self.main_cut(name, index) for index in frames}
        image = self.draw_cut(axes, name, cuts[0], finite_range(self.plane(name, cut) for cut in cuts.values()))
        add_colour_bar(axes, image, name)

        def show(index: int) -> None:
            image.set_array(self.plane(name, cuts[index]))
            axes.set_title(self.caption(cuts[index]).partition(", ")[2])
            for front in [drawn for drawn in (*axes.collections, *axes.patches) if drawn is not image]:
                front.remove()
            self.draw_front(axes, name, cuts[index])

        return show
