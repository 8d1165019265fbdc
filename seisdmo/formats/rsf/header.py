"""The RSF header grammar: key=value words, where the last value wins and other words are history."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from seisdmo.core.axes import Axis, in_seconds
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.options import MOST_AXES
from seisdmo.formats.text import as_integer, as_number, as_numbers, encode, lines_of, shown

Value = str | int | float
_OF_AN_AXIS = ("n", "o", "d", "label", "unit")
AXIS_KEYS = {f"{key}{axis}" for key in _OF_AN_AXIS for axis in range(1, MOST_AXES + 1)}
BINARY_STAMP, ROWS_CHECKSUM = "in_stamp", "rows_checksum"
STORAGE_KEYS = {"in", "data_format", "esize", BINARY_STAMP, ROWS_CHECKSUM}
_WORD = re.compile(r'(?:"[^"]*+"|[^\s"]++)++', re.ASCII)
# On a line with an unpaired quote, only a quote that follows "=" opens a string.
_WORD_IN_PROSE = re.compile(r'[^\s=]*+="[^"]*+"|\S++', re.ASCII)
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_LONGEST_LINE = 4000  # bytes; Madagascar aborts a little above
_PIECE = 900  # characters of a long value on each line


def words_of(line: str) -> list[str]:
    return (_WORD_IN_PROSE if line.count('"') % 2 else _WORD).findall(line)


def parameters_of(text: str) -> Iterator[tuple[str, str]]:
    for line in lines_of(text):
        for word in words_of(line) if "=" in line else ():
            key, equals, value = word.partition("=")
            if equals and key:
                yield key, value.replace('"', "")


class Header:
    """`folder` is where its file lies."""

    def __init__(self, text: str, name: str, folder: str | None = None) -> None:
        self.text, self.name, self.folder = text, name, folder
        self.values = dict(parameters_of(text))

    @classmethod
    def of(cls, values: dict[str, str]) -> "Header":
        """Values with no history."""
        header = cls("", "the header")
        header.values = values
        return header

    def extended(self, history: str, parameters: Mapping[str, Value]) -> "Header":
        lines = "".join(format_parameter(key, value) for key, value in parameters.items())
        return Header(self.text.rstrip("\x0c\r\n") + f"\n\n{history}\n\n{lines}", self.name, self.folder)

    def says(self, key: str, value: Value) -> bool:
        return self.get(key) == value if isinstance(value, str) else as_number(self.get(key)) == value

    def get(self, key: str) -> str:
        """The value, which is empty if the key is absent or has been cleared."""
        return self.values.get(key, "")

    def _refuse(self, key: str, wanted: str) -> SeisdmoError:
        return SeisdmoError(f"{self.name} has {key}={shown(self.get(key))}, which is not {wanted}; correct the header")

    def check_keys(self, are_whole: object, key: str) -> None:
        """Of the keys that share this one's prefix, and that are ignored without it."""
        prefix = key.rsplit("_", 1)[0]
        require(are_whole, f'the {prefix}_ keys of {self.name} are damaged; clear them with seisdmo put {key}=""')

    def number(self, key: str, default: float) -> float:
        value = as_number(self.get(key).strip()) if self.get(key) else default
        if value is None:
            raise self._refuse(key, "a number")
        return value

    def count(self, key: str) -> int:
        value = as_integer(self.values.get(key, "1").strip())
        if value is None or value < 1:
            raise self._refuse(key, "a count of 1 or more")
        return value

    def long_value(self, key: str) -> str:
        """A value written by `long_parameters`."""
        pieces = [self.get(key)]
        while len(pieces[-1]) == _PIECE:
            pieces.append(self.get(f"{key}_{len(pieces)}"))
        return "".join(pieces)

    def numbers(self, key: str) -> list[float]:
        values = as_numbers(self.long_value(key)) if self.get(key) else []
        if values is None:
            raise self._refuse(key, "a list of numbers")
        return values

    def axis(self, number: int) -> Axis:
        n, origin, step = (self.count(f"n{number}"), self.number(f"o{number}", 0.0), self.number(f"d{number}", 1.0))
        return Axis(n, origin, step, self.get(f"label{number}"), self.get(f"unit{number}"))

    def described_axes(self) -> list[Axis]:
        """Also the last axes of one sample, which may still say where the data lie."""
        count = max([1, *(number for number in range(1, MOST_AXES + 1) if self.get(f"n{number}"))])
        return [self.axis(number) for number in range(1, count + 1)]

    def axes(self) -> tuple[Axis, ...]:
        """Up to the last axis that is longer than 1."""
        longer = [number for number in range(1, MOST_AXES + 1) if self.count(f"n{number}") > 1]
        return tuple(self.axis(number) for number in range(1, max([1, *longer]) + 1))

    def spaced_axis(self, number: int) -> Axis:
        """An axis whose spacing the physics needs."""
        axis, key = self.axis(number), f"d{number}"
        if (number == 1 or axis.n > 1) and not (self.get(key) and axis.step):
            fault = f"a zero spacing, {key}=0" if self.get(key) else f"no {key}="
            raise SeisdmoError(f"{self.name} has {fault}; set the true spacing with seisdmo put {key}=")
        return axis

    def time(self) -> Axis:
        """Axis 1, in seconds."""
        axis = self.spaced_axis(1)
        require(axis.step > 0, f"{self.name} has d1={axis.step:g}; time must rise, so correct d1=")
        return in_seconds(axis, self.name)

    def locate(self, name: str) -> list[str]:
        """Where a file that it names may be: from here, then beside the header."""
        beside = [os.path.join(self.folder, name)] if self.folder else []
        return list(dict.fromkeys([os.path.abspath(name), *beside]))


def long_parameters(key: str, value: str) -> dict[str, Value]:
    """A value of any length, in pieces that keep lines short."""
    pieces = (value[start : start + _PIECE] for start in range(0, len(value) + 1, _PIECE))
    return {f"{key}_{number}" if number else key: piece for number, piece in enumerate(pieces)}


def list_parameters(key: str, values: Iterable[float]) -> dict[str, Value]:
    return long_parameters(key, ",".join(repr(float(value)) for value in values))


def axis_parameters(axes: Sequence[Axis], before: Header | None) -> dict[str, Value]:
    """Keys for these axes; they also reset whatever an earlier header said of later ones."""
    known = before.values if before else {}
    stale = [i for i in range(1, MOST_AXES + 1) if any(f"{k}{i}" in known for k in _OF_AN_AXIS)]
    parameters: dict[str, Value] = {}
    for number in range(1, max([len(axes), *stale]) + 1):
        axis = axes[number - 1] if number <= len(axes) else Axis(1)
        values: list[Value] = [int(axis.n), float(axis.origin), float(axis.step), axis.label, axis.unit]
        parameters |= {f"{key}{number}": value for key, value in zip(_OF_AN_AXIS, values, strict=True)}
    return parameters


def as_text(value: object) -> str:
    """As a header holds it."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def format_parameter(key: str, value: Value) -> str:
    if not isinstance(value, str):
        return f"\t{key}={as_text(value if isinstance(value, int) else float(value))}\n"
    text = _CONTROL.sub(" ", value).replace('"', "'")
    if text != value:
        if key in ("in", "head"):
            raise SeisdmoError(f"a header cannot name {shown(value)}, with its quote or control character; rename it")
        warn(f"a header cannot hold a double quote or a line break, so {key} is written as {shown(text)}")
    if len(encode(key + text)) > _LONGEST_LINE:
        raise SeisdmoError(
            f"{shown(key)}= is longer than the {_LONGEST_LINE} bytes that a header line holds; shorten it"
        )
    return f'\t{key}="{text}"\n'


def compose(before: Header | None, history: str, parameters: Mapping[str, Value]) -> bytes:
    """The earlier header, mended where Madagascar would abort on it, then a history line and the parameters."""
    parts = []
    for line in lines_of(before.text.rstrip("\x0c\r\n")) if before and before.text else ():
        if line.count('"') % 2 == 0 and len(encode(line)) <= _LONGEST_LINE and not _CONTROL.search(line):
            parts.append(line + "\n")
            continue
        for key, value in parameters_of(line):
            value = _CONTROL.sub(" ", value)[: _LONGEST_LINE // 5]
            if re.fullmatch(r"[\w.-]{1,100}", key, re.ASCII):
                parts.append(f"\t{key}={value}\n" if as_number(value) is not None else f'\t{key}="{value}"\n')
    parts.append("\n" * bool(parts) + re.sub(r'[="\x00-\x08\x0a-\x1f]', "_", history[: _LONGEST_LINE // 5]) + "\n\n")
    parts += [format_parameter(key, value) for key, value in parameters.items()]
    return encode("".join(parts))
