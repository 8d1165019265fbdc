"""Keeps the results of one pass over the gathers for all the outputs, and says where the angles gave no gradient."""

import functools
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, runs_in, spans
from seisdmo.core.errors import warn
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.store import Store, blocks_of

from .analysis import LEAST_SPAN, Analysis
from .moveout import ellipse
from .tables import FITTED, GRADIENT, INTERCEPT, NARROW, SPAN, WIDE

_ELLIPSE_SHIFT = 0.03  # seconds, within which an ellipse is sought where nothing is flattened
_NAMED_TIMES = 3
_OFTEN = 0.1  # of a bin's other samples


class Results:
    """Each is in blocks of bins. Unless `wants_ellipse` or `flatten` has had it measured, the ellipse takes a pass."""

    def __init__(self, analysis: Analysis, flatten: float, wants_ellipse: bool, resources: Resources) -> None:
        self._analysis, self._flatten, self._resources = analysis, flatten, resources
        self._gathers, self._nt = analysis.gathers, analysis.gathers.time.n
        self._fit_size = (FITTED + analysis.ranges) * self._nt
        self._rows, self._has_moveout = resources.rows(4 * self._fit_size), bool(flatten or wants_ellipse)

    def _measured(self, with_moveout: bool) -> Store:
        """A row for each bin: its fit, and then the two terms of its ellipse."""
        analysis, done = self._analysis, 0
        store = self._resources.store(self._gathers.count, self._fit_size + 2 * analysis.nodes.size, 0.25)
        largest = (self._flatten or _ELLIPSE_SHIFT * analysis.second) * with_moveout
        for fit, errors in analysis.blocks(largest, flattens=self._flatten > 0):
            store.commit(np.hstack([each.reshape(len(fit), -1) for each in (fit, errors)]), done)
            done += len(fit)
        return store

    @functools.cached_property
    def _store(self) -> Store:
        store = self._measured(self._has_moveout)
        self._report(store)
        return store

    @functools.cached_property
    def _ellipse_store(self) -> Store:
        return self._store if self._has_moveout else self._measured(with_moveout=True)

    def _of_fit(self, first: int, count: int = 1, store: Store | None = None) -> Iterator[Array]:
        for block in blocks_of(store or self._store, self._rows):
            yield block[:, first * self._nt : (first + count) * self._nt]

    def intercepts(self) -> Iterator[Array]:
        return self._of_fit(INTERCEPT)

    def gradients(self) -> Iterator[Array]:
        return self._of_fit(GRADIENT)

    def stacks(self) -> Iterator[Array]:
        return self._of_fit(FITTED, self._analysis.ranges)

    def ellipses(self) -> Iterator[tuple[Array, Array]]:
        """As `ellipse` gives them."""
        for block in blocks_of(self._ellipse_store, self._rows):
            yield ellipse(
                self._analysis.nodes.to_samples(block[:, self._fit_size :].reshape(len(block), 2, -1), self._nt)
            )

    def _report(self, store: Store) -> None:
        """The times at which most bins lack angles are named, and then the bins that often do at other times."""
        gathers, where = self._gathers, []
        is_usual = (
            sum(
                (kinds == NARROW).sum(axis=0) - (kinds == WIDE).sum(axis=0) for kinds in self._of_fit(SPAN, store=store)
            )
            > 0
        )
        if runs := runs_in(np.flatnonzero(is_usual)) if np.any(is_usual) else []:
            longest, times = sorted(runs, key=lambda run: run[0] - run[1])[:_NAMED_TIMES], gathers.time.values.round(9)
            named = ", ".join(f"{times[first]:.4g} to {times[stop - 1]:.4g} s" for first, stop in sorted(longest))
            where.append(f"at {named}" + " and at other times" * (len(runs) > _NAMED_TIMES))
        places = []
        for bins, kinds in zip(spans(0, gathers.count, self._rows), self._of_fit(SPAN, store=store), strict=True):
            narrow, wide = ((kinds[:, np.logical_not(is_usual)] == kind).sum(axis=1) for kind in (NARROW, WIDE))
            places.append(gathers.places(*bins)[narrow > _OFTEN * wide])
        if len(points := gathers.grid.points(np.vstack(places))):
            (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
            where.append(
                f"in {len(points)} of {gathers.count} bins, at x={left:.9g} to {right:.9g}, y={bottom:.9g} to {top:.9g}"
            )
        if where:
            warn(f"the angles span less than {LEAST_SPAN:g} degrees, so the gradient is zero, {'; and '.join(where)}")
