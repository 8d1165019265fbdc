"""Prestack traces in memory, with the commands of the same names as methods."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import Axis, output_times
from seisdmo.core.errors import require
from seisdmo.core.geometry import Geometry
from seisdmo.core.mutes import MoveoutMute, muted
from seisdmo.core.velocity import check_unit
from seisdmo.engines.prestack.options import MigrationOptions
from seisdmo.formats.rsf.cube import Cube, geometry_of
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.offsets import HeaderOffsets
from seisdmo.formats.tfile.placement import all_zero
from seisdmo.mvasemb.guide import guide_of
from seisdmo.mvasemb.operator import Options, VelocityScan
from seisdmo.processing.binning import bin_traces
from seisdmo.processing.conditioning.bandpass import POLES, Bandpass
from seisdmo.processing.conditioning.gain import Gain
from seisdmo.processing.conditioning.mute import TAPER, Mute, MuteCurve
from seisdmo.processing.conditioning.statics import Statics
from seisdmo.processing.conditioning.step import Recording, Step
from seisdmo.processing.headers.editing import Edit
from seisdmo.processing.headers.expressions import unknown_word
from seisdmo.processing.headers.selection import selected, sort_keys
from seisdmo.processing.nmo import NormalMoveout
from seisdmo.pstm.operator import PrestackMigration
from seisdmo.runtime.resources import Resources

from .imaging import Placed
from .picks import velocity_field

_Path = str | os.PathLike[str]
_NAME = "the trace headers"


@dataclass(frozen=True, eq=False)
class Traces:
    """`samples` (ntraces, nt) on the axis `time`, with their trace headers. `read_segy` makes one.

    Each method does what its command does, and leaves this object as it is. `traces["offset"]` is a header word.
    """

    samples: Array
    time: Axis
    _rows: Array = field(repr=False)
    _pairs: Mapping[str, Value] = field(repr=False)  # of a tfile
    _moveout: MoveoutMute | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, word: str) -> Array:
        require(word in INDEX, unknown_word(str(word)))
        return self._rows[:, INDEX[word]].copy()

    @property
    def geometry(self) -> Geometry:
        """For the operators, with the mutes as they now are."""
        recorded = HeaderGeometry(self._headers)
        require(recorded.has_coordinates, all_zero(_NAME))
        return geometry_of(muted(recorded, self._moveout))

    @property
    def _headers(self) -> HeaderRows:
        keys = Header.of({key: str(value) for key, value in self._pairs.items()})
        return HeaderRows(_NAME, keys, len(self), lambda start, stop: self._rows[start:stop].copy())

    @property
    def _recording(self) -> Recording:
        return Recording(self.time, HeaderOffsets(self._headers), self._moveout, self._headers)

    def _read(self, start: int, stop: int) -> Array:
        return as_samples(self.samples[start:stop], (stop - start, self.time.n), "samples").copy()

    def _after(self, step: Step) -> Self:
        rows = self._rows if step.tfile_pairs is None else np.concatenate(list(step.new_rows()))
        samples = np.concatenate(list(step.stream(self._read, Resources())))
        return type(self)(samples, step.time, rows, {**self._pairs, **(step.tfile_pairs or {})}, self._moveout)

    def with_samples(self, samples: Any) -> Self:
        """After a filter of your own."""
        return replace(self, samples=as_samples(samples, self.samples.shape, "samples"))

    def header(
        self,
        *,
        kill: str | None = None,
        table: _Path | None = None,
        sps: Sequence[_Path] = (),
        match: str = "",
        **words: str | float,
    ) -> Self:
        files = os.fspath(sps).split(":") if isinstance(sps, str | os.PathLike) else [os.fspath(path) for path in sps]
        expressions = {word: str(value) for word, value in words.items()}
        edit = Edit(
            self._headers,
            expressions,
            kill,
            os.fspath(table) if table else None,
            files,
            match.replace(",", " ").split(),
        )
        return type(self)(
            self.samples, self.time, np.concatenate(list(edit.blocks())), {**self._pairs, **edit.pairs}, self._moveout
        )

    def select(self, where: str | None = None, *, sort: str | None = None) -> Self:
        chosen = selected(self._headers, where, sort_keys(sort))
        return type(self)(self.samples[chosen], self.time, self._rows[chosen], self._pairs, self._moveout)

    def gain(self, *, tpow: float | None = None, agc: float | None = None, balance: bool = False) -> Self:
        return self._after(Gain(self._recording, tpow, agc, balance))

    def bandpass(self, flo: float | None = None, fhi: float | None = None, *, poles: int = POLES) -> Self:
        return self._after(Bandpass(self._recording, flo, fhi, poles))

    def mute(
        self,
        *,
        offsets: Sequence[float] | None = None,
        times: Sequence[float] | None = None,
        v: float | None = None,
        t0: float | None = None,
        taper: float = TAPER,
    ) -> Self:
        return self._after(Mute(self._recording, MuteCurve(offsets, times, v, t0), float(taper)))

    def statics(self, *, datum: float | None = None, vrep: float | None = None, words: bool = True) -> Self:
        return self._after(Statics(self._recording, datum, vrep, bool(words)))

    def nmo(
        self, velocity: Any, *, inv: bool = False, smute: float = 1.5, vtype: str | None = None, rays: str | None = None
    ) -> Self:
        placed = Placed(self._headers, None, {})
        velocities, survey = velocity_field(velocity, self.time, placed.unit, placed.places, vtype, rays), placed.survey
        check_unit(float(velocities.values.mean()), survey.longest / 50, self.time, placed.unit, "velocity")
        moveout = NormalMoveout(self.time, survey.acquisition, survey, velocities, smute)
        samples = np.concatenate(list(moveout.stream(self._read, inv, Resources())))
        return type(self)(samples, self.time, self._rows, self._pairs, None if inv else moveout.mute)

    def bin(self, **grid: Any) -> Cube:
        """The stack (ny, nx, nt). Here and below, `grid` is nx, ox, dx, ny, oy, dy, rotate and survey."""
        placed = Placed(self._headers, self._moveout, grid)
        bins = placed.grid(needs_azimuths=False)
        placed.survey.check_touches(bins, 0.0)
        blocks = bin_traces(self._read, self.time, placed.survey.acquisition, bins, None, Resources())
        return placed.cube((stack for stack, _ in blocks), [self.time], bins, "xy")

    def _raw(self, grid: Mapping[str, Any]) -> Placed:
        require(not self._moveout, "these traces have had NMO; use those from before it")
        return Placed(self._headers, None, grid)

    def scan(
        self,
        velocities: Axis,
        *,
        type: str = "offset",
        nh: int = Options.nh,
        aperture: float | None = None,
        angle: float = MigrationOptions.angle,
        smute: float = MigrationOptions.smute,
        smooth: float = Options.smooth,
        velocity: Any = None,
        vtype: str | None = None,
        rays: str | None = None,
        **grid: Any,
    ) -> Cube:
        """Semblance (ny, nx, nv, ntau), as from mvasemb; `velocity` is the guide of curved rays."""
        placed, resources = self._raw(grid), Resources()
        bins, tau = placed.grid(needs_azimuths=type != "nmo"), output_times(self.time, None, None, None)
        check_unit(max(velocities.origin, velocities.last), placed.survey.spacing, self.time, placed.unit, "velocities")
        given = (
            None if velocity is None else velocity_field(velocity, self.time, placed.unit, placed.places, vtype, rays)
        )
        limits, guide = MigrationOptions(aperture=aperture, angle=angle, smute=smute), guide_of(given, rays)
        scan = VelocityScan(
            self.time, placed.survey, bins, velocities, tau, limits, Options(type=type, nh=nh, smooth=smooth), guide
        )
        panels = (scan.last_step.finish(sums, resources)[0] for sums in scan.stream(self._read, resources))
        trials = replace(velocities, label="Velocity", unit=placed.unit and f"{placed.unit}/s")
        return placed.cube(panels, [tau, trials], bins, "", content="semblance", rays="curved" if guide else "straight")

    def pstm(
        self,
        velocity: Any,
        *,
        offsets: Axis | None = None,
        aperture: float | None = None,
        angle: float = MigrationOptions.angle,
        smute: float = MigrationOptions.smute,
        divergence: bool = True,
        obliquity: bool = True,
        vtype: str | None = None,
        rays: str | None = None,
        **grid: Any,
    ) -> Cube:
        """The image (ny, nx, nt) or, given classes of half-offset, gathers (ny, nx, nh, nt)."""
        placed = self._raw(grid)
        bins, limits = (
            placed.grid(needs_azimuths=True),
            MigrationOptions(aperture=aperture, angle=angle, smute=smute, divergence=divergence, obliquity=obliquity),
        )
        velocities = velocity_field(velocity, self.time, placed.unit, placed.places, vtype, rays)
        check_unit(float(velocities.values.mean()), placed.survey.spacing, self.time, placed.unit, "velocity")
        migration = PrestackMigration(self.time, self.time, placed.survey, bins, velocities, limits, offsets)
        first = [self.time, replace(offsets, label="Half-offset", unit=placed.unit)] if offsets else [self.time]
        return placed.cube(migration.stream(self._read, Resources()), first, bins, "hxy" if offsets else "xy")
