"""The side file that holds the fold and the ground's elevation of a cube's bins. See docs/formats.md."""

import contextlib
import os
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.bin_attributes import BinAttributes, BinSums
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.numbering import INDEX_FIELDS
from seisdmo.runtime.store import write_whole

from .header import Header, Value
from .input import RsfInput
from .layout import read_numbering
from .linked_files import after_a_move
from .output import SEPARATOR, header_text


def _file_name(table: Array) -> str:
    """By its content, so that no later run can put another cube's table under a name that is in use."""
    return f"bins-{zlib.crc32(table.tobytes(), zlib.crc32(repr(table.shape).encode())):08x}.rsf"


class BinFile:
    """Written at once. `parameters` name it; or give the fold themselves, if one number says all."""

    def __init__(self, table: Array, program: str, datapath: str) -> None:
        self._path, self._is_new = os.path.abspath(datapath + _file_name(table)), False
        self.parameters: dict[str, Value] = {}
        if table.shape[2:] == (1,) and not np.ptp(table):
            self.parameters["bins_fold"] = float(table.flat[0])
            return
        axes = [Axis(n, label=label) for n, label in zip(table.shape[::-1], ("Attribute", "x", "y"), strict=False)]
        form = "native_int" if table.dtype == np.int32 else "native_float"
        text = header_text(program, axes, None, {"data_format": form, "esize": 4, "in": "stdin"})
        is_new = not os.path.exists(self._path)
        try:
            write_whole(self._path, text, SEPARATOR, table.tobytes())
        except OSError as failure:
            warn(
                f"cannot write {self._path}: {failure.strerror}; the result will lack its fold and elevations, "
                "so give a datapath= that can be written"
            )
            return
        self.parameters["bins"], self._is_new = self._path, is_new

    def discard(self) -> None:
        """One that was there before belongs to an earlier result too."""
        if self._is_new:
            with contextlib.suppress(OSError):
                os.unlink(self._path)


def read_bin_attributes(header: Header, table: Array | None) -> BinAttributes | None:
    """`table` is one that is in no file. The samples do not depend on it, so a lost file stops nothing."""
    index = read_numbering(header, "bins")
    if index is None or set(index.planes) != set(INDEX_FIELDS):
        return None
    if table is None and header.get("bins_fold"):
        table = np.full((1, 1, 1), header.number("bins_fold", 0))
    elif table is None and header.get("bins"):
        try:
            table = _read_table(header)
        except SeisdmoError as failure:
            warn(f"the fold and elevation of {header.name} are left out: {failure}")
    return None if table is None else BinAttributes(table, index)


def _open(header: Header, name: str) -> RsfInput:
    """If the folder has been moved, it lies beside the header."""
    tried = list(dict.fromkeys(header.locate(name) + header.locate(os.path.basename(name))))
    tried += after_a_move(name, header.folder)
    path = next(filter(os.path.isfile, tried), "")
    require(path, f"their file {name} is missing; restore it, or put it beside {header.name}")
    return RsfInput.open(path)


def _read_table(header: Header) -> Array:
    file = _open(header, header.get("bins"))
    require(file.nt <= 2 and len(file.axes) <= 3, f"{file.name} is no table of bins; correct bins= with seisdmo put")
    return file.read_all().reshape(file.header.count("n3"), file.header.count("n2"), file.nt)


def as_integers(sums: BinSums) -> Array:
    """A part's sums, as such a file holds them."""
    raw = zlib.compress(sums.as_bytes(), 1)
    return np.frombuffer(raw + bytes(-len(raw) % 4), np.int32)


def table_of_parts(parts: Sequence[tuple[Header, str]]) -> Array | None:
    """From each part's header and the name of its sums. A part of an earlier release has none."""

    def pieces() -> Iterator[bytes]:
        for header, name in parts:
            yield zlib.decompressobj().decompress(_open(header, name).read_all().tobytes())

    try:
        return BinSums.added(pieces()).table() if all(name for _, name in parts) else None
    except (SeisdmoError, zlib.error, ValueError, EOFError) as failure:
        warn(f"the fold and elevations of the bins are left out: {failure}")
        return None
