"""RSF files, whole, for Python callers."""

import os

from seisdmo.core.geometry import Geometry
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.outputs import Outputs
from seisdmo.dataset.run import Run
from seisdmo.formats.destination import find_datapath
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.tfile.geometry import geometry_in
from seisdmo.formats.tfile.headers import TraceHeaders

from .in_memory import Cube, Traces, as_dataset, in_memory


def read_cube(path: str | os.PathLike[str]) -> Cube:
    """An RSF or SEPlib file of real samples, as float32; trace headers and other integers stay int32."""
    return in_memory(Dataset.open(Run("read_cube"), os.fspath(path)))


def write_cube(path: str | os.PathLike[str], cube: Cube | Traces, *, packed: bool = False) -> None:
    """Write a header, and a binary on the datapath; with `packed`, one file that holds both.

    Trace headers that are in no file yet go to one on the datapath, which the header names.
    """
    run = Run("write_cube", datapath=find_datapath(None))
    with Outputs(run) as outputs:
        outputs.write(as_dataset(cube, run), os.fspath(path), "stdout" if packed else None)


def read_geometry(path: str | os.PathLike[str]) -> Geometry:
    """The geometry in a trace-header file, as `seisdmo segyread tfile=` writes one."""
    return geometry_in(TraceHeaders(RsfInput.open(os.fspath(path))))
