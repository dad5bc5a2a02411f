"""What each kind of run offers to be drawn."""

from __future__ import annotations

from typing import Callable, Protocol

from matplotlib.figure import Figure, SubFigure


class View(Protocol):
    height: float  # in inches, of what `draw` fills

    def draw(self, panel: SubFigure) -> None: ...

    def draw_thumbnail(self, figure: Figure) -> None:
        """Draws the one panel that tells most."""

    def prepare_animation(self, figure: Figure, frames: list[int]) -> Callable[[int], None]:
        """Sets up axes that suit all the frames, and gives the function that shows an output by its index."""
