"""Writes RSF datasets: packed down a pipe, or as a header that appears only once its binary is whole."""

import os
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, first_bad_trace
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.options import MOST_AXES
from seisdmo.core.version import __version__
from seisdmo.formats.destination import Destination, folder_of, is_among
from seisdmo.formats.samples import Samples
from seisdmo.formats.text import encode
from seisdmo.runtime.store import as_bytes, check_room

from .header import Header, Value, axis_parameters, compose
from .history import OWN

SEPARATOR = b"\n\x0c\x0c\x04"
HeaderText = Callable[[Mapping[str, Value]], bytes]


class Placement(NamedTuple):
    """Who writes, and where binaries go."""

    program: str
    datapath: str
    inputs: list[os.stat_result]

    def binary_for(self, header_path: str | None) -> str:
        if header_path is None:
            return f"{self.datapath}{self.program.split()[-1]}{os.urandom(3).hex()}"
        folder, name = os.path.split(header_path)
        if not os.path.samefile(folder or ".", "."):  # files of one name in two folders must not share
            name += f"-{zlib.crc32(encode(os.path.abspath(folder))):08x}"
        path = f"{self.datapath}{name}@"
        while is_among(path, self.inputs):
            path = f"{self.datapath}{name}-{os.urandom(3).hex()}@"
        return path

    def check_not_input(self, path: str | None) -> None:
        if path and os.path.isfile(path) and is_among(path, self.inputs):
            raise SeisdmoError(f"{path} is an input of this run and would be overwritten; give the output another name")


class RsfOutput:
    """`path` names the header, or is None for standard output; `out` names the binary, or is "stdout".

    `text` makes the header, given the keys that say how the samples are stored.
    """

    def __init__(
        self, path: str | None, placement: Placement, samples: Samples, text: HeaderText, out: str | None
    ) -> None:
        placement.check_not_input(path)
        self._dtype, self._left = np.dtype(np.int32 if samples.is_integer else np.float32), samples.nt * samples.traces
        self._header = self._samples = Destination(path)
        try:
            self._place(placement, out)
            binary = "stdin" if self._samples is self._header else os.path.abspath(self._samples.name)
            form = "native_int" if samples.is_integer else "native_float"
            self._text = text({"data_format": form, "esize": 4, "in": binary})
        except BaseException:
            self.discard()
            raise

    def _place(self, placement: Placement, out: str | None) -> None:
        header = self._header
        if header.is_file and out != "stdout":
            binary = out or placement.binary_for(header.path)
            placement.check_not_input(binary)
            require(
                os.path.realpath(binary) != header.path, f"out={binary} is the header itself; use out=stdout to pack"
            )
            check_room(folder_of(binary), 4 * self._left, "the output's binary (datapath)")
            self._samples = Destination(binary)
        elif header.is_file and header.path:
            check_room(folder_of(header.path), 4 * self._left, "the output")

    def write(self, block: Array) -> None:
        samples = np.ascontiguousarray(block, self._dtype).reshape(1, -1)
        check_no_overflow(samples)
        if self._samples is self._header and self._text:
            self._header.write(self._text + SEPARATOR)
            self._text = b""
        self._left -= samples.size
        self._samples.write(as_bytes(samples))

    def keep(self) -> None:
        if self._left:
            raise RuntimeError(f"the output is {self._left} samples short of its header")
        if self._samples is not self._header:
            self._samples.keep()
            self._header.write(self._text)
        self._header.keep()

    def discard(self) -> None:
        for destination in {self._header, self._samples}:
            destination.discard()


def check_no_overflow(samples: Array) -> None:
    if samples.dtype.kind == "f" and first_bad_trace(samples) is not None:
        raise SeisdmoError("the result overflows 32-bit floats; scale the input down")


def header_text(
    program: str, axes: Sequence[Axis] | None, before: Header | None, parameters: Mapping[str, Value]
) -> bytes:
    """The earlier header, and then one step of this program."""
    require(axes is None or len(axes) <= MOST_AXES, f"RSF holds {MOST_AXES} axes at most")
    sizes = axis_parameters(axes, before) if axes else {}
    renewed = {f"stale_{key}": "" for key in parameters if before and before.get(f"stale_{key}")}
    return compose(before, _history(program), {**sizes, **renewed, **parameters})


def _history(program: str) -> str:
    """SCons looks at the header alone, so the time is fine enough to differ in every run."""
    now, user = time.time(), os.environ.get("USER", "user")
    stamp = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(now)) + f"{now % 1:.6f}"[1:]
    return f"{OWN}{__version__}\t{program}\t{os.getcwd()}:\t{user}@{os.uname().nodename}\t{stamp}"
