"""The one way that work is shared among threads, job-array parts and MPI ranks."""

from typing import NamedTuple


class Share(NamedTuple):
    """Share `number` of `total`, counted from 0."""

    number: int = 0
    total: int = 1

    def of(self, count: int) -> tuple[int, int]:
        """This share's run of `count` items. Runs differ in length by one at most."""
        return count * self.number // self.total, count * (self.number + 1) // self.total


WHOLE = Share()


def runs(count: int, pieces: int, start: int = 0) -> list[tuple[int, int]]:
    """`count` items from `start` on, in at most `pieces` even runs, none empty."""
    pieces = min(pieces, count)
    bounds = (Share(number, pieces).of(count) for number in range(pieces))
    return [(start + first, start + stop) for first, stop in bounds]
