"""Chooses the picture that suits a folder, and saves it."""

from __future__ import annotations

import importlib
import io
import json
import pkgutil
import sys
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from ..errors import BadInput
from ..files import check_format
from ..sweep import is_sweep
from . import curves, film, images, profiles, studies
from .folder import Run
from .history import with_history
from .style import new_figure, plain
from .view import View

MOST_FRAMES = 150


def view_of(run: Run) -> View:
    if run.dimension == 0:
        return curves.Curves(run)
    return profiles.Profiles(run) if run.dimension == 1 else images.Images(run)


def draw_study(path: Path, fields: str) -> Figure:
    data = json.loads(path.read_text(encoding="utf-8"))
    check_format(data.get("format_version", 1), path)
    if data.get("study") not in [module.name for module in pkgutil.iter_modules(studies.__path__)]:
        raise BadInput(f"{path} is not a study that this stepwell can draw.")
    data |= {"folder": path.parent, "fields": fields.split(",") if fields else []}
    figure: Figure = importlib.import_module(f"{studies.__name__}.{data['study']}").draw(data)
    return figure


def encode(figure: Figure, file: Path) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file.suffix[1:].lower())
    return buffer.getvalue()


def pixels(figure: Figure) -> Image.Image:
    figure.canvas.draw()
    size = figure.canvas.get_width_height()
    return Image.frombytes("RGBA", size, bytes(figure.canvas.buffer_rgba())).convert("RGB")


def picture(run: Run, file: Path) -> bytes:
    view = view_of(run)
    figure, panel = with_history(run, view.height)
    view.draw(panel)
    figure.suptitle(plain(run.title))
    return encode(figure, file)


def thumbnail(run: Run, file: Path) -> bytes:
    figure = new_figure(3.8, 2.9)
    view_of(run).draw_thumbnail(figure)
    if file.suffix.lower() != ".png":
        return encode(figure, file)
    buffer = io.BytesIO()
    pixels(figure).quantize(128, method=Image.MAXCOVERAGE).save(buffer, "PNG", optimize=True)
    return buffer.getvalue()


def frames_of(run: Run) -> Iterator[Image.Image]:
    figure = new_figure(6.4, 4.4)
    show = view_of(run).prepare_animation(figure, run.spread(MOST_FRAMES))
    for index in run.spread(MOST_FRAMES):
        show(index)
        figure.suptitle(f"t = {run.times[index]:.5g}")
        yield pixels(figure)
        figure.set_layout_engine("none")  # later frames keep the first one's layout


def animation(run: Run, file: Path) -> bytes:
    return (film.mp4 if file.suffix.lower() == ".mp4" else film.gif)(frames_of(run))


def draw(folder: Path, file: Path, fields: str, time: str, kind: str) -> bytes:
    suffixes = (".gif", ".mp4") if kind == "animation" else (".png", ".pdf", ".svg")
    if file.suffix.lower() not in suffixes:
        raise BadInput(f"-o: the name must end in {' or '.join(suffixes)}.")
    if not (folder / "study.json").is_file():
        run = Run(folder, fields.split(",") if fields else None, float(time) if time else None)
        return {"picture": picture, "thumbnail": thumbnail, "animation": animation}[kind](run, file)
    if (fields and not is_sweep(folder)) or time or kind != "picture":
        raise BadInput(f"'{folder}' holds a study, whose picture takes no option but -o.")
    return encode(draw_study(folder / "study.json", fields), file)


def main(folder: str, file: str, fields: str, time: str, kind: str) -> int:
    """Gives the exit status."""
    target = Path(file)
    try:
        content = draw(Path(folder), target, fields, time, kind)
    except BadInput as error:
        print(error, file=sys.stderr)
        return 2
    except (OSError, KeyError, json.JSONDecodeError) as error:
        print(f"'{folder}' holds a file that is damaged or is not stepwell's: {error}", file=sys.stderr)
        return 2
    try:
        target.write_bytes(content)
    except OSError as error:
        print(f"cannot write '{target}': {error.strerror}. Name another place with -o FILE.", file=sys.stderr)
        return 1
    return 0
