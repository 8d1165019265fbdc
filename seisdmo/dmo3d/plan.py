"""All that is fixed before the first trace is read.

Time is cut into bands, in each of which DMO is one convolution in log time. Only the dip limit, the squeeze of curved
rays and the sampling that is needed change with time, and they change slowly. On an area, curved rays also warp log
time, and sort the traces into the rings of the saddle.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, ramp
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.offset_classes import OffsetClasses, offset_histogram
from seisdmo.core.options import FLAG, POSITIVE, Options, choice, key
from seisdmo.core.survey import Survey
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, coarsest_step
from seisdmo.engines.log_stretch import NO_WARP, LogTime, Warp
from seisdmo.engines.parts.reach import Reach
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length

from .ellipse import make_taps, phase_filter
from .stencil import HALO, NEAREST, PYRAMID, RUN, SPLINE, StencilOptions, interpolator_radius

if TYPE_CHECKING:
    from .rings import Rings

# Equations 5, 4 and 3 with u = x^2 / h^2, as factors of d(x / h) and with the half derivative taken in log time.
WEIGHTS = {
    "black": lambda u: (1 + u) / (1 - u),
    "gardner": lambda u: 1 / (1 - u),
    "beasley": lambda u: (1 - u) ** -1.75,
}
_METHOD, _SPREAD = choice("trace", "slice", "fk"), choice("true", "nearest")
_CROSS_FADE = 12  # samples
_EARLIEST = 14  # samples after time zero; earlier ones are only binned
# A band is sampled for its last time and dip-limited for its first, so a narrow one wastes less of
# both. But each pays for its cross-fades and padding, which rule where bands are short.
_LATE_RATIO = 1.45  # of a band's last time to its first: about half an octave
_EARLY_RATIO = 2.0
_LATE = 200  # samples after time zero
_SHORTEST_RATIO = 1.5  # an earliest band that would be narrower joins the next
# The dip limit is taken a tenth later than the band's start. The Fresnel margin beyond it covers the difference.
_DIP_LIMIT_DELAY = 1.1

_TO_NEAREST_BIN = 0.51  # from a midpoint, with room for rounding
_LEAST_COMPENSATION = 0.02  # which keeps the interpolator's errors small beside the result
_SMOOTHING = 8  # samples on each side, since a wavelet must not straddle a step in the compensation
_exchange = Kernel("seisdmo.dmo3d.kernels", "exchange_with_time")
Squeezing: TypeAlias = Callable[[Array, Array], float]  # the greatest H / h, for times and their window


class DmoOptions(Options):
    """Those of dmo3d, apart from geometry and velocity."""

    method: str = key(_METHOD, "trace", "The paper's two algorithms; fk is its slow reference, for one 2-D section.")
    weight: str = key(choice(*WEIGHTS), "black", "Amplitude along the ellipse.")
    fdom: float = key(POSITIVE, 25.0, "Dominant frequency. It sizes the Fresnel zone.", "Hz")
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: Nyquist.", "Hz")
    divergence: bool = key(FLAG, False, "Correct for spherical spreading that the data still carry.")
    antialias: bool = key(FLAG, True, "n gives each bin one shift, which aliases.")
    spread: str = key(_SPREAD, "true", "nearest is the paper's rule: bins within half a bin of the segment.")
    norm: str = key(choice("fold", "none"), "fold", "Divide by the fold, or not.")
    triangle: bool = key(FLAG, True, "n leaves out the triangle-width correction.")
    balance: bool = key(FLAG, True, "n uses the paper's own scaling, under which flat events are not exact.")
    pyramid: float = key(POSITIVE, 1.0, "Widest pyramid across the segment that method=slice leaves whole.", "bins")
    saddle: bool | None = key(
        FLAG, None, "n leaves dip across the offset as NMO left it. Default: y, for curved rays on an area."
    )

    def check(self) -> None:
        require(
            self.method != "slice" or self.spread == "true", "spread=nearest belongs to method=trace; drop one of them"
        )


class Band:
    """Input samples first..stop, faded by `window`, and the output samples that they reach.

    It runs from time `early` to `late`; None is that end of the record, where nothing fades.
    """

    def __init__(
        self,
        time: Axis,
        early: float | None,
        late: float | None,
        velocity: Array,
        options: DmoOptions,
        longest: float,
        squeeze: Squeezing | None,
        warp: Warp,
    ) -> None:
        dt, coarse = time.step, coarsest_step(time, options.fmax)
        fade, self.reach = _CROSS_FADE * coarse, math.ceil(HALF_WIDTH * coarse / dt - 1e-6)  # the interpolator's
        begin = early - fade / 2 if early else max(time.origin - self.reach * dt, time.origin / 2)
        end = late + fade / 2 if late else time.last + self.reach * dt
        # In log time: one sample where that is shortest, at the band's end, and finer above it.
        step = coarse / warp.largest_scale(begin, end)
        self.count = math.ceil(warp.length(begin, end) / step) + 1
        log_time = LogTime(begin, step, self.count, warp)

        def window(t: Array) -> Array:
            rising = ramp((t - early) / fade + 0.5) if early else np.ones(t.size)
            falling = ramp((late - t) / fade + 0.5) if late else np.ones(t.size)
            return rising * falling

        self.first = max(0, math.floor((begin - time.origin) / dt))
        self.stop = min(time.n, math.ceil((end - time.origin) / dt) + 1)
        self.window = window(time.values[self.first : self.stop]).astype(np.float32)
        self.inputs = slice(max(0, self.first - self.reach), min(time.n, self.stop + self.reach))
        inputs = Axis(self.inputs.stop - self.inputs.start, time.origin + self.inputs.start * dt, dt)
        self.stretch = log_time.stretch(inputs, window(log_time.times))

        self.middle = math.sqrt((early or time.origin) * (late or time.last))
        radii = (velocity * warp.scale(time.values) / 2)[self.first : self.stop]
        least_radius = max(float(radii[self.window >= self.window.max() / 2].min()), 1e-30)
        self.squeeze = squeeze(time.values[self.first : self.stop], self.window) if squeeze else 1.0
        periods, radius = options.fdom * float(warp.scale(self.middle)), _DIP_LIMIT_DELAY * least_radius
        self.taps = make_taps(
            step, periods, radius, self.squeeze * longest, WEIGHTS[options.weight], options.divergence
        )
        self.extent = self.squeeze * min(float(self.taps.xi[-1]), 1.0)  # of the half-offset, each way

        self.top = self.taps.weight.size + RUN  # where an unshifted trace starts in the band's accumulators
        self.length = LANES * fast_length(divide_up(self.top + self.count + RUN + LANES, LANES))
        self._phase_filter = phase_filter(self.taps, self.length, step, options.balance)

        padded = log_time.padded(self.length, before=self.top)
        self.outputs = slice(max(0, math.ceil((padded.first - time.origin) / dt)), self.inputs.stop)
        self._unstretch = padded.unstretch(time.values[self.outputs])

    def exchange(self, sums: Array, is_touched: Array, traces: Array, adjoint: bool) -> None:
        """Phase-filter accumulators, and empty them into traces in time; or fill them with the transpose of that."""
        matrix, count = self._unstretch.transposed if adjoint else self._unstretch.matrix, self._unstretch.count
        few, work = aligned_zeros(2 * LANES, count), aligned_zeros((2 * self.length + count) * 2 * LANES)
        _exchange(self._phase_filter, matrix, sums, is_touched, traces, self.outputs.start, few, work, adjoint)


def make_bands(
    time: Axis, velocity: Array, options: DmoOptions, longest: float, squeeze: Squeezing | None, warp: Warp = NO_WARP
) -> tuple[list[Band], Array]:
    """The bands, latest first, and the window of the earliest samples, which belong to none."""
    coarse = coarsest_step(time, options.fmax)
    earliest = _EARLIEST * coarse
    if time.last < 2 * earliest or time.n < 2:
        return [], np.ones(time.n, np.float32)
    starts_early = time.origin < earliest
    edges = [None, *_inner_edges(time, earliest, coarse), earliest if starts_early else None]
    bands = [
        Band(time, early, late, velocity, options, longest, squeeze, warp) for late, early in itertools.pairwise(edges)
    ]
    if not starts_early:
        return bands, np.empty(0, np.float32)
    window = ramp((earliest - time.values) / (_CROSS_FADE * coarse) + 0.5)
    return bands, window[window > 0].astype(np.float32)


def _inner_edges(time: Axis, earliest: float, coarse: float) -> Iterator[float]:
    edge, least = time.last, max(_SHORTEST_RATIO * earliest, time.origin + earliest)
    while True:
        edge /= _LATE_RATIO if edge > _LATE * coarse else _EARLY_RATIO
        if edge <= least:
            return
        yield edge


@dataclass(frozen=True)
class Plan:
    time: Axis
    survey: Survey
    grid: Grid
    classes: OffsetClasses
    options: DmoOptions
    bands: list[Band]
    early: Array  # the window of the earliest samples, which are only binned
    mute_compensation: Array | None  # (class, time), where the division by fold has to allow for a mute
    rings: "Rings | None"  # of the saddle

    @property
    def geometry(self) -> Acquisition:
        return self.survey.acquisition

    @property
    def squeeze(self) -> float:
        """The most that any band lengthens a segment by."""
        return max([1.0, *(band.squeeze for band in self.bands)])

    @functools.cached_property
    def stencil_options(self) -> StencilOptions:
        keys = self.options
        interpolator = PYRAMID if keys.method == "slice" else NEAREST if keys.spread == "nearest" else SPLINE
        return StencilOptions(
            interpolator, self.grid.is_row, float(keys.pyramid), keys.antialias, keys.triangle, keys.balance
        )

    @property
    def ring_classes(self) -> Array:
        """The offset class of each ring. Without the saddle, each class is one ring."""
        return self.rings.classes if self.rings else np.arange(self.classes.count)

    @property
    def filter_reach(self) -> Array:
        """Of the saddle's isotropic filter, in columns and rows."""
        return self.rings.filter.reach if self.rings else np.zeros(2, np.int64)

    @functools.cached_property
    def reach(self) -> Reach:
        """A segment, with the interpolator's bins around it and the filters that follow."""
        grid = self.grid
        longest = self.squeeze * self.survey.longest / min(abs(grid.x.step), abs(grid.y.step or math.inf)) + 1
        radius = max((interpolator_radius(self.stencil_options, band.taps, longest) for band in self.bands), default=0)
        return Reach(grid, self.filter_reach + radius + HALO + _TO_NEAREST_BIN, self.squeeze)


def make_plan(time: Axis, survey: Survey, grid: Grid, offsets: Axis | None, earth: Earth, options: DmoOptions) -> Plan:
    """A velocity that changes sideways is averaged over the grid."""
    check_time(time)
    require_positive(dh=offsets.step if offsets else None)
    earth = earth.averaged_under(grid, time)
    classes, longest, geometry = OffsetClasses.regular(offsets), survey.longest, survey.acquisition
    rings, squeeze, warp = None, None, NO_WARP
    if not earth.is_straight and (grid.is_row or options.saddle is False):
        from .squeeze import fit_squeeze

        squeeze = fit_squeeze(earth, time.last, longest)
    elif not earth.is_straight:
        from .rings import fit_rings

        if rings := fit_rings(earth, time, survey, grid, classes, options.fdom):
            squeeze, warp = rings.greatest_squeeze, rings.saddle.warp
    bands, early = make_bands(time, earth.profile(time), options, longest, squeeze, warp)
    compensation = _mute_compensation(time, geometry, classes) if options.norm == "fold" else None
    return Plan(time, survey, grid, classes, options, bands, early, compensation, rings)


def _mute_compensation(time: Axis, geometry: Acquisition, classes: OffsetClasses) -> Array | None:
    """(class, time): f^2, where f is the fraction of the traces whose top mute has ended; None without such mutes.

    The division by fold comes last, at the output time. But an operator's tails rise from deep times of high fold into
    shallow ones of low fold, where that division would boost them. So each input sample is first divided by f^2 at its
    time, and each output sample is multiplied by f^2 at its own. Flat events do not notice. One power of f trades the
    fold at the output time for that at the input time. The other allows for the far offsets that a dipping event brings
    up from below the mute: exactly so on an area, where f and the ellipse's shift both grow as the offset squared.
    """
    starts = np.zeros((classes.count, time.n + 1))
    kinds, counts = offset_histogram(geometry)
    numbers = classes.of(kinds)
    kept = numbers >= 0
    np.add.at(starts, (numbers[kept], kinds.live_samples(time).first[kept]), counts[kept])
    if not starts[:, 1:-1].any():
        return None
    begun = np.cumsum(starts[:, :-1], axis=1)
    squares = np.pad((begun / np.maximum(begun[:, -1:], 1)) ** 2, [(0, 0), (_SMOOTHING, _SMOOTHING)], "edge")
    window = np.bartlett(2 * _SMOOTHING + 1)
    smoothed = np.array([np.convolve(each, window / window.sum(), "valid") for each in squares])
    return np.maximum(smoothed, _LEAST_COMPENSATION).astype(np.float32)
