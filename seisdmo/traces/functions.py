"""The steps that Python calls as functions: seisdmo segyread and seisdmo pick."""

import contextlib
import os
from typing import Any

import segyio

from seisdmo.core.errors import require
from seisdmo.dataset.run import Run
from seisdmo.formats.segy.trace_keys import FIRST_BYTE
from seisdmo.steps.segyread import SegyreadOptions, segyread

from .in_memory import Cube, Traces, in_memory
from .signatures import keywords_of, options_from, resources_from


@keywords_of("segyread")
def read_segy(*paths: str | os.PathLike[str] | segyio.SegyFile, **keys: Any) -> Traces:
    """SEG-Y or SU files, joined in this order, as by seisdmo segyread. The result's `hfile` is the text header.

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


@keywords_of("pick")
def pick_velocities(semblance: Cube, **keys: Any) -> Cube:
    """Rms velocity (ny, nx, ntau) from the panels of `mvasemb`. It is `semblance.pick(...)`."""
    return semblance.pick(**keys)
