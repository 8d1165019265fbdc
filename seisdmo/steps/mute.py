"""A top or an inner mute that follows offset, recorded where the fold and the export will find it."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Positions, live_positions
from seisdmo.core.mutes import USUAL_TAPER, CubeMute
from seisdmo.core.options import FLAG, LIST, NON_NEGATIVE, NUMBER, POSITIVE, Options, key
from seisdmo.dataset.dataset import Dataset, LayoutOptions, TfileOptions
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.formats.rsf.layout import read_regular_cube
from seisdmo.formats.rsf.moveout_keys import cube_mute_parameters
from seisdmo.formats.segy.mutes import MuteTimes, with_mutes
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.runtime.native.kernel import Kernel

from .trace_filter import TraceFilter

_mute = Kernel("seisdmo.processing.kernels", "mute")


class _CurveOptions(Options):
    offsets: list[float] | None = key(
        LIST, None, "Full offsets at which times= are given. With both signs, each side has its own.", "length"
    )
    times: list[float] | None = key(LIST, None, "Mute times: straight between the offsets, and level beyond them.", "s")
    v: float | None = key(POSITIVE, None, "Velocity of a straight mute; it lies at t0 + |offset| / v.", "length/s")
    t0: float | None = key(NUMBER, None, "Mute time at zero offset. Default: 0, with v=.", "s")
    taper: float = key(NON_NEGATIVE, USUAL_TAPER, "Length of the ramp beside the mute.", "s")
    inner: bool = key(FLAG, False, "Mute what lies below the line, as for ground roll, instead of what lies above.")


class MuteOptions(_CurveOptions, LayoutOptions, TfileOptions):
    pass


def mute(data: Dataset, options: MuteOptions) -> Dataset:
    """Mute the top of each trace, or its bottom, before or after NMO."""
    curve, data = _Curve(options), data.with_head(options.head)
    if headers := data.trace_headers:
        step = _Mute(data, curve, options)
        convention = "su" if options.inner else "top" if headers.mutes == "none" else headers.mutes  # su holds an end
        rows = data.run.resources.ahead(step.new_rows(headers, convention))
        new_headers = NewHeaders(headers, len(headers), rows, {"mutes": convention})
        new_headers.is_worth_a_summary = False  # it would take a fifth of the run, and statics mostly come next
        return step.result({}, new_headers)
    require(
        not curve.has_two_sides,
        "offsets= gives the two sides of a shot different mutes, which needs trace headers with signed offsets; give "
        "each distance once, or make those with seisdmo header",
    )
    is_classes = any(axis.label == "Class" and axis.n > 1 for axis in data.axes)
    if not (is_classes or (curve.is_level and not options.layout and not data.has_nmo)):
        cube = read_regular_cube(data.header, options.layout, options.half, None)
        data = data.derive(data.samples, parameters={"layout": cube.layout, "half": "y" if cube.half else "n"})
    step = _Mute(data, curve, options)
    return step.result(cube_mute_parameters(step.of_cube()))


class _Curve:
    """Time against offset: straight between the points given and level beyond them, or t0 + |offset| / v."""

    def __init__(self, options: _CurveOptions) -> None:
        offsets, times, v, t0 = options.offsets, options.times, options.v, options.t0
        by_points, by_line = offsets is not None or times is not None, v is not None or t0 is not None
        require(by_points != by_line, "give the mute either as offsets= and times=, or as v= and t0=")
        self._slowness = 1 / v if v else 0.0
        given = np.atleast_1d(np.array(times if times is not None else [] if by_points else t0 or 0.0, np.float64))
        places = np.atleast_1d(np.array(0.0 if offsets is None else offsets, np.float64))
        require(
            places.shape == given.shape and given.size,
            f"offsets= has {0 if offsets is None else places.size} values and times= has {given.size}; "
            "give a time for each offset",
        )
        self.has_two_sides = bool(places.min() < 0 < places.max() and not _is_symmetric(places, given))
        places = places if self.has_two_sides else np.abs(places)
        order = np.argsort(places, kind="stable")
        self._offsets, self._times = places[order], given[order]
        require(
            not ((np.diff(self._offsets) == 0) & (np.diff(self._times) != 0)).any(),
            "offsets= gives one offset two times; give each once",
        )

    @property
    def earliest(self) -> float:
        return float(self._times.min())

    @property
    def is_level(self) -> bool:
        return not (self._slowness or np.ptp(self._times))

    def at(self, half_offsets: Array) -> Array:
        """They have signs only if it has two sides."""
        return np.interp(2 * half_offsets, self._offsets, self._times) + 2 * half_offsets * self._slowness


def _is_symmetric(offsets: Array, times: Array) -> bool:
    order = np.argsort(offsets, kind="stable")
    return np.allclose(np.interp(-offsets, offsets[order], times[order]), times)


class _Mute(TraceFilter):
    """After NMO, the curve's times are moved-out times."""

    def __init__(self, data: Dataset, curve: _Curve, options: MuteOptions) -> None:
        super().__init__(data)
        time, self._curve, self._taper, self._is_inner = self.time, curve, options.taper, options.inner
        require(self._taper <= time.n * time.step, f"taper={self._taper:g} does not fit the record; give seconds")
        require(
            curve.earliest <= time.last,
            f"the mute starts at {curve.earliest:g} s, after the last sample at {time.last:g} s; give seconds",
        )
        self._traces = self._emptied = 0
        if curve.has_two_sides and (headers := data.trace_headers):
            require(
                any((rows[:, INDEX["offset"]] < 0).any() for _, rows in headers.blocks()),
                "offsets= gives the two sides of a shot different mutes, and no trace has a negative offset field; "
                "give each distance once, or set the signs, as with seisdmo header 'offset=offset*sign(gx-sx)'",
            )

    def _times(self, half_lengths: Array, start: int = 0) -> Array:
        """Of the traces from this one on."""
        if self._curve.has_two_sides and (headers := self._data.trace_headers):
            offsets = headers.rows(start, start + len(half_lengths))[:, INDEX["offset"]]
            return self._curve.at(np.copysign(half_lengths, offsets))
        return self._curve.at(half_lengths)

    def _as_recorded(self, positions: Positions, start: int = 0) -> Array:
        """Headers hold times from before NMO."""
        times, moveout = self._times(positions.half_length, start), self._moveout
        return moveout.before(times, *moveout.legs_of(positions)) if moveout else times

    def _added_to(self, old: Positions, start: int = 0) -> MuteTimes:
        """The traces' mutes, with this one."""
        self._count_emptied(old.half_length, start)
        mutes, own = MuteTimes.of(old), self._as_recorded(old, start)
        if self._is_inner:
            return mutes._replace(end=np.minimum(mutes.end, own))
        return mutes._replace(top=np.maximum(mutes.top, own))

    def of_cube(self) -> CubeMute:
        lengths = np.empty(0)
        for positions in live_positions(self._offsets):
            lengths = np.union1d(lengths, positions.half_length)
        old, earlier = Positions.of_offsets(lengths), self._data.cube_mute
        top, end, *_ = self._added_to(earlier.apply(old) if earlier else old)
        self._report()
        top = np.where(np.isfinite(top), top, min(self.time.origin, 0))
        return CubeMute(lengths, top, end if np.isfinite(end).all() else None)

    def _count_emptied(self, half_lengths: Array, start: int) -> None:
        times = self._times(half_lengths, start)
        self._traces += half_lengths.size
        self._emptied += int((times < self.time.origin if self._is_inner else times > self.time.last).sum())

    def new_rows(self, headers: HeaderRows, convention: str) -> Iterator[Array]:
        for start, rows in headers.blocks():
            times = self._added_to(self._positions(rows, start), start)
            if convention != "interval" and (times.gap_start < times.gap_end).any():
                warn("muts and mute cannot record an inner mute and one in the middle, which will count in the fold")
            yield with_mutes(rows, convention, headers.times_are_scaled, times, self.time)
        self._report()

    def _report(self) -> None:
        if 2 * self._emptied > self._traces:
            fraction = self._emptied / self._traces
            warn(f"the mute leaves nothing of {fraction:.0%} of the traces; give seconds, and the data's own lengths")

    def apply(self, traces: Array, start: int) -> Array:
        positions, time = self._positions(traces, start), self.time
        lines = (self._times(positions.half_length, start) - time.origin) / time.step
        _mute(traces, self._live(positions), lines, self._taper / time.step, self._is_inner)
        return traces
