"""The blocks of a SEG-2 file: a file descriptor, and for each trace a descriptor and its samples."""

import itertools
import struct
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, divide_up
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.source import Source
from seisdmo.formats.text import decode, readable

SEG2_MARKS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}  # a file's first two bytes, and its byte order
_TRACE_MARK = 0x4422
_FIXED = 32  # bytes of a descriptor before its pointers or its strings
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_PACKED = 3  # SEG-D's 20-bit floats: four exponents in one word, and then four mantissas
_MOST_STRING_BYTES = 2**20  # of the file descriptor

Strings = dict[str, str]


class Trace(NamedTuple):
    start: int  # of its samples
    ns: int
    code: int
    strings: Strings

    @property
    def size(self) -> int:
        return 10 * divide_up(self.ns, 4) if self.code == _PACKED else self.ns * int(_TYPES[self.code][1])


def starts_like_seg2(source: Source) -> bool:
    """An SU file's first trace number can have these two bytes too, and its next two are then zero."""
    return source.peek(0, 2) in SEG2_MARKS and source.peek(2, 2) != bytes(2)


class Blocks:
    """`source` is seekable. Every size is checked against the file before anything is read by it."""

    def __init__(self, source: Source) -> None:
        self._source, self._size, self._order = source, source.size or 0, SEG2_MARKS[source.peek(0, 2)]
        fixed = self._bytes(0, _FIXED, "its file descriptor")
        room, count, width = struct.unpack_from(f"{self._order}HHB", fixed, 4)
        if not count or 4 * count > room:
            raise self.garbled(f"it claims {count} traces, with room for {room // 4}")
        self._terminator = fixed[9 : 9 + width] if width in (1, 2) else b"\0"
        pointers = struct.unpack(f"{self._order}{count}I", self._bytes(_FIXED, 4 * count, "its trace pointers"))
        if min(pointers) < _FIXED + room:
            raise self.garbled(f"trace {pointers.index(min(pointers)) + 1} starts inside the file descriptor")
        self.traces = [self._trace(number, pointer) for number, pointer in enumerate(pointers, 1)]
        self._check_apart(pointers)
        length = min(min(pointers) - _FIXED - room, _MOST_STRING_BYTES)
        self.strings = self._strings(self._bytes(_FIXED + room, length, "its strings"), "the file descriptor")

    def garbled(self, fault: str) -> SeisdmoError:
        return SeisdmoError(f"the SEG-2 file {self._source.name} is garbled: {fault}; copy it again from the recorder")

    def _check_holds(self, end: int, what: str) -> None:
        if end > self._size:
            raise SeisdmoError(
                f"the SEG-2 file {self._source.name} is cut short or garbled: {what} should end at byte {end}, and it "
                f"has {self._size}; copy it again"
            )

    def _bytes(self, start: int, count: int, what: str) -> bytes:
        self._check_holds(start + count, what)
        return self._source.peek(start, count)

    def _trace(self, number: int, pointer: int) -> Trace:
        what = f"trace {number}"
        mark, length, room, ns, code = struct.unpack_from(f"{self._order}HHIIB", self._bytes(pointer, _FIXED, what))
        if mark != _TRACE_MARK or length < _FIXED:
            raise self.garbled(f"there is no trace descriptor at byte {pointer}, where {what} should start")
        if code not in (*_TYPES, _PACKED):
            raise self.garbled(f"{what} has sample format {code}, and the standard's are 1 to 5")
        trace = Trace(
            pointer + length, ns, code, self._strings(self._bytes(pointer + _FIXED, length - _FIXED, what), what)
        )
        if 0 < room < trace.size:
            raise self.garbled(f"{what} claims {ns} samples of format {code} in {room} bytes")
        self._check_holds(trace.start + trace.size, what)
        return trace

    def _check_apart(self, pointers: tuple[int, ...]) -> None:
        order = np.argsort(pointers, kind="stable")
        for earlier, later in itertools.pairwise(order):
            if self.traces[earlier].start + self.traces[earlier].size > pointers[later]:
                raise self.garbled(f"traces {earlier + 1} and {later + 1} overlap")

    def _strings(self, raw: bytes, what: str) -> Strings:
        """Each starts with its length in two bytes, and is a keyword and then its value."""
        strings, place = {}, 0
        while place + 2 <= len(raw) and (length := struct.unpack_from(f"{self._order}H", raw, place)[0]):
            if length < 2 or place + length > len(raw):
                if not raw[place:].strip(b"\0 \xff"):  # padding
                    break
                raise self.garbled(f"a string of {what} runs past the end of its block")
            text = raw[place + 2 : place + length].partition(self._terminator)[0].replace(b"\0", b" ")
            keyword, _, value = " ".join(readable(decode(text)).split()).partition(" ")
            strings[keyword.upper()], place = value, place + length
        return strings

    def samples(self, trace: Trace) -> Array:
        """As stored, in double precision."""
        raw = self._bytes(trace.start, trace.size, "a trace")
        if trace.code != _PACKED:
            with np.errstate(invalid="ignore"):
                return np.frombuffer(raw, self._order + _TYPES[trace.code]).astype(np.float64)
        words = np.frombuffer(raw, f"{self._order}i2").reshape(-1, 5).astype(np.int64)
        exponents, mantissas = (words[:, :1] >> [0, 4, 8, 12]) & 15, words[:, 1:]
        return ((mantissas + (mantissas < 0)) * 2.0**exponents).ravel()[: trace.ns]  # they are one's complements
