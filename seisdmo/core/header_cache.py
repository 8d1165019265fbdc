"""Results of passes over a survey's headers, which a tfile's summary can keep from one run to the next."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .arrays import Array

Work: TypeAlias = Callable[[], Sequence[Any]]
Run: TypeAlias = tuple[int, int]
Block = TypeVar("Block")


class HeaderCache:
    """This kind keeps nothing."""

    def recall(self, name: str, work: Work) -> list[Array]:
        """The arrays that `work` gives. The name must cover all that they depend on, beside the headers."""
        return [np.asarray(value) for value in work()]

    def in_order(self, read: Callable[[Run], Block], runs: Iterator[Run]) -> Iterator[Block]:
        """Blocks of a pass. Those of a file may be read ahead on other threads."""
        return map(read, runs)

    def about(self, topic: str) -> "HeaderCache":
        """Those of another view of the same headers."""
        return _About(self, topic)


class _About(HeaderCache):
    def __init__(self, header_cache: HeaderCache, topic: str) -> None:
        self._header_cache, self._topic = header_cache, topic

    def recall(self, name: str, work: Work) -> list[Array]:
        return self._header_cache.recall(f"{self._topic}: {name}", work)

    def in_order(self, read: Callable[[Run], Block], runs: Iterator[Run]) -> Iterator[Block]:
        return self._header_cache.in_order(read, runs)


def header_cache_of(acquisition: object) -> HeaderCache:
    return getattr(acquisition, "header_cache", HeaderCache())


def name_of(values: Array) -> str:
    return f"{zlib.crc32(values.tobytes()):08x}"
