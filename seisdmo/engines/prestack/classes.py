"""How many traces each offset class holds, and how long their offsets are."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import live_positions
from seisdmo.core.survey import Survey


class Classes(NamedTuple):
    """`of` gives each half-offset's class, or -1. The name tells these classes from any others."""

    name: str
    size: int
    of: Callable[[Array], Array]


class OffsetClasses(NamedTuple):
    """Sums over each class's traces."""

    counts: Array
    lengths: Array

    @classmethod
    def measure(cls, survey: Survey, classes: Classes) -> "OffsetClasses":
        def scan() -> tuple[Array, Array]:
            counts, lengths = np.zeros((2, classes.size))
            for positions in live_positions(survey.acquisition):
                half = positions.half_length
                numbers = classes.of(half)
                counts += np.bincount(numbers[numbers >= 0], minlength=classes.size)
                lengths += np.bincount(numbers[numbers >= 0], half[numbers >= 0], classes.size)
            return counts, lengths

        return cls(*survey.header_cache.recall(f"traces in {classes.name}", scan))

    def merged(self, groups: Array) -> "OffsetClasses":
        """Class i goes into class groups[i], with no new pass over the headers."""
        return OffsetClasses(*(np.bincount(groups, sums) for sums in self))

    @property
    def half_offsets(self) -> Array:
        return self.lengths / np.maximum(self.counts, 1)


def even_classes(counts: Array, wanted: int) -> Array:
    """The class of each thin slice of offset, such that classes hold about as many traces each."""
    classes = ((np.cumsum(counts) - counts / 2) / counts.sum() * wanted).astype(np.int64)
    used = np.unique(classes[counts > 0])
    return np.minimum(np.searchsorted(used, classes), used.size - 1)
