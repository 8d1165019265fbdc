"""How many traces each offset class holds, and the ground that they stand for on average."""

from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.survey import Moments, Survey, live_positions


class OffsetClasses:
    """Sums over each class's traces."""

    def __init__(self, survey: Survey, moments: Moments, lengths: Array) -> None:
        self._survey, self._moments, self._lengths = survey, moments, lengths
        self.counts = moments.counts

    @classmethod
    def measure(cls, survey: Survey, classify: Callable[[Array], Array], count: int) -> "OffsetClasses":
        """`classify` gives each half-offset's class, or -1."""
        moments, lengths = Moments.empty(count), np.zeros(count)
        for positions in live_positions(survey.acquisition):
            half = positions.half_length
            classes = classify(half)
            kept = classes >= 0
            moments.add(positions.midpoint[kept], classes[kept])
            lengths += np.bincount(classes[kept], half[kept], count)
        return cls(survey, moments, lengths)

    def merged(self, groups: Array) -> "OffsetClasses":
        """Class i goes into class groups[i], with no new pass over the headers."""
        return OffsetClasses(self._survey, self._moments.merged(groups), np.bincount(groups, self._lengths))

    @property
    def half_offsets(self) -> Array:
        return self._lengths / np.maximum(self.counts, 1)

    @property
    def areas(self) -> Array:
        """Midpoint area, or length on a line, per trace."""
        shapes = [self._moments.shape(index) for index in range(self.counts.size)]
        sides = np.hypot([(shape.length, shape.width) for shape in shapes], self._survey.spacing)
        return sides[:, : self._survey.dimensions].prod(axis=1) / np.maximum(self.counts, 1)


def even_classes(counts: Array, wanted: int) -> Array:
    """The class of each thin slice of offset, such that classes hold about as many traces each."""
    classes = ((np.cumsum(counts) - counts / 2) / counts.sum() * wanted).astype(np.int64)
    used = np.unique(classes[counts > 0])
    return np.minimum(np.searchsorted(used, classes), used.size - 1)
