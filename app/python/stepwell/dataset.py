"""An output folder as an xarray dataset, whose values stay on disk until they are indexed."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from .files import Results, open_hdf5, read_columns
from .sweep import Sweep, is_sweep


class StoredField(BackendArray):
    """One dataset, or the two parts of a complex field, at all output times."""

    def __init__(self, results: Results, parts: list[str]) -> None:
        self.snapshots = [path.absolute() for path in results.snapshots]
        self.trajectory = (results.folder / "trajectory.h5").absolute()
        self.parts = parts
        self.shape = (len(self.snapshots),) * bool(self.snapshots) + results.shapes[parts[0]]
        self.dtype = np.dtype(float if len(parts) == 1 else complex)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER_1VECTOR, self.read)

    def read_file(self, path: Path, key: tuple[Any, ...]) -> NDArray[Any]:
        with open_hdf5(path) as file:
            parts = [np.asarray(file[name][key]) for name in self.parts]
        return parts[0] if len(parts) == 1 else np.asarray(parts[0] + 1j * parts[1])

    def read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        # The trajectory of a run that is still going may have grown.
        key = tuple(slice(*k.indices(size)) if isinstance(k, slice) else k for k, size in zip(key, self.shape))
        if not self.snapshots:
            return self.read_file(self.trajectory, key)
        chosen = np.arange(len(self.snapshots))[key[0]]
        shape = [np.arange(size)[k].size for k, size in zip(key, self.shape) if not isinstance(k, (int, np.integer))]
        values = np.empty(shape, self.dtype)
        for position, index in np.ndenumerate(chosen):
            values[position] = self.read_file(self.snapshots[index], key[1:])
        return values


def fields_of(results: Results) -> dict[str, xarray.Variable]:
    datasets = {name: [name] for name in results.fields}
    for whole in (name[:-3] for name in results.fields if name.endswith("_re")):
        if f"{whole}_im" in results.fields:
            datasets.setdefault(whole, [f"{whole}_re", f"{whole}_im"])
    return {
        "time_field" if name == "time" else name: xarray.Variable(
            ("time",) * bool(results.snapshots) + results.fields[parts[0]],
            indexing.LazilyIndexedArray(StoredField(results, parts)),
            encoding={"preferred_chunks": {"time": 1} if results.snapshots else {}},
        )
        for name, parts in datasets.items()
    }


def add_diagnostics(dataset: xarray.Dataset, folder: Path) -> None:
    columns = read_columns(folder / "diagnostics.csv")
    if not columns:
        return
    times = columns.pop("time")
    axis = "time" if np.array_equal(times, dataset["time"]) else "diagnostics_time"
    dataset.coords[axis] = times
    for name, values in columns.items():
        dataset[f"{name}_diagnostic" if name in dataset.variables else name] = (axis, values)


def dataset_of_sweep(sweep: Sweep) -> xarray.Dataset:
    columns = {name: (list(sweep.axes), values) for name, values in (sweep.results | sweep.texts).items()}
    return xarray.Dataset(columns, sweep.axes)


class Backend(BackendEntrypoint):
    description = "Output folders of stepwell"

    def open_dataset(self, filename_or_obj: Any, drop_variables: Any = None, **keywords: Any) -> xarray.Dataset:
        if is_sweep(Path(filename_or_obj)):
            return dataset_of_sweep(Sweep(Path(filename_or_obj))).drop_vars(drop_variables or [])
        results = Results(Path(filename_or_obj))
        # Attributes are kept to what netCDF can store.
        summary = {key: value for key, value in results.summary.items() if value is not None}
        attributes = {
            key: json.dumps(value) if isinstance(value, (list, dict, bool)) else value for key, value in summary.items()
        }
        dataset = xarray.Dataset(fields_of(results), results.coordinates, attributes)
        add_diagnostics(dataset, results.folder)
        return dataset.drop_vars(drop_variables or [])
