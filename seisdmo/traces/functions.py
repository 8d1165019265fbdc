"""The steps that Python calls as functions: seisdmo segyread and seisdmo pick."""

import os
from typing import Any

from seisdmo.core.errors import require
from seisdmo.dataset.run import Run
from seisdmo.steps.segyread import SegyreadOptions, segyread

from .in_memory import Cube, Traces, in_memory
from .signatures import keywords_of, options_from, resources_from


@keywords_of("segyread")
def read_segy(*paths: str | os.PathLike[str], **keys: Any) -> Traces:
    """SEG-Y or SU files, joined in this order, as by seisdmo segyread. The result's `hfile` is the text header."""
    require(paths, "read_segy needs a file; pass one or more names")
    options, run = options_from(SegyreadOptions, keys), Run("seisdmo segyread", resources_from(keys))
    names = [os.fspath(path) for path in paths]
    return in_memory(segyread(run, names, options, keeps_headers=True), as_traces=True)


@keywords_of("pick")
def pick_velocities(semblance: Cube, **keys: Any) -> Cube:
    """Rms velocity (ny, nx, ntau) from the panels of `mvasemb`. It is `semblance.pick(...)`."""
    return semblance.pick(**keys)
