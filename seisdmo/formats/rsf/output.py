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
from seisdmo.formats.destination import Destination, folder_of, is_among, path_of
from seisdmo.formats.samples import Samples
from seisdmo.formats.text import encode
from seisdmo.runtime.store import as_bytes, check_room

from .header import BINARY_STAMP, Header, Value, axis_parameters, compose, format_parameter
from .history import OWN
from .linked_files import stamp_of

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
        """None is standard output, which the shell may have opened for appending."""
        path = path or path_of(1)
        if path and os.path.isfile(path) and is_among(path, self.inputs):
            raise SeisdmoError(f"{path} is an input of this run and would be overwritten; give the output another name")


class RsfOutput:
    """`path` names the header, or is None for standard output; `out` names the binary, or is "stdout".

    `text` makes the header, given the keys that say how the samples are stored. Those include any that are `stated`.
    """

    def __init__(
        self,
        path: str | None,
        placement: Placement,
        samples: Samples,
        text: HeaderText,
        out: str | None,
        stated: Mapping[str, Value] | None = None,
    ) -> None:
        placement.check_not_input(path)
        self._dtype, self._left = np.dtype(np.int32 if samples.is_integer else np.float32), samples.nt * samples.traces
        self._header = self._samples = Destination(path)
        try:
            self._place(placement, out)
            binary = "stdin" if self._samples is self._header else os.path.abspath(self._samples.name)
            form = "native_int" if samples.is_integer else "native_float"
            self._make_text, self._stated = text, {"data_format": form, "esize": 4, **(stated or {})}
            self._binary = binary
            self._text, self._is_written = self._header_text(), False
        except BaseException:
            self.discard()
            raise

    def _header_text(self) -> bytes:
        return self._make_text({**self._stated, "in": self._binary})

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
        if self._samples is self._header and not self._is_written:
            self._header.write(self._text + SEPARATOR)
            self._is_written = True
        self._left -= samples.size
        self._samples.write(as_bytes(samples))

    @property
    def paths(self) -> list[str | None]:
        return [self._header.path, self._samples.path]

    def restate(self, key: str, value: str) -> bool:
        """Once the samples are written, with a value as long as the one first stated. False where it is too late."""
        old, new = (encode(format_parameter(key, each)) for each in (self._stated[key], value))
        self._stated[key] = value
        if self._is_written and self._header.draft:
            os.pwrite(self._header.descriptor, new, self._text.rindex(old))
        return bool(self._header.draft)

    def keep(self) -> None:
        if self._left:
            raise RuntimeError(f"the output is {self._left} samples short of its header")
        header, samples = self._header, self._samples
        if samples is header:
            header.keep()
            return
        samples.close()
        if samples.draft:
            self._stated[BINARY_STAMP] = stamp_of(samples.draft)
        if not header.draft:  # the shell has emptied the old header already
            samples.keep()
        header.write(self._header_text())
        if header.draft:
            # In this order, a kill between two renames never leaves one run's header with another's samples.
            samples.set_earlier_aside()
            header.keep()
            samples.keep()
        header.close()

    def remove_earlier(self) -> None:
        self._header.remove_earlier()
        self._samples.remove_earlier()

    def discard(self) -> None:
        self._header.discard()
        if self._samples is not self._header:
            self._samples.discard()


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
