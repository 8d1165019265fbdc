"""SEG-Y, SU or SEG-2 files as one list of traces on one time axis."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, samples_covering
from seisdmo.core.description import VELOCITY, Comparison, Description
from seisdmo.core.errors import require, warn
from seisdmo.core.options import COUNT, INTEGER, NUMBER, POSITIVE, Options, choice, key, output_key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.run import Run
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.engines.interpolation.resampler import shifted
from seisdmo.formats.rsf.description_keys import description_parameters
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.seg2.blocks import starts_like_seg2
from seisdmo.formats.seg2.input import Seg2Input
from seisdmo.formats.segy.depth import as_depth
from seisdmo.formats.segy.fields import MOVABLE, Repairs
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.layout import ENDIANS
from seisdmo.formats.segy.mutes import CONVENTIONS, MutedTraces, MuteTimes, judge_mutes, mute_times, with_mutes
from seisdmo.formats.segy.samples import FLOAT_KINDS, TEXT_BYTES
from seisdmo.formats.segy.text_header import cards_of
from seisdmo.formats.segy.trace_keys import INDEX, carries_data, header_seconds
from seisdmo.formats.source import Source
from seisdmo.formats.tfile.headers import with_sampling
from seisdmo.formats.velocity import titles
from seisdmo.runtime.resources import Resources

_BYTES = {
    name: key(INTEGER, None, f"First byte of {name} in a trace header, from 1. Default: the standard's.")
    for name in MOVABLE
}
_ByteOptions: Any = type(
    "_ByteOptions", (Options,), {"__annotations__": dict.fromkeys(MOVABLE, "int | None"), **_BYTES}
)
_MOST_STRETCH = 10  # of the longest record, to hold all the delays
_SAME_TIME = 1e-6  # of a sample
_BLOCK = 2**22  # bytes
_NOT_FOR_SEG2 = ("endian", "dataendian", "format", *MOVABLE, "setscalco")
Input = SegyInput | Seg2Input


class _FileOptions(Options):
    tfile: str | None = output_key("Write the trace headers here. Without it, none are kept.")
    hfile: str | None = output_key("Write the text header here.")
    dt: float | None = key(POSITIVE, None, "Sample interval. Default: the file's.", "s")
    t0: float | None = key(NUMBER, None, "Time of every trace's first sample. Default: each trace's own delrt.", "s")
    endian: str | None = key(choice(*ENDIANS), None, "Byte order. Default: detected.")
    dataendian: str | None = key(
        choice(*ENDIANS), None, "Byte order of the samples alone. Default: endian=, or detected."
    )
    format: int | None = key(COUNT, None, "Sample format: 1 is IBM and 5 is IEEE. Default: the file's.")


class SegyreadOptions(_FileOptions, _ByteOptions):
    setscalco: int | None = key(
        INTEGER, None, "Coordinate scalar for every trace: -100 divides by 100. Default: each trace's own."
    )
    linebytes: str = key(choice("4", "2"), "4", "Width of the fields iline and xline.", "bytes")
    xyformat: str = key(choice("int", *FLOAT_KINDS), "int", "How the coordinates are stored: as integers or as floats.")
    mutes: str | None = key(
        choice(*CONVENTIONS), None, "What the fields muts and mute mean. Default: what the samples show."
    )
    domain: str | None = key(choice("time", "depth"), None, "Of the samples. Default: what the file says, or time.")


def segyread(run: Run, sources: Sequence[Source | str], options: SegyreadOptions, keeps_headers: bool) -> Dataset:
    """SEG-Y, SU or SEG-2 files, or pipes, as one list of traces."""
    moved = {name: byte for name in MOVABLE if (byte := getattr(options, name)) is not None}
    repairs = Repairs(options.setscalco, int(options.linebytes), options.xyformat)
    order, data_order = ENDIANS.get(options.endian or ""), ENDIANS.get(options.dataendian or "")

    def opened(source: Source | str, number: int) -> Input:
        source = Source.open(source) if isinstance(source, str) else source
        if not starts_like_seg2(source):
            return SegyInput(source, options.dt, order, data_order, moved, options.format, repairs)
        for name in _NOT_FOR_SEG2:
            require(getattr(options, name) is None, f"{source.name} is SEG-2, to which {name}= does not apply; drop it")
        return Seg2Input(source, options.dt, number)

    openers = [functools.partial(opened, _rereadable(run, source), number) for number, source in enumerate(sources, 1)]
    segy, headers = Joined(openers, options.t0, run.resources), None
    description = _described(segy, options.domain)
    if keeps_headers:
        parameters, blocks = segy.tfile(options.mutes)
        headers = NewHeaders(None, segy.traces, blocks, parameters)
    vertical = segy.time
    if description.in_depth:
        vertical = (segy.first.depth if not (options.dt or options.t0) else None) or as_depth(
            segy.time, description.unit
        )
    axes = [replace(vertical, n=segy.time.n), Axis(segy.traces, label="Trace")]
    parameters = segy.parameters() | description_parameters(description) | {"head": ""}
    result = Dataset.new(run, segy.samples(), axes, parameters, trace_headers=headers)
    return result.with_outputs(hfile=functools.partial(_text_lines, segy.first.text))


def _described(segy: "Joined", domain: str | None) -> Description:
    """Others' prose is believed only where the samples bear it out."""
    description, file = segy.description, segy.first
    if domain:
        description = replace(description, in_depth=domain == "depth")
    if description.content or description.processing:
        return description
    if not (domain or description.in_depth) and titles.says_depth(file.other_text):
        warn(f"the text of {file.name} speaks of depth, and it is read as time; say domain=depth or domain=time")
    if (vtype := titles.only_type(file.other_text)) and file.is_positive:
        unit = titles.stated_velocity_unit(file.other_text)
        rays = titles.stated_rays(file.other_text)
        return replace(description, content=VELOCITY, vtype=vtype, sample_unit=unit and f"{unit}/s", rays=rays)
    return description


def _text_lines(text: str) -> Iterator[bytes]:
    for card in cards_of(text.ljust(TEXT_BYTES)):
        yield card.replace("\0", " ").rstrip().encode() + b"\n"


def _rereadable(run: Run, given: Source | str) -> Source | str:
    """A file's name, so that thousands need not be open at once; or a spooled copy of a pipe."""
    source = Source.open(given) if isinstance(given, str) else given
    run.inputs.append(source.status)
    if source.seekable:
        return given
    source.spool(run.scratch)
    return source


class Joined:
    """Each of `openers` opens one file, anew at every call, so that thousands need not be open at once.

    Traces whose delays or lengths differ are put on an axis that holds them all. `t0` overrules their delays.
    """

    def __init__(self, openers: Sequence[Callable[[], Input]], t0: float | None, resources: Resources) -> None:
        self.first, self._others, self._t0, self._resources = openers[0](), openers[1:], t0, resources
        self.time, self.traces, self.dead, self.length_unit = self.first.time, 0, 0, ""
        self.times_are_scaled = self._has_mutes = False
        self.description, self._statics = self.first.description, self.first.statics
        starts, ends = list[float](), list[float]()
        for file in self._files():
            self._check_fits(file)
            contents = file.scan(self._block(file), resources)
            if contents.earliest <= contents.latest:
                own = [contents.earliest, contents.latest] if t0 is None else [t0]
                starts, ends = starts + own, ends + [start + file.time.last - file.time.origin for start in own]
            self.traces += file.traces
            self.times_are_scaled |= file.times_are_scaled
            self._has_mutes |= contents.has_mutes
            self._statics = self._statics if file.statics == self._statics else {}
        self._are_alike = not starts or max(np.ptp(starts), np.ptp(ends)) <= _SAME_TIME * self.time.step
        self.time = self._axis_for(starts, ends) if starts else self.time

    def _files(self) -> Iterator[Input]:
        yield self.first
        yield from (opener() for opener in self._others)

    def _block(self, file: Input) -> int:
        return self._resources.rows(max(file.trace_bytes, 4 * self.time.n), _BLOCK)

    def _check_fits(self, file: Input) -> None:
        require(
            math.isclose(file.time.step, self.time.step, rel_tol=1e-6),
            f"{file.name} is sampled at {file.time.step:g} s and {self.first.name} at {self.time.step:g} s; read them "
            "apart, or give dt= if they are alike in truth",
        )
        self.length_unit = self.length_unit or file.length_unit
        require(
            file.length_unit in ("", self.length_unit),
            f"{file.name} has its lengths in {file.length_unit} and others in {self.length_unit}; read them apart",
        )
        known, own = self.description, file.description
        Comparison(own, file.name, self.first.description, self.first.name, "read them apart").check_summable()
        shared = {
            name: getattr(own, name) if getattr(own, name) is None else getattr(known, name)
            for name in ("datum", "vrep")
        }
        self.description = replace(known, unit=known.unit or own.unit, crs=known.crs or own.crs, **shared)

    def _axis_for(self, starts: list[float], ends: list[float]) -> Axis:
        first, step = min(starts), self.time.step
        time = replace(self.time, n=samples_covering(max(ends) - first, step), origin=first)
        if self._are_alike:
            return time
        spread = (
            f"the traces start at {first:g} to {max(starts):g} s (delrt) and end at {min(ends):g} to {max(ends):g} s"
        )
        longest = max(end - start for start, end in zip(starts, ends, strict=True)) + step
        require(
            time.n * step <= _MOST_STRETCH * longest,
            f"{spread}, too far apart for one axis; if delrt is junk, give the true start time as t0=",
        )
        warn(f"{spread}; they are aligned on one axis, with zeros around them. If delrt is junk, give t0=")
        return time

    def _aligned(self, traces: Array, starts: Array, whole: bool = False) -> Array:
        """With `whole`, to the nearest sample, which keeps zeros zero."""
        if self._are_alike and traces.shape[1] == self.time.n:
            return traces
        shifts = (self.time.origin - self._true(starts)) / self.time.step
        return shifted(traces, np.rint(shifts) if whole else shifts, self.time.n)

    def _true(self, starts: Array) -> Array:
        return starts if self._t0 is None else np.full(len(starts), self._t0)

    def _with_one_scalar(self, rows: Array, file: Input) -> Array:
        """In a revision 0 file the time scalar may be junk, and must not count among files in which it is real."""
        if self.times_are_scaled and not file.times_are_scaled:
            rows[:, INDEX["tscalar"]] = 0
        return rows

    def _mute_convention(self) -> str:
        def blocks() -> Iterator[MutedTraces]:
            for file in self._files() if self._has_mutes else ():
                for (rows, samples), starts in file.muted_traces(self._block(file)):
                    yield MutedTraces(self._with_one_scalar(rows, file), self._aligned(samples, starts, whole=True))

        name = f"{self.first.name} and the other files" if self._others else self.first.name
        return judge_mutes(blocks, self.time, self.times_are_scaled, name, self.first.mute_note)

    def tfile(self, mutes: str | None) -> tuple[dict[str, Value], Iterator[Array]]:
        """Its keys, and its blocks. `mutes` says what the mute fields mean, where the samples are not to judge."""
        stated = mutes or self._mute_convention()
        convention = stated if self._are_alike or stated == "interval" else "su"
        scalar = "y" if self.times_are_scaled else "n"
        parameters: dict[str, Value] = {"length_unit": self.length_unit, "time_scalar": scalar, "mutes": convention}
        parameters |= {"traces_in_bin": self.first.fold_shared_by} if self.first.fold_shared_by else {}
        return parameters | self._statics, self._rows(stated, convention)

    def _rows(self, stated: str, convention: str) -> Iterator[Array]:
        for file in self._files():
            for stored in file.headers(self._block(file), self._resources):
                rows = self._with_one_scalar(stored, file)
                if not self._are_alike:
                    mutes = self._with_padding_muted(rows, file, stated)
                    rows = with_mutes(rows, convention, self.times_are_scaled, mutes, self.time)
                is_as_stored = self._are_alike and self._t0 is None
                yield rows if is_as_stored else with_sampling(rows, self.time, self.times_are_scaled)

    def _with_padding_muted(self, rows: Array, file: Input, stated: str) -> MuteTimes:
        """So that it does not count in the fold."""
        delays = header_seconds(rows, rows[:, INDEX["delrt"]], self.times_are_scaled)
        starts = self._true(np.where(carries_data(rows[:, INDEX["trid"]]), delays, file.time.origin))
        own = mute_times(rows, stated, self.times_are_scaled)
        ends = starts + file.time.last - file.time.origin
        half = self.time.step / 2  # an interpolated trace is live out to its nearest samples
        return own._replace(top=np.maximum(own.top, starts - half), end=np.minimum(own.end, ends + half))

    def samples(self) -> Iterator[Array]:
        self.dead = 0
        for file in self._files():
            for traces, starts in file.timed_samples(self._block(file), self._resources):
                yield traces if self._are_alike and file.time.n == self.time.n else self._padded(traces, starts, file)
            self.dead += file.dead
        if self.dead:
            warn(
                f"{self.dead} of {self.traces} traces are dead or auxiliary, by their trid; they are kept in place, "
                "with zeros for any NaN"
            )

    def _padded(self, traces: Array, starts: Array, file: Input) -> Array:
        """Without the interpolator's ringing beyond each trace's own record."""
        lags = np.arange(self.time.n) + ((self.time.origin - self._true(starts)) / self.time.step)[:, None]
        return self._aligned(traces, starts) * ((lags >= -0.5) & (lags <= file.time.n - 0.5))

    def parameters(self) -> dict[str, Value]:
        """The first file's headers stand for all."""
        return self.first.parameters() | {"length_unit": self.length_unit}
