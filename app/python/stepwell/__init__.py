"""Runs stepwell's cases, and opens their results as xarray datasets."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import BadInput, Error, ProgramNotFound, RunFailed, RunWarning
from .program import run_program

if TYPE_CHECKING:
    import xarray

__all__ = ["BadInput", "Error", "ProgramNotFound", "RunFailed", "RunWarning", "open", "run"]


def open(folder: str | os.PathLike[str], **keywords: Any) -> xarray.Dataset:
    """The results in an output folder. Values are read only when they are used.

    Keywords, such as `chunks`, go to `xarray.open_dataset`.
    """
    # `stepwell plot` uses this package too, and needs no xarray.
    import xarray

    from .dataset import Backend

    return xarray.open_dataset(folder, engine=Backend, **{"cache": False, **keywords})


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    *,
    ranks: int = 1,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    options: str | Sequence[object] = (),
    progress: bool = True,
) -> xarray.Dataset:
    """Runs a case, given by its path or as a dict with the keys of a case file.

    `parameters` replace the case's, and `options` are those of the command line. With `output`, the results stay in
    that folder and are opened lazily. Without it, they are read into memory, and nothing stays on disk.
    """
    with tempfile.TemporaryDirectory(prefix="stepwell-") as scratch:
        folder = Path(scratch, "out") if output is None else Path(output)
        run_program(case, parameters or {}, ranks, folder, overwrite, options, progress, Path(scratch))
        return open(folder).load() if output is None else open(folder)
