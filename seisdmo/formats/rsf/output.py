"""Writes RSF datasets: packed down a pipe, or as a header that appears only once its binary is whole."""

import math
import os
import time
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seisdmo.core.arrays import Array, first_bad_trace
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.options import MOST_AXES
from seisdmo.core.version import __version__
from seisdmo.formats.destination import Destination, folder_of, is_among
from seisdmo.formats.text import encode
from seisdmo.runtime.store import as_bytes, check_room

from .header import Header, Value, axis_parameters, compose
from .history import OWN

_SEPARATOR = b"\n\x0c\x0c\x04"


@dataclass
class Placement:
    """Who writes, and where binaries go."""

    program: str
    datapath: str
    inputs: list[os.stat_result] = field(default_factory=list)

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
    """`path` names the header, or is None for standard output; `out` names the binary, or is "stdout"."""

    def __init__(
        self,
        path: str | None,
        placement: Placement,
        axes: Sequence[Axis] | None,
        before: Header | None,
        parameters: Mapping[str, Value],
        *,
        out: str | None = None,
        integer: bool = False,
        size: int = 0,
    ) -> None:
        placement.check_not_input(path)
        self._dtype = np.dtype(np.int32 if integer else np.float32)
        self._left = size if axes is None else math.prod(axis.n for axis in axes)
        self._header = self._samples = Destination(path)
        try:
            self._place(placement, out)
            binary = "stdin" if self._samples is self._header else os.path.abspath(self._samples.name)
            form = {"data_format": "native_int" if integer else "native_float", "esize": 4, "in": binary}
            self._text = header_text(placement.program, axes, before, {**parameters, **form})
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
            self._header.write(self._text + _SEPARATOR)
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
