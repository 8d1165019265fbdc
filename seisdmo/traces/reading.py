"""seisdmo segyread for Python callers."""

import functools
import os

import numpy as np

from seisdmo.core.errors import require, require_choice
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.mutes import CONVENTIONS
from seisdmo.formats.source import Source
from seisdmo.processing.joining import Joined
from seisdmo.runtime.resources import Resources, check_fits

from .dataset import Traces

_ORDERS = {"big": ">", "little": "<"}


def read_segy(
    *paths: str | os.PathLike[str],
    dt: float | None = None,
    t0: float | None = None,
    endian: str | None = None,
    format: int | None = None,
    mutes: str | None = None,
) -> Traces:
    """SEG-Y or SU files, joined in this order. The keywords are the keys of seisdmo segyread."""
    require(paths, "read_segy needs a file; pass one or more names")
    require_choice("endian", endian or "big", tuple(_ORDERS))
    require_choice("mutes", mutes or "top", CONVENTIONS)

    def opened(path: str) -> SegyInput:
        source = Source.open(path)
        require(source.seekable, f"{path} is a pipe; save it as a file first")
        return SegyInput(source, dt, _ORDERS.get(endian or ""), code=format)

    segy = Joined([functools.partial(opened, os.fspath(path)) for path in paths], t0, Resources())
    check_fits(8 * segy.traces * segy.time.n, segy.first.name, "use the commands, which stream")
    pairs, rows = segy.tfile(mutes)
    return Traces(np.concatenate(list(segy.samples())), segy.time, np.concatenate(list(rows)), pairs)
