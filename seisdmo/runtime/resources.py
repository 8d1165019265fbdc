"""What a run may use: threads, memory and scratch space."""

import collections
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from seisdmo.core.arrays import Array, aligned_zeros
from seisdmo.core.errors import SeisdmoError, require_positive

from .allowance import MB as MB
from .allowance import default_threads, memory_limit
from .store import MemoryStore, ScratchStore, Store

Task = TypeVar("Task")
Result = TypeVar("Result")
_MOST_AHEAD = 4  # blocks in work at once; reading and writing them takes longer anyway


def check_fits(size: int, what: str, remedy: str) -> None:
    """Refuse, before allocating it, an array that cannot be cut up and that memory cannot hold."""
    if size > 256 * MB and size > memory_limit():
        raise SeisdmoError(f"{what} needs {size / 2**30:.3g} GB, more than this machine's memory; {remedy}")


@dataclass(frozen=True)
class Resources:
    threads: int = field(default_factory=default_threads)
    memory: int = field(default_factory=lambda: memory_limit() // 2)
    scratch: str | None = None  # a folder; without one, everything stays in memory
    progress: Callable[[float], None] = lambda fraction: None

    @classmethod
    def with_threads(cls, threads: int | None) -> "Resources":
        require_positive(threads=threads)
        return cls(threads or default_threads())

    def rows(self, row_bytes: int, most: int = 32 * MB) -> int:
        """How many rows make a block that is passed around in a few copies."""
        return max(1, min(most, self.memory // 12) // row_bytes)

    def store(self, rows: int, width: int, fraction: float) -> Store:
        """Zeroed floats: in memory if they fit in this fraction of it, else in a scratch file."""
        if self.scratch is not None and 4 * rows * width > fraction * self.memory:
            return ScratchStore(rows, width, self.scratch)
        return MemoryStore(rows, width)

    def stored(self, blocks: Iterable[Array], rows: int, width: int, fraction: float) -> Store:
        """Such a store, with these blocks of rows in it."""
        store, filled = self.store(rows, width, fraction), 0
        for block in blocks:
            store.commit(block.reshape(-1, width), filled)
            filled += block.size // width
        return store

    def stage(self, index: int, count: int) -> "Resources":
        """The same resources for step `index` of `count`, whose progress is part of the whole."""
        return Resources(self.threads, self.memory, self.scratch, lambda f: self.progress((index + f) / count))

    def ahead(self, items: Iterator[Task]) -> Iterator[Task]:
        """The same items, each fetched while the one before it is being worked on."""
        if self.threads == 1:
            yield from items
            return
        from concurrent.futures import ThreadPoolExecutor

        fetcher = ThreadPoolExecutor(1)
        try:
            coming = fetcher.submit(lambda: list(itertools.islice(items, 1)))
            while fetched := coming.result():
                coming = fetcher.submit(lambda: list(itertools.islice(items, 1)))
                yield fetched.pop()
        finally:
            fetcher.shutdown(wait=False)  # a stalled pipe must not hold up a signal

    def in_order(self, work: Callable[[Task], Result], tasks: Iterator[Task]) -> Iterator[Result]:
        """Each task's result. The next few tasks are worked on by other threads meanwhile."""
        if self.threads == 1:
            yield from map(work, tasks)
            return
        from concurrent.futures import Future, ThreadPoolExecutor

        workers = min(self.threads, _MOST_AHEAD)
        pool, coming = ThreadPoolExecutor(workers), collections.deque[Future[Result]]()
        try:
            for task in self.ahead(tasks):
                coming.append(pool.submit(work, task))
                if len(coming) > workers:
                    yield coming.popleft().result()
            while coming:
                yield coming.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def each(self, work: Callable[[Task], None], tasks: Iterable[Task]) -> None:
        """Do every task, on all threads. The first failure stops the rest and is raised here."""
        pending = list(tasks)[::-1]
        failures: list[BaseException] = []

        def drain() -> None:
            try:
                while not failures:
                    try:
                        task = pending.pop()
                    except IndexError:
                        return
                    work(task)
            except BaseException as failure:
                failures.append(failure)

        count = min(self.threads, len(pending)) - 1
        helpers = [threading.Thread(target=drain, daemon=True) for _ in range(count)]
        for helper in helpers:
            helper.start()
        drain()
        for helper in helpers:
            helper.join()
        if failures:
            raise failures[0]


class Workspace(threading.local):
    """Arrays that each thread reuses, since fresh pages cost more than the work done on them."""

    def __init__(self) -> None:
        self._arrays: dict[str, Array] = {}

    def take(self, name: str, *shape: int) -> Array:
        """An aligned float32 array that holds zeros or whatever was last left in it."""
        size = math.prod(shape)
        if name not in self._arrays or self._arrays[name].size < size:
            self._arrays[name] = aligned_zeros(size)
        return self._arrays[name][:size].reshape(shape)
