"""A step's declared options as click's, with the words that are typed turned into values."""

from collections.abc import Callable
from typing import Any

import click

from seisdmo.core.options import REQUIRED, Key, Kind
from seisdmo.formats.text import as_integer, as_number, as_numbers, shown

_PARSERS: dict[type, Callable[[str], Any]] = {float: as_number, int: as_integer, list: as_numbers}


class _Parser(click.ParamType):
    def __init__(self, kind: Kind) -> None:
        self.name, self._kind = kind.name, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        kind = self._kind
        accepted = kind.accepted(value if value in kind.synonyms else _PARSERS.get(kind.type, str)(value))
        if accepted is None:
            raise kind.refusal(str(param.name) if param else "value", shown(value))
        return accepted


class TypedKey(click.Option):
    """A click option that is typed as name=value."""

    def __init__(self, key: Key) -> None:
        super().__init__([f"--{key.name}"], type=_Parser(key.kind), default=None, hidden=key.axis > 1)
        self.needed = key.default is REQUIRED
        self.stated = None if self.needed else key.default
        self.usage, self.meaning = f"{key.name}={key.kind.name}", key.meaning
