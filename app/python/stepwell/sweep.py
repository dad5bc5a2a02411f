"""The table of a sweep, as arrays with an axis for each key that it varies."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .files import check_format


def is_sweep(folder: Path) -> bool:
    return (folder / "sweep.csv").is_file() and (folder / "study.json").is_file()


class Sweep:
    """A run that has not finished has NaN for its results, and one that has not been made has an empty status."""

    def __init__(self, folder: Path) -> None:
        study = json.loads((folder / "study.json").read_text(encoding="utf-8"))
        check_format(study["format_version"], folder / "study.json")
        self.case: str = study["case"]
        self.axes: dict[str, list[Any]] = {key["name"]: key["values"] for key in study["varied"]}
        shape = [len(values) for values in self.axes.values()]
        self.results: dict[str, NDArray[Any]] = {name: np.full(shape, np.nan) for name in [*study["results"], "time"]}
        self.texts: dict[str, NDArray[Any]] = {
            name: np.full(shape, "", object) for name in ("status", "warnings", "message")
        }
        positions = [{value: index for index, value in enumerate(values)} for values in self.axes.values()]
        with (folder / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
            for row in list(csv.reader(line for line in file if line.endswith("\n")))[1:]:
                place = tuple(self.position(known, cell) for known, cell in zip(positions, row))
                status, *numbers, warnings, message = row[len(shape) :]
                for values, cell in zip(self.results.values(), numbers):
                    values[place] = float(cell or "nan")
                for values, cell in zip(self.texts.values(), (status, warnings, message)):
                    values[place] = cell

    @staticmethod
    def position(known: dict[Any, int], cell: str) -> int:
        text = cell.removeprefix("'")
        return known[text] if text in known else known[float(cell)]
