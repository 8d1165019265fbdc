"""Where a dataset's numbered bins lie, for files that give their positions by number."""

from typing import Protocol

from .arrays import Array


class Places(Protocol):
    """Each method gives survey coordinates (count, 2), carried on in a straight line beyond the data.

    One that the data's headers cannot answer raises a SeisdmoError that says so.
    """

    def of_cdps(self, cdps: Array) -> Array: ...

    def of_lines(self, ilines: Array, xlines: Array) -> Array: ...

    def bounds(self) -> Array:
        """The least (x, y) of the data's midpoints, and the greatest."""
