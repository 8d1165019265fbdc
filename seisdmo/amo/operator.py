"""Azimuth moveout in the log-stretch frequency-wavenumber domain (Vlad and Biondi)."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, ramp, spans
from seisdmo.core.axes import Axis, check_space, check_time
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import unit_vector
from seisdmo.core.options import POSITIVE, Options, key
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, PASS_BAND
from seisdmo.engines.log_stretch import CROSS_FADE, NO_WARP, LogTime, Warp, largest_log_step
from seisdmo.engines.wavenumber.transform import TraceOperator, Transform
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import SparseRows, fast_length, roots_of_unity
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput
from seisdmo.runtime.resources import Resources, Workspace

if TYPE_CHECKING:
    from seisdmo.core.earth import Earth

    from .by_zero_offset import ByZeroOffset

FADE = 0.3  # in log time
_LONGEST_MOVE = 1.2  # in log time: a factor of 3.3, past any stretch mute

_EPS0 = 0.053  # the authors' value, for angular wavenumbers
_FILTER_TAILS = 0.25  # of the cube's sides: the padding for the f-k filter's sharp edge
_SHORTEST, _LONGEST = 0.2, 5000  # believable half-offsets, in bins
_move_out = Kernel("seisdmo.amo.kernels", "move_out")


class Plan(NamedTuple):
    """The way to log time and back, for the kernel."""

    stretch: SparseRows
    unstretch: SparseRows
    roots: Array
    omega_step: float
    padding: float  # in log time
    plane_gain: int  # the power of sqrt(S1 (S2 + 1) / (S2 (S1 + 1))), which keeps a plane's amplitude; 0 keeps energy


class Edges(NamedTuple):
    """Of what is moved: in time, and in dip."""

    fade_in: Array  # the moved data fade in after tc...
    keep: Array  # ...as the input fades out
    filter_roots: Array
    wavenumber_step: float  # how far the f-k filter's edge moves with each frequency
    epsilon: float  # 0 without the filter


class Wavenumbers(NamedTuple):
    """k.h1, k.h2 and |k|, each as [trace, lane]."""

    along_h1: Array
    along_h2: Array
    size: Array

    @classmethod
    def of(cls, h1: Array, h2: Array, kx: Array, ky: float, signs: int) -> "Wavenumbers":
        kx = (kx[:, None] * np.array([[1.0], [-1.0]])[:signs]).reshape(-1, LANES)
        values = kx * h1[0] + ky * h1[1], kx * h2[0] + ky * h2[1], np.hypot(kx, ky)
        return cls(*(each.astype(np.float32) for each in values))


def make_plan(given: Axis, made: Axis, fmax: float | None, warp: Warp, plane_gain: int, adjoint: bool) -> Plan:
    """From one time axis to another, of which the longer holds the shorter."""
    time, nyquist = max(given, made, key=lambda axis: axis.n), 0.5 / given.step
    step = largest_log_step(float(warp.scale(time.values).max()), min(nyquist, (fmax or nyquist) / PASS_BAND))
    # The margins hold the interpolator's tails, so that the first and last samples come back whole.
    first = max(time.origin - HALF_WIDTH * time.step, time.origin / 2)
    length = float(warp.length(first, time.last)) + HALF_WIDTH * step
    log_time = LogTime(first, step, math.ceil(length / step) + 1, warp)
    stretch, unstretch = log_time.stretch(given), log_time.unstretch(made.values)
    padding = min(length, _LONGEST_MOVE) + FADE
    n = fast_length(log_time.n + math.ceil(padding / step))
    return Plan(
        unstretch.transposed if adjoint else stretch.matrix,
        stretch.transposed if adjoint else unstretch.matrix,
        roots_of_unity(n),
        log_time.padded(n).frequency_step,
        padding,
        plane_gain,
    )


def make_edges(late: Axis, fade: bool, vmin: float | None, epsilon: float) -> Edges:
    """For the samples from tc on; they `fade` in if untouched samples come before them."""
    fade_in = np.sqrt(ramp((np.arange(late.n) + 1) / CROSS_FADE)) if fade else np.ones(late.n)
    filter_length = fast_length(2 * late.n) if vmin else 2
    return Edges(
        fade_in.astype(np.float32),
        (1 - fade_in**2).astype(np.float32),
        roots_of_unity(filter_length),
        4 * math.pi / (filter_length * late.step * vmin) if vmin else 0.0,
        float(epsilon) if vmin else 0.0,
    )


class StretchOptions(Options):
    """Of the log stretch and the f-k filter."""

    tc: float | None = key(
        POSITIVE, None, "Earlier samples pass untouched. Default: the first time, but at least 0.1.", "s"
    )
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: Nyquist.", "Hz")
    vmin: float | None = key(POSITIVE, None, "Slowest apparent velocity kept. Default: no f-k filter.", "length/s")
    eps0: float = key(POSITIVE, _EPS0, "Sharpness of the f-k filter's edge.")


def default_cutoff(time: Axis) -> float:
    """The first time, unless that is so early that log time would be needlessly long."""
    return max(time.origin, min(0.1, time.last / 10))


def offset_vector(half_offset: float, azimuth: float) -> Array:
    require(math.isfinite(half_offset + azimuth), "half-offsets and azimuths must be finite")
    return half_offset * unit_vector(azimuth)


def check_half_offsets(half_offsets: Sequence[float], spacing: float | None) -> None:
    """Refuse, or warn of, half-offsets that cannot be in the bins' unit."""
    longest = max(map(abs, half_offsets))
    if not spacing:
        return
    require(
        longest < _LONGEST * spacing,
        f"a half-offset of {longest:g} does not fit bins of {spacing}; give it in their unit",
    )
    if 0 < longest < _SHORTEST * spacing:
        warn(f"the half-offsets, up to {longest:g}, are far below the bin size of {spacing:g}; are they in its unit?")


class Cubes:
    """The axes and tables that every cube of a run shares. An `earth` is one v(t), for half-offsets to `longest`."""

    def __init__(
        self, time: Axis, x: Axis, y: Axis, options: StretchOptions, earth: "Earth | None" = None, longest: float = 0.0
    ) -> None:
        tc, fmax, vmin = options.tc, options.fmax, options.vmin
        check_time(time)
        check_space(x, y)
        require(time.last > 0, f"the traces end at {time.last:g} s; AMO needs positive times")
        require(tc is None or tc <= time.last, f"tc={tc} is after the last sample, {time.last:g} s; give seconds")
        self.time, self.x, self.y, self.is_filtered = time, x, y, vmin is not None
        self.early = max(0, math.ceil(((tc or default_cutoff(time)) - time.origin) / time.step - 1e-4))
        if time.origin + self.early * time.step <= 0:  # time zero has no logarithm
            self.early += 1
        late = Axis(max(1, time.n - self.early), time.origin + self.early * time.step, time.step)
        # eps = eps0 (nx dx) (ny dy); a section's one side counts twice, so that units still cancel.
        sides = [axis.n * abs(axis.step) for axis in (x, y) if axis.n > 1] or [abs(x.step)]
        epsilon = options.eps0 * sides[0] * sides[-1]
        self.late, self.fmax, self.edges = late, fmax, make_edges(late, self.early > 0, vmin, epsilon)
        self.work, self.saddle = Workspace(), None
        if earth:
            from seisdmo.engines.saddle.fit import fit_saddle

            self.saddle = fit_saddle(earth, time.last, longest)
        self.warp = self.saddle.warp if self.saddle else NO_WARP
        self.plan = functools.cache(lambda adjoint: make_plan(late, late, fmax, self.warp, bool(self.saddle), adjoint))

    @functools.cached_property
    def by_zero_offset(self) -> "ByZeroOffset":
        from .by_zero_offset import ByZeroOffset

        assert self.saddle
        return ByZeroOffset(self, self.saddle)

    def fft_work(self, *plans: Plan) -> Array:
        return self.work.take(
            "fft", 4 * LANES * max(len(self.edges.filter_roots), *(len(plan.roots) for plan in plans))
        )


class Moveout(Operator):
    """One cube from the offset vector h1 to h2, or the adjoint of that."""

    def __init__(self, cubes: Cubes, h1: Array, h2: Array, adjoint: bool) -> None:
        self._cubes, self._h1, self._h2, self._adjoint = cubes, h1, h2, adjoint
        self._lengths = math.hypot(*h1), math.hypot(*h2)
        if cubes.saddle:  # the ellipses are those of H = sigma h
            self._h1, self._h2 = cubes.saddle.squeeze(self._lengths)[:, None] * [h1, h2]
        # The saddle's isotropic filters cancel between offsets of one length.
        self._needs_filters = bool(cubes.saddle) and not math.isclose(*self._lengths, rel_tol=1e-6)

    @functools.cached_property
    def _transform(self) -> Transform | None:
        """None if there is nothing to move."""
        x, y, reach = self._cubes.x, self._cubes.y, np.abs(self._h1) + np.abs(self._h2)
        if self._cubes.early >= self._cubes.time.n or x.n * y.n == 1:
            return None
        if self._cubes.is_filtered:
            reach += _FILTER_TAILS * np.abs([x.n * x.step, y.n * y.step])
        if self._needs_filters:
            reach += self._cubes.by_zero_offset.reach
        return Transform(x, y, *reach)

    def part_output(self, part: Part) -> PartOutput | None:
        return self._transform.part_output(part) if self._transform else None

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        x, y, nt, early = self._cubes.x, self._cubes.y, self._cubes.time.n, self._cubes.early
        transform, part_output = self._transform, self.part_output(part)
        copied = np.float32(1 if part_output or part.number == 0 else 0)  # of parts that add, one copies early samples
        if not transform:
            yield from (read(*run) * copied for run in spans(0, x.n * y.n, resources.rows(4 * nt)))
            return
        h1, h2 = (self._h1[::-1], self._h2[::-1]) if transform.along_y else (self._h1, self._h2)
        untouched = resources.store(x.n * y.n, early, 0.1)

        def read_late(start: int, stop: int) -> Array:
            traces = read(start, stop)
            untouched.commit(traces[:, :early] * copied, start)
            return traces[:, early:]

        shift = self._trace_operator(h1, h2)
        blocks, done = transform.apply(read_late, nt - early, shift, resources, part), 0
        if part_output and early:  # the part's records are planes of the transform, at every time
            planes = transform.planes(part)
            spectrum = planes.forward(untouched.fetch, early, resources, 0.1)
            untouched = resources.stored(planes.traces(spectrum, early, resources), part_output.runs.size, early, 0.1)
        for block in blocks:
            count = block.shape[0] * block.shape[1]
            if early:
                block = np.hstack([untouched.fetch(done, done + count), block.reshape(count, -1)])
            done += count
            yield block

    def _trace_operator(self, h1: Array, h2: Array) -> TraceOperator:
        cubes, adjoint = self._cubes, self._adjoint
        if self._needs_filters:
            return cubes.by_zero_offset.operator(h1, h2, self._lengths, adjoint)
        plan = cubes.plan(adjoint)

        def shift(lanes: Array, kx: Array, ky: float, result: Array) -> None:
            wavenumbers = Wavenumbers.of(h1, h2, kx, ky, lanes.shape[1])
            _move_out(plan, cubes.edges, lanes, wavenumbers, result, cubes.fft_work(plan), adjoint)

        return shift
