"""Passes a stream of blocks to the owners of an output's pieces, without making threads meet between blocks."""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from .resources import Resources

Block = TypeVar("Block")
Owner = TypeVar("Owner")
OWNERS_A_THREAD = 3  # so that one is free whenever a thread is
_IN_HAND = 3


def blocks_in_hand(resources: Resources) -> int:
    """A block's arrays may be used again for the one that comes this many later."""
    return _IN_HAND if resources.threads > 1 else 1


def relay(
    work: Callable[[Block, Owner], None], blocks: Iterator[Block], owners: Sequence[Owner], resources: Resources
) -> None:
    """Each owner takes every block, in order, so the result does not depend on the threads. List large owners first."""
    if resources.threads > 1 and owners:
        _Relay(work, owners).run(blocks, resources)
        return
    for block in blocks:
        for owner in owners:
            work(block, owner)


def relay_with_pauses(
    work: Callable[[Block, Owner], None],
    blocks: Iterator[Block],
    owners: Sequence[Owner],
    pause: Callable[[], bool],
    resources: Resources,
) -> Iterator[None]:
    """It yields at the end, and after any block at which `pause` is true, once every owner has had that."""
    is_over = False

    def until_a_pause() -> Iterator[Block]:
        nonlocal is_over
        for block in blocks:
            yield block
            if pause():
                return
        is_over = True

    while not is_over:
        relay(work, until_a_pause(), owners, resources)
        yield


class _Relay(Generic[Block, Owner]):
    def __init__(self, work: Callable[[Block, Owner], None], owners: Sequence[Owner]) -> None:
        self._work, self._owners = work, owners
        self._changed = threading.Condition()
        self._blocks: dict[int, Block] = {}  # by number, until the last owner has had them
        self._fetched = 0
        self._is_all_fetched = False
        self._done = [0] * len(owners)  # blocks, by each owner
        self._idle = set(range(len(owners)))
        self._failures: list[BaseException] = []

    def run(self, blocks: Iterator[Block], resources: Resources) -> None:
        # Nobody waits for this thread, since a stalled pipe must not hold up a signal.
        threading.Thread(target=self._noting_failure, args=(lambda: self._fetch(blocks),), daemon=True).start()
        resources.each(lambda _: self._noting_failure(self._serve), self._owners[: resources.threads])
        if self._failures:
            raise self._failures[0]

    def _noting_failure(self, task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException as failure:
            with self._changed:
                self._failures.append(failure)
                self._changed.notify_all()

    def _fetch(self, blocks: Iterator[Block]) -> None:
        for block in blocks:
            with self._changed:
                self._blocks[self._fetched] = block
                self._fetched += 1
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._failures or len(self._blocks) < _IN_HAND)
                if self._failures:
                    return
        with self._changed:
            self._is_all_fetched = True
            self._changed.notify_all()

    def _serve(self) -> None:
        while (owner := self._claim()) is not None:
            number = self._done[owner]
            self._work(self._blocks[number], self._owners[owner])
            with self._changed:
                self._done[owner] += 1
                self._idle.add(owner)
                if min(self._done) > number:
                    del self._blocks[number]
                self._changed.notify_all()

    def _claim(self) -> int | None:
        """The idle owner that is furthest behind, once there is a block for it; or None at the end."""
        with self._changed:
            while not self._failures and (self._blocks or not self._is_all_fetched):
                done, owner = min(((self._done[each], each) for each in self._idle), default=(self._fetched, 0))
                if done < self._fetched:
                    self._idle.remove(owner)
                    return owner
                self._changed.wait()
        return None
