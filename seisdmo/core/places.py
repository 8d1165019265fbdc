"""Where a dataset's numbered bins lie, for files that give their positions by number."""

from typing import Protocol

from .arrays import Array
from .line import Line


class Places(Protocol):
    """Each method gives survey coordinates (count, 2), carried on in a straight line beyond the data.

    One that the data's headers cannot answer raises a SeisdmoError that says so.
    """

    @property
    def line(self) -> Line | None:
        """If the data are imaged along a crooked line, that line; the coordinates are then its straightened ones."""

    @property
    def has_coordinates(self) -> bool:
        """False if the data have only CDP numbers, and no length to go with them."""

    def of_cdps(self, cdps: Array) -> Array: ...

    def of_lines(self, ilines: Array, xlines: Array) -> Array: ...

    def bounds(self) -> Array:
        """The least (x, y) of the data's midpoints, and the greatest."""
