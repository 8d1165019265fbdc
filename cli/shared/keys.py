"""Types of key=value parameters, and the decorators that declare them."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import click

from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.text import as_integer, as_number, as_numbers, shown
from seisdmo.runtime.partition import Part

Decorator = Callable[[Any], Any]
Settings = TypeVar("Settings")
REQUIRED = object()
_FLAGS = {**dict.fromkeys(("y", "yes", "1"), True), **dict.fromkeys(("n", "no", "0"), False)}


class Kind(click.ParamType):
    """`parse` gives None for a word that is not `wanted`."""

    def __init__(self, name: str, wanted: str, parse: Callable[[str], Any]) -> None:
        self.name, self._wanted, self._parse = name, wanted, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parsed = self._parse(value) if isinstance(value, str) else value
        if parsed is None:
            raise SeisdmoError(f"{param.name if param else 'value'}={shown(value)} is not valid; give {self._wanted}")
        return parsed


def _within(parse: Callable[[str], Any], allowed: Callable[[Any], bool]) -> Callable[[str], Any]:
    return lambda word: value if (value := parse(word)) is not None and allowed(value) else None


def _part(word: str) -> Part | None:
    number, total = (as_integer(piece) for piece in word.partition("/")[::2])
    return Part(number, total) if number is not None and total is not None and 0 <= number < total else None


def choice(*words: str) -> Kind:
    return Kind("|".join(words), f"one of {', '.join(words)}", lambda word: word if word in words else None)


NUMBER = Kind("NUMBER", "a number, with a decimal point if any", as_number)
POSITIVE = Kind("NUMBER", "a number above zero", _within(as_number, lambda value: value > 0))
NON_NEGATIVE = Kind("NUMBER", "a number, zero or above", _within(as_number, lambda value: value >= 0))
NON_ZERO = Kind("NUMBER", "a spacing: a number other than zero", _within(as_number, bool))
INTEGER = Kind("INTEGER", "a whole number", as_integer)
INDEX = Kind("INDEX", "a whole number, zero or above", _within(as_integer, lambda value: value >= 0))
COUNT = Kind("COUNT", "a count: a whole number, 1 or more", _within(as_integer, lambda value: value > 0))
LIST = Kind("LIST", "numbers separated by commas", as_numbers)
FLAG = Kind("y|n", "y or n", lambda word: _FLAGS.get(word.lower()))
TEXT = Kind("TEXT", "text", str)
FILE = Kind("FILE", "a file name", _within(str, bool))
PART = Kind("i/N", "i/N, with i from 0 to N-1", _part)


class Key(click.Option):
    """A click option that is typed as name=value."""

    needed = False
    stated: Any = None  # the default, as declared

    @property
    def usage(self) -> str:
        return f"{self.name}={self.type.name}"

    @property
    def meaning(self) -> str:
        if self.needed or self.stated is None:
            return f"{self.help}{' Required.' if self.needed else ''}"
        stated = "ny"[self.stated] if isinstance(self.stated, bool) else self.stated
        return f"{self.help} Default: {f'{stated:g}' if isinstance(stated, float) else stated}."


def make_key(name: str, kind: Kind, default: Any, help: str, hidden: bool = False) -> Key:
    stated = None if default is REQUIRED else default
    option = Key([f"--{name}"], type=kind, default=stated, help=help, hidden=hidden)
    option.needed, option.stated = default is REQUIRED, stated
    return option


def keys(*rows: tuple[str, Kind, Any, str]) -> Decorator:
    """Declare keys as (name, kind, default, help). A # in a name stands for the axes 1 to 9."""

    def decorate(function: Any) -> Any:
        made = []
        for name, kind, default, help in rows:
            if "#" not in name:
                made.append(make_key(name, kind, default, help))
                continue
            made += [make_key(name.replace("#", str(axis)), kind, default, help, axis > 1) for axis in range(1, 10)]
        function.keys = made + getattr(function, "keys", [])
        return function

    return decorate


def filled(values: list[float], count: int, name: str, what: str) -> list[float]:
    """A short list goes on with its last value."""
    if len(values) > count:
        raise SeisdmoError(f"{name}= has {len(values)} values for {count} {what}; give one for each")
    return values + values[-1:] * (count - len(values))


def from_keys(kind: type[Settings], options: Mapping[str, Any]) -> Settings:
    """A dataclass of the library's, whose fields are named as keys are."""
    return kind(**{each.name: options[each.name] for each in fields(kind)})  # type: ignore[arg-type]
