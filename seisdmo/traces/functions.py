"""The steps that Python calls as functions: seisdmo segyread, segywrite and pick."""

import contextlib
import os
from typing import Any

import segyio

from seisdmo.core.errors import require
from seisdmo.dataset.outputs import Outputs
from seisdmo.dataset.run import Run
from seisdmo.formats.segy.trace_keys import FIRST_BYTE
from seisdmo.steps.segyread import SegyreadOptions, segyread
from seisdmo.steps.segywrite import SegywriteOptions, segywrite

from .in_memory import Cube, Traces, as_dataset, in_memory, options_for
from .signatures import keywords_of, options_from, resources_from


@keywords_of("segyread")
def read_segy(*paths: str | os.PathLike[str] | segyio.SegyFile, **keys: Any) -> Traces:
    """SEG-Y, SU or SEG-2 files, joined in this order, as by seisdmo segyread. The result's `hfile` is their text.

    A file that segyio has open is read with the byte order and the bytes of the lines that segyio was given.
    """
    require(paths, "read_segy needs a file; pass one or more names")
    handles = [each for each in paths if isinstance(each, segyio.SegyFile)]
    keys = (_as_opened(handles[0]) if handles else {}) | keys
    options, run = options_from(SegyreadOptions, keys), Run("seisdmo segyread", resources_from(keys))
    names = [_name_of(each) if isinstance(each, segyio.SegyFile) else os.fspath(each) for each in paths]
    return in_memory(segyread(run, names, options, keeps_headers=True), as_traces=True)


def _as_opened(file: segyio.SegyFile) -> dict[str, Any]:
    """segyio has no public names for the bytes of the lines, nor for the file's own."""
    lines = {"iline": int(vars(file)["_il"]), "xline": int(vars(file)["_xl"])}
    moved = {name: byte for name, byte in lines.items() if byte != FIRST_BYTE[name]}
    return moved | {"endian": "little" if file.endian in ("little", "lsb") else "big"}


def _name_of(file: segyio.SegyFile) -> str:
    with contextlib.suppress(OSError):  # one that has been closed is whole already
        file.flush()
    return os.fspath(vars(file)["_filename"])


@keywords_of("segywrite", "tfile")
def write_segy(path: str | os.PathLike[str], data: Cube | Traces, **keys: Any) -> None:
    """A SEG-Y or SU file, as by seisdmo segywrite. A failure leaves any earlier file of that name as it was."""
    require(
        isinstance(data, Cube | Traces), "write_segy takes a name and then a Cube or Traces; wrap an array in a Cube"
    )
    run = Run("seisdmo segywrite", resources_from(keys))
    options = options_for(SegywriteOptions, keys, run)
    run.protect(options.inputs())
    pieces = segywrite(as_dataset(data, run), options)
    with Outputs(run) as outputs:
        destination = outputs.open_bytes(os.fspath(path))
        for piece in pieces:
            destination.write(piece)


@keywords_of("pick")
def pick_velocities(semblance: Cube, **keys: Any) -> Cube:
    """Rms velocity (ny, nx, ntau) from the panels of `mvasemb`. It is `semblance.pick(...)`."""
    return semblance.pick(**keys)
