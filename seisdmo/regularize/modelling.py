"""The operator A, which takes a zero-offset model (y, x, log time) to NMO-corrected traces at their own places."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, aligned_zeros, divide_up, ramp, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import LiveSamples
from seisdmo.engines.interpolation.resampler import PASS_BAND
from seisdmo.engines.log_stretch import CROSS_FADE, NO_WARP, ZERO_FREQUENCY, LogTime, Warp
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.partition import runs
from seisdmo.runtime.resources import Resources, Workspace

from .transforms import BLOCK, Transforms, Weighting, fill_blocks, shape_of, traces_of

if TYPE_CHECKING:
    from .layered import ModelFilter

LONGEST_SHIFT, SHIFT_FADE = 0.5, 0.15  # in log time; a stretch mute of 1.5 leaves no event that shifts over 0.4
_TAPS = 4  # bins along each axis that a trace is interpolated from
_move = Kernel("seisdmo.regularize.kernels", "move")
_READ_AT_ONCE = 512  # traces
_ON_CENTRE = 1e-3  # of a bin


class Stretch:
    """To log time from `tc` to the end of the record, and back from that with padding for the longest shift."""

    def __init__(self, time: Axis, tc: float, fmax: float, warp: Warp = NO_WARP) -> None:
        step = max(time.step, PASS_BAND / (2 * fmax)) / warp.largest_scale(tc, time.last)
        self._time, self.recorded = time, LogTime(tc, step, math.floor(warp.length(tc, time.last) / step) + 1, warp)
        self.padded = self.recorded.padded(
            BLOCK * fast_length(divide_up(self.recorded.n + math.ceil(LONGEST_SHIFT / step), BLOCK))
        )
        self.to_log_time = self.recorded.stretch(time).forward
        self._first = math.ceil((tc - time.origin) / time.step - 1e-6)
        self._unstretch = self.padded.unstretch(time.values[self._first :])
        # The part of each output sample that is moved data; the rest is data that are only binned.
        self.fade_in = ramp((np.arange(time.n) - self._first) / CROSS_FADE).astype(np.float32)

    def live(self, samples: LiveSamples) -> LiveSamples:
        positions = self.recorded.samples_of(self._time)
        return LiveSamples(*(np.searchsorted(positions, column - 0.5) for column in samples))

    def to_time(self, traces: Array) -> Array:
        result = np.zeros((len(traces), self._time.n), np.float32)
        result[:, self._first :] = self._unstretch.forward(traces)
        return result * self.fade_in


class Frequencies(NamedTuple):
    """The padded transform of a model. Wavenumbers are radians a bin, in the transform's order."""

    kx: Array
    ky: Array
    omega: Array  # radians in a unit of log time
    roots_x: Array
    roots_y: Array


class Interpolator(NamedTuple):
    """For each trace, the columns and the rows of the model that it is read from, and their weights."""

    columns: Array  # [trace, tap]
    column_weights: Array
    rows: Array
    row_weights: Array
    used: Array  # the columns that any trace is read from


class Moments(NamedTuple):
    """Of (hx^2, 2 hx hy, hy^2) over a class, in bins. (k.h)^2 is linear in these."""

    mean: Array
    covariance: Array

    @classmethod
    def of(cls, half_offsets: Array, isotropic: Array | float = 0.0) -> "Moments":
        """`isotropic` is added to each trace's hx^2 and hy^2."""
        (xx, yy), (hx, hy) = (half_offsets**2 + isotropic).T, half_offsets.T
        terms = np.stack([xx, 2 * hx * hy, yy])
        return cls(terms.mean(axis=1), np.cov(terms, bias=True))


class ClassTraces(NamedTuple):
    """Traces of one class. Lengths are in bins of the model."""

    numbers: Array  # in the tile's store
    moments: Moments
    interpolator: Interpolator
    weighting: Weighting  # in log time
    ring: float = 0.0  # the half-offset, in the data's unit, of the saddle's filter for them; 0 for none


def _cubic(positions: Array, size: int) -> tuple[Array, Array]:
    """Lagrange's weights on the four bins around each position, which wrap as the transform does."""
    if size == 1:
        return np.zeros((positions.size, 1), np.int32), np.ones((positions.size, 1), np.float32)
    before = np.floor(positions + _ON_CENTRE)
    u = np.where(positions - before < _ON_CENTRE, 0.0, positions - before)
    weights = [-u * (u - 1) * (u - 2) / 6, (u * u - 1) * (u - 2) / 2, -u * (u + 1) * (u - 2) / 2, u * (u * u - 1) / 6]
    bins = (before[:, None] + np.arange(-1, _TAPS - 1)) % size
    return bins.astype(np.int32), np.stack(weights, 1).astype(np.float32)


class Modelling:
    """Models and their spectra are arrays of `transforms`, whose traces are the bins (y, x).

    Classes of one ring should come together, since they share the work of `isotropic`.
    """

    def __init__(
        self, nx: int, ny: int, log_time: LogTime, resources: Resources, isotropic: "ModelFilter | None" = None
    ) -> None:
        self.shape, self._resources, self._work = (ny, nx, log_time.n), resources, Workspace()
        self._isotropic = isotropic
        self.transforms = transforms = Transforms(nx, ny, log_time.n, resources)
        kx, ky = (2 * np.pi * np.fft.fftfreq(n) for n in (nx, ny))
        omega = log_time.frequency_step * np.maximum(np.arange(log_time.n // 2), ZERO_FREQUENCY)
        self._axes = Frequencies(kx, ky, omega.astype(np.float32), transforms.roots_x, transforms.roots_y)
        # Threads come and go with each class, so their planes are kept here.
        self._spare: list[list[Array]] = []

    def interpolator(self, bins: Array) -> Interpolator:
        columns, weights = _cubic(bins[:, 0], self.shape[1])
        return Interpolator(columns, weights, *_cubic(bins[:, 1], self.shape[0]), np.unique(columns[weights != 0]))

    def zeros(self) -> Array:
        return aligned_zeros(*shape_of(self.shape[0] * self.shape[1], self.shape[2]))

    def planes(self, model: Array) -> Array:
        """A view [block, y, x, sample]."""
        ny, nx, _ = self.shape
        return model[:, : ny * nx].reshape(len(model), ny, nx, BLOCK)

    def _move(self, spectra: Array, moments: Moments, interpolator: Interpolator, traces: Array, adjoint: bool) -> None:
        ny, nx, _ = self.shape
        shapes = (ny // 2 + 1, 2, nx), ((nx + 1) * (ny + 1) * BLOCK,), (nx * BLOCK,), (2 * nx * BLOCK,)

        def some(blocks: tuple[int, int]) -> None:
            try:
                work = self._spare.pop()
            except IndexError:
                work = [aligned_zeros(*shape) for shape in shapes]
            _move(spectra, *blocks, self._axes, moments, interpolator, traces, *work, adjoint)
            self._spare.append(work)

        self._resources.each(some, runs(len(spectra), self._resources.threads))

    def _traces_for(self, interpolator: Interpolator) -> Array:
        return self._work.take("traces", *shape_of(len(interpolator.columns), self.shape[2]))

    def _at_ring(self, spectra: Array, ring: float) -> Array:
        if not (ring and self._isotropic):
            return spectra
        own = self._work.take("ring", *spectra.shape)
        own[...] = spectra
        self._isotropic.undo(own, ring, False, self.transforms, self._resources)
        return own

    def _by_ring(self, groups: Sequence[ClassTraces], total: Array | None) -> Iterator[tuple[list[ClassTraces], Any]]:
        """The classes of each ring, and where to add their spectra so that they reach the total."""
        for ring, some in itertools.groupby(groups, lambda group: group.ring):
            if not (ring and self._isotropic and total is not None):
                yield list(some), total
                continue
            own = self._work.take("ring's total", *total.shape)
            own[...] = 0
            yield list(some), own
            self._isotropic.undo(own, ring, True, self.transforms, self._resources)
            total += own

    def traces(self, spectra: Array, moments: Moments, interpolator: Interpolator, ring: float = 0.0) -> Array:
        """A m."""
        traces = self._traces_for(interpolator)
        self._move(self._at_ring(spectra, ring), moments, interpolator, traces, False)
        self.transforms.along_time(traces, True, False)
        return traces_of(traces, len(interpolator.columns))

    def add_transpose(self, total: Array, groups: Sequence[ClassTraces], read: Callable[[Array], Array]) -> float:
        """total += A' W d, for the traces d that are read by their numbers. Returns d' W d."""
        energy = 0.0
        for some, sums in self._by_ring(groups, total):
            for group in some:
                traces = self._filled(group, read)
                energy += self.transforms.along_time(traces, False, True, group.weighting)
                self._move(sums, group.moments, group.interpolator, traces, True)
        return energy

    def _filled(self, group: ClassTraces, read: Callable[[Array], Array]) -> Array:
        traces = self._traces_for(group.interpolator)
        self._resources.each(
            lambda run: fill_blocks(traces[:, slice(*run)], read(group.numbers[slice(*run)])),
            spans(0, traces.shape[1], _READ_AT_ONCE),
        )
        return traces

    def add_normal(
        self, total: Array | None, groups: Sequence[ClassTraces], spectra: Array, progress: Callable[[float], None]
    ) -> float:
        """total += A' W A m, where W also mutes. Returns m' A' W A m, which takes half as long without a total."""
        energy, done = 0.0, 0
        for some, sums in self._by_ring(groups, total):
            own = self._at_ring(spectra, some[0].ring)
            for group in some:
                traces = self._traces_for(group.interpolator)
                self._move(own, group.moments, group.interpolator, traces, False)
                energy += self.transforms.along_time(traces, True, sums is not None, group.weighting)
                if sums is not None:
                    self._move(sums, group.moments, group.interpolator, traces, True)
                done += 1
                progress(done / len(groups))
        return energy
