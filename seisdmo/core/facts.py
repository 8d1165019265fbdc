"""Results of passes over a survey's headers, which a tfile's summary can keep from one run to the next."""

import zlib
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .arrays import Array

Work: TypeAlias = Callable[[], Sequence[Any]]


class Facts:
    """This kind keeps nothing."""

    def recall(self, name: str, work: Work) -> list[Array]:
        """The arrays that `work` gives. The name must cover all that they depend on, beside the headers."""
        return [np.asarray(value) for value in work()]

    def about(self, topic: str) -> "Facts":
        """Those of another view of the same headers."""
        return _About(self, topic)


class _About(Facts):
    def __init__(self, facts: Facts, topic: str) -> None:
        self._facts, self._topic = facts, topic

    def recall(self, name: str, work: Work) -> list[Array]:
        return self._facts.recall(f"{self._topic}: {name}", work)


def facts_of(acquisition: object) -> Facts:
    return getattr(acquisition, "facts", Facts())


def name_of(values: Array) -> str:
    return f"{zlib.crc32(values.tobytes()):08x}"
