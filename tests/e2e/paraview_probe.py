"""For pvpython: opens each run.xmf with each of ParaView's readers, and saves what they show as JSON."""

import json
import sys

from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

READERS = {
    "Xdmf3ReaderS": lambda path: simple.Xdmf3ReaderS(FileName=[path]),
    "Xdmf3ReaderT": lambda path: simple.Xdmf3ReaderT(FileName=[path]),
    "XDMFReader": lambda path: simple.XDMFReader(FileNames=[path]),
}


def area_of(data):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(data)
    sizes.Update()
    return float(vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Area")).sum())


def frame(reader, time):
    reader.UpdatePipeline(time)
    data = reader.GetClientSideObject().GetOutputDataObject(0)
    while data.IsA("vtkMultiBlockDataSet"):
        data = data.GetBlock(0)
    arrays = data.GetPointData()
    return {
        "time": time,
        "area": area_of(data),
        "bounds": data.GetBounds(),
        "points": [data.GetPoint(i) for i in range(data.GetNumberOfPoints())],
        "arrays": {
            arrays.GetArrayName(i): vtk_to_numpy(arrays.GetArray(i)).tolist() for i in range(arrays.GetNumberOfArrays())
        },
    }


def frames(reader):
    reader.UpdatePipelineInformation()
    times = reader.TimestepValues
    return [frame(reader, time) for time in ([times] if isinstance(times, float) else list(times) or [0])]


target, *paths = sys.argv[1:]
with open(target, "w") as file:
    json.dump([{name: frames(create(path)) for name, create in READERS.items()} for path in paths], file)
