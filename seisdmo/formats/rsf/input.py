"""Reads RSF and SEPlib datasets, from files and pipes, a block of traces at a time."""

import contextlib
import os
import re
import sys
import weakref

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.samples import Samples
from seisdmo.formats.source import Source, scratch_in, write_all
from seisdmo.formats.text import as_number, decode, shown
from seisdmo.runtime.store import as_bytes

from .header import Header, parameters_of
from .history import brought_up_to_date
from .linked_files import after_a_move, find_binary

_HEADER_LIMIT = 16 * 2**20
_TYPES = {
    "float": "f4",
    "double": "f8",
    "int": "i4",
    "long": "i8",
    "short": "i2",
    "char": "i1",
    "uchar": "u1",
    "byte": "u1",
}
_PACKED = ("stdin", "follow_hdr")
_CHUNK = 2**20


class RsfInput(Samples):
    """`scratch` is the folder for text samples and for pipes that must be read twice."""

    def __init__(self, source: Source, scratch: str | None = None, path: str | None = None) -> None:
        header, end = read_header(source, os.path.dirname(os.path.abspath(path)) if path else None)
        self.header, self._scratch = brought_up_to_date(header), scratch
        axes, (form, self._dtype) = self.header.axes(), _sample_type(self.header)
        super().__init__(source.name, axes, self._dtype.kind == "i" and self._dtype.itemsize == 4)
        self.files = [source.status]  # that an output must not replace
        if self.header.get("in") in _PACKED:
            require(end is not None, f"{self.name} ends before its samples begin; the stream was cut short")
            self._source, self._offset = source, end or 0
            self._note_upstream()
        else:
            self._source, self._offset = Source.open(self._find_binary(header)), 0
            self.files.append(self._source.status)
        if form == "ascii":
            self._parse_text()
        self._size = self.nt * self.traces * self._dtype.itemsize
        self._check_size()

    @classmethod
    def open(cls, path: str, scratch: str | None = None) -> "RsfInput":
        return cls(Source.open(path), scratch, path)

    def _find_binary(self, header: Header) -> str:
        name = header.get("in")
        require("\0" not in name, f"{self.name} has a zero byte in its in=; correct the header")
        tried = header.locate(os.path.expandvars(name) if name.startswith("$") else name)
        if path := find_binary(header, tried):
            return path
        if ";" in name:
            raise SeisdmoError(f"{self.name} has in={shown(name)}: samples split over files; join them with cat")
        if re.search(r"^\s*[|<!]|\|\s*$|^[\w.-]*:\d+$", name):
            raise SeisdmoError(f"{self.name} has in={shown(name)}: a command or a socket; save its samples to a file")
        raise SeisdmoError(
            f"the binary of {self.name} is missing: tried {' and '.join(tried)}; restore it or correct in="
        )

    def side_files(self) -> list[os.stat_result]:
        """Its tfile and its file of bins, which belong to it whether or not a command reads them."""
        found = []
        for name in filter(None, (self.header.get("head"), self.header.get("bins"))):
            with contextlib.suppress(OSError, ValueError):
                places = [*self.header.locate(name), *after_a_move(name, self.header.folder)]
                for path in list(filter(os.path.isfile, places))[:1]:
                    found.append(os.stat(path))
                    own = read_header(Source.open(path), os.path.dirname(path))[0]
                    found += [os.stat(binary) for binary in own.locate(own.get("in")) if os.path.isfile(binary)]
        return found

    def _note_upstream(self) -> None:
        """The head of a pipe may still be reading the last binary that its history names."""
        names = [
            value for key, value in parameters_of(self.header.text) if key == "in" and value not in (*_PACKED, "stdout")
        ]
        if names and not self._source.seekable and os.path.isfile(names[-1]):
            self.files.append(os.stat(names[-1]))

    def _parse_text(self) -> None:
        wanted, position, found, rest = self.nt * self.traces, self._offset, 0, b""
        copy = scratch_in(self._scratch)
        weakref.finalize(self, os.close, copy)
        self._dtype = np.dtype(np.float64)
        while found < wanted:
            chunk = np.empty(_CHUNK, np.uint8)
            start, position = position, self._source.read_into(chunk, position)
            text = rest + chunk[: position - start].tobytes()
            words = text.removeprefix(b"\xef\xbb\xbf").split()
            rest = (
                words.pop() if position > start and words and not text[-1:].isspace() and len(words[-1]) < 400 else b""
            )
            values = [as_number(word.decode("latin-1")) for word in words[: wanted - found]]
            if None in values:
                index = values.index(None)
                raise SeisdmoError(
                    f"sample {found + index + 1} of {self.name} (trace {(found + index) // self.nt + 1}) is "
                    f"'{shown(words[index].decode('latin-1'))}', which is not a finite number; correct the text"
                )
            write_all(copy, as_bytes(np.array(values, np.float64)))
            found += len(values)
            require(
                position > start or found >= wanted,
                f"{self.name} promises {wanted} samples and its text holds {found}; correct the n# keys or the text",
            )
        os.lseek(copy, 0, os.SEEK_SET)
        self._source, self._offset = Source(copy, self.name), 0

    def _cut_short(self, found: int) -> SeisdmoError:
        shape = " x ".join(str(axis.n) for axis in self.axes)
        where = (
            "the stream was cut short at" if self._source.name == self.name else f"its binary {self._source.name} has"
        )
        return SeisdmoError(
            f"{self.name} promises {self._size} bytes ({shape} samples) but {where} {max(found, 0)}; "
            "make it again, or correct the n# keys"
        )

    def _check_size(self) -> None:
        if self._source.size is None:  # enough of a pipe to expose a wild header before anything is allocated
            wanted = min(self._size, max(_CHUNK, min(self.nt * self._dtype.itemsize, 64 * _CHUNK)))
            found = len(self._source.peek(self._offset, wanted))
        else:
            wanted, found = self._size, self._source.size - self._offset
        if found < wanted:
            raise self._cut_short(found)
        if found > self._size:
            warn(f"{self.name} describes {self._size} of its binary's {found} bytes; the rest is not read")

    @property
    def can_be_reread(self) -> bool:
        return self._source.seekable

    def allow_rereading(self) -> None:
        """Spool a pipe."""
        if not self.can_be_reread:
            self._source.spool(self._scratch, self._offset, self._size)
            self._check_size()

    def set_aside(self) -> None:
        """Keep only what reading takes, and no open file, so that thousands can be held."""
        self.header = Header("", self.name)
        self._source.let_go()

    def raw(self, start: int, stop: int) -> Array:
        traces = np.empty((stop - start, self.nt), self._dtype)
        position = self._offset + start * self.nt * self._dtype.itemsize
        if traces.size and (reached := self._source.read_into(traces, position)) < position + traces.nbytes:
            raise self._cut_short(reached - self._offset)
        return traces

    def finish(self) -> None:
        """Take the rest of a pipe, so that a failure upstream is a failure here too."""
        super().finish()
        end = self._offset + self._size
        if (reached := self._source.skip_to(end)) < end:
            raise self._cut_short(reached - self._offset)

    def identity(self) -> dict[str, str]:
        """Without reading all of a file."""
        import zlib

        self.allow_rereading()
        places = np.linspace(0, max(self._size - 256, 0), 64).astype(np.int64)
        probes = b"".join(self._source.peek(self._offset + int(place), min(256, self._size)) for place in places)
        identity = {"axes": repr([(a.n, a.origin, a.step) for a in self.axes]), "probes": str(zlib.crc32(probes))}
        if self._source.checksum is not None:
            return identity | {"stream": str(self._source.checksum)}
        return identity | {"modified": str(self.files[-1].st_mtime_ns)}


def read_header(source: Source, folder: str | None) -> tuple[Header, int | None]:
    """The header, and where packed samples start."""
    count = 2**12
    while True:
        raw = source.peek(0, count)
        end = -1 if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else raw.find(b"\x04")
        if end >= 0 or len(raw) < count:
            break
        require(
            count <= _HEADER_LIMIT,
            f"the header of {source.name} is over the limit of {_HEADER_LIMIT >> 20} MB; is it RSF?",
        )
        count = min(4 * count, _HEADER_LIMIT + 1)
    if not raw.strip():
        raise SeisdmoError(f"{source.name} is empty; give an RSF file, or see why the command that makes it failed")
    header = Header(decode(raw[:end] if end >= 0 else raw), source.name, folder)
    for key in ("in", "n1"):
        if not header.get(key):
            raise SeisdmoError(
                f"{source.name} has no {key}=, so it is not a whole RSF header; for SEG-Y or SU, use seisdmo segyread"
            )
    return header, end + 1 if end >= 0 else None


def _sample_type(header: Header) -> tuple[str, np.dtype]:
    given, esize = header.get("data_format"), header.number("esize", 4)
    form, _, kind = (given or "xdr_float").partition("_")
    if (form, kind) == ("xdr", "float") and esize in (0, 1):  # SEPlib goes by esize
        form, kind = ("xdr", "byte") if esize else ("ascii", "float")
    if kind == "complex" or (kind == "float" and esize == 8 and form != "ascii"):
        raise SeisdmoError(f"{header.name} holds complex samples, and real ones are needed; take their real part first")
    if form not in ("native", "xdr", "ascii") or kind not in _TYPES:
        raise SeisdmoError(
            f"{header.name} has an unknown data_format={shown(given)}; use native, xdr or ascii with one of "
            f"{', '.join(_TYPES)}"
        )
    order = ">" if form == "xdr" or sys.byteorder == "big" else "<"
    return form, np.dtype(order + _TYPES[kind])
