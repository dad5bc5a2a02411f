"""ODEs: each variable against time, and a phase portrait. Long arrays are images of member against time."""

from __future__ import annotations

from typing import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from .folder import MOST_ROWS, Run, stride
from .style import plain

MOST_IN_LEGEND = 10
MOST_MEMBERS_AS_CURVES = 16
MOST_IMAGES = 3


class Curves:
    height = 3.8

    def __init__(self, run: Run) -> None:
        self.step = stride(len(run.times), MOST_ROWS)
        rows = slice(0, len(run.times), self.step)
        self.times = run.times[rows]
        # One column for each member of a variable. Values near overflow would break matplotlib's ticks.
        self.values = {
            name: np.clip(run.trajectory(name, rows), -1e300, 1e300).reshape(len(self.times), -1) for name in run.fields
        }
        self.chains = {name: values for name, values in self.values.items() if values.shape[1] > MOST_MEMBERS_AS_CURVES}
        self.values = {name: values for name, values in self.values.items() if name not in self.chains}
        names = list(self.values) or run.fields
        self.is_plane = "x" in names and "y" in names and "z" not in names
        self.pair = ("x", "y") if self.is_plane else (names[0], names[min(2, len(names) - 1)])

    def starts_abruptly(self) -> bool:
        """Whether much of the change is over within a hundredth of the time, is resolved there, and does not recur."""
        early, late = np.searchsorted(self.times, self.times[0] + np.ptp(self.times) * np.array([0.01, 0.99]))
        change = np.abs(np.diff(np.hstack(list(self.values.values())), axis=0)).sum(axis=1)
        return bool(
            self.times[0] >= 0 and early > 8 and change[: early - 1].sum() - change[late:].sum() > 0.15 * change.sum()
        )

    def draw_series(self, axes: Axes) -> list[Line2D]:
        lines = []
        for number, (name, values) in enumerate(self.values.items()):
            drawn = axes.plot(self.times, values, color=f"C{number}", marker="." if len(values) < 60 else "")
            drawn[0].set_label(plain(name))
            lines += drawn
        if self.starts_abruptly():
            axes.set_xscale("log", nonpositive="mask")
        axes.set_xlabel("t")
        if len(self.values) == 1:
            axes.set_ylabel(plain(self.pair[0]))
        elif len(self.values) <= MOST_IN_LEGEND:
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=5, borderaxespad=0)
        return lines

    def draw_portrait(self, axes: Axes) -> list[Line2D]:
        across, up = (self.values[name] for name in self.pair)
        lines: list[Line2D] = axes.plot(across, up, linewidth=0.5 if len(across) > 1500 else 1.3)
        axes.plot(across[0], up[0], "o", color="0.25", markersize=3)
        axes.set(xlabel=plain(self.pair[0]), ylabel=plain(self.pair[1]))
        if self.is_plane:
            axes.set_aspect("equal", adjustable="datalim")
        return lines

    def draw_chain(self, figure: Figure | SubFigure, axes: Axes, name: str) -> None:
        members = self.chains[name].shape[1]
        step = stride(members, MOST_ROWS)
        values = self.chains[name][:, ::step].T
        is_signed = values.min() < 0 < values.max()
        image = axes.pcolormesh(
            self.times,
            np.arange(1, members + 1, step),
            values,
            cmap="RdBu_r" if is_signed else "viridis",
            norm=CenteredNorm() if is_signed else None,
            rasterized=True,
        )
        axes.set(xlabel="t", ylabel="member")
        figure.colorbar(image, ax=axes, label=plain(name))

    def draw(self, panel: SubFigure) -> None:
        if self.chains:
            shown = list(self.chains)[:MOST_IMAGES]
            row = panel.subplots(1, len(shown) + bool(self.values), squeeze=False)[0]
            for axes, name in zip(row, shown):
                self.draw_chain(panel, axes, name)
            if self.values:
                self.draw_series(row[-1])
            return
        if len(self.values) == 1:
            self.draw_series(panel.add_subplot())
            return
        series, portrait = panel.subplots(1, 2, gridspec_kw={"width_ratios": [3, 2]})
        self.draw_series(series)
        self.draw_portrait(portrait)

    def draw_main(self, figure: Figure) -> list[Line2D]:
        is_orbit = "x" in self.values and "y" in self.values
        return (self.draw_portrait if is_orbit else self.draw_series)(figure.add_subplot())

    def draw_thumbnail(self, figure: Figure) -> None:
        if self.chains:
            self.draw_chain(figure, figure.add_subplot(), next(iter(self.chains)))
        else:
            self.draw_main(figure)

    def animate_chain(self, axes: Axes) -> Callable[[int], None]:
        name, values = next(iter(self.chains.items()))
        (line,) = axes.plot(np.arange(1, values.shape[1] + 1), values[0])
        axes.update_datalim([(1, values.min()), (1, values.max())])
        axes.set(xlabel="member", ylabel=plain(name))
        return lambda index: line.set_ydata(values[index // self.step])

    def prepare_animation(self, figure: Figure, frames: list[int]) -> Callable[[int], None]:
        if self.chains:
            return self.animate_chain(figure.add_subplot())
        whole = [(line, line.get_xydata()) for line in self.draw_main(figure)]
        figure.canvas.draw()  # settles the limits on the whole curves

        def show(index: int) -> None:
            last = index // self.step
            for line, points in whole:
                line.set(data=points[: last + 1].T, marker="o", markevery=[last])

        return show
