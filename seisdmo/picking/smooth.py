"""From peaks, or from ridges, to smooth fields: a rough path first, and then fits that trust what lies near it."""

from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.field import Nodes
from seisdmo.formats.rsf.scan_keys import Trials

from .fitting import EtaTerms, Fit, Mesh
from .layering import NO_SHIFTS, Shifts, shifts_of
from .options import IntervalLimits
from .peaks import Peaks
from .ridges import Ridges
from .trend import rough_paths

_TURNS, _TRACED_TURNS = 3, 8
_FAINT_ETAS = 0.02, 0.035  # a panel with no more than the first is taken as isotropic, since layering does as much
_SHIFT_ERROR = 0.1  # of what dip adds to a shift
_NEAR = 0.025  # in ln v: a peak within this of the field, or within part of its own width, belongs to it
_NEAR_WIDTH = 0.7
_NEAR_MULTIPLE = 0.012  # what may be a multiple belongs only if the other peaks lead to it
_STRONG = 0.5  # of the usual best peak
_FIRST_ETAS = 7  # the most that rough paths are tried at
_ETA_SPREAD = 0.05  # how far one eta for all times is likely to be from each
_ETA_COST = 1.5  # in peaks of full height, for a unit of it


@dataclass(frozen=True)
class Smoothing:
    """All its arrays are ln v (panel, node)."""

    mesh: Mesh
    low: Array
    high: Array
    guide: Array | None
    layers: IntervalLimits
    stiffness: float

    def of_peaks(self, peaks: Peaks) -> tuple[Array, Array]:
        """ln v, and which strong peaks it follows."""
        if self.guide is not None and not peaks.time.size:
            return self.guide, np.zeros(0, bool)
        fit, fields = Fit(self.mesh, self.stiffness, False), self._rough(peaks)[0][..., None]
        for _ in range(_TURNS):
            fields = fit.solve(peaks, _trust(peaks, fit.misses(peaks, fields)), self._guide, fields)
        return fields[..., 0], self._followed(fit, peaks, fields[..., 0])

    def of_ridges(self, ridges: Ridges, etas: Array, trials: Trials | None) -> tuple[Array, Array, Peaks, Array]:
        """Likewise, with the mean eta and the ridges' peaks at it between those. `etas` are those of the scan."""
        least, most = min(etas[0], 0), max(etas[-1], 0)
        if not ridges.eta.size:
            return (
                self.of_peaks(ridges.tops)[0],
                np.full(self.low.shape, max(etas[0], 0)),
                ridges.tops,
                np.zeros(0, bool),
            )
        both, alone = Fit(self.mesh, self.stiffness, True), Fit(self.mesh, self.stiffness, False)
        first, paths = self._first_eta(ridges, etas)
        fields, peaks, shifts = (
            np.dstack([paths, np.full(paths.shape, first)]),
            self._within(ridges.at(first)[0]),
            NO_SHIFTS,
        )
        for turn in range(_TURNS + _TRACED_TURNS * bool(trials)):
            if trials and turn >= _TURNS:
                shifts = shifts.toward(shifts_of(*self._averaged(fields), trials))
            peaks, terms = self._on_ridges(both, ridges, peaks, fields, shifts)
            if turn < _TURNS:  # later, an event must not be lost for what its shift does
                trust = _trust(peaks, both.misses(peaks, fields[..., 0]), _ETA_SPREAD / 2 * (turn + 1 < _TURNS))
            fields = both.solve(peaks, trust, self._guide, fields, terms)
            deepest = peaks.time[(trust > 0) & (peaks.height > _STRONG)].max(initial=0)
            nodes = np.minimum(np.arange(paths.shape[1]), np.searchsorted(self.mesh.times, deepest))
            fields[..., 1] = fields[:, nodes, 1].clip(least, most)  # no trend goes on below the last event
        fields[..., 1] *= np.interp(np.abs(fields[..., 1]).max(axis=1, keepdims=True), _FAINT_ETAS, [0, 1])
        peaks, terms = self._on_ridges(both, ridges, peaks, fields, shifts)  # for the velocity that suits eta as held
        log_velocities = alone.solve(peaks, trust, self._guide, fields[..., :1], terms)[..., 0]
        return log_velocities, fields[..., 1], peaks, self._followed(alone, peaks, log_velocities)

    @property
    def _guide(self) -> Array:
        return np.zeros(self.low.shape) if self.guide is None else self.guide

    def _rough(self, peaks: Peaks) -> tuple[Array, float]:
        return rough_paths(peaks, self.mesh, self.low, self.high, self.layers, self.stiffness)

    def _followed(self, fit: Fit, peaks: Peaks, log_velocities: Array) -> Array:
        misses = np.abs(fit.misses(peaks, np.clip(log_velocities, self.low, self.high)))
        return (misses < np.where(peaks.is_on_edge, _NEAR, _near(peaks))) & (peaks.height > _STRONG)

    def _first_eta(self, ridges: Ridges, etas: Array) -> tuple[float, Array]:
        """The one eta at which the events, of whatever dip, lie best on one path; and those paths."""
        tried = []
        for eta in np.linspace(etas[0], etas[-1], min(etas.size, _FIRST_ETAS)):
            paths, score = self._rough(self._within(ridges.at(eta)[0]))
            misfits = np.minimum((eta - ridges.best) ** 2 / (ridges.error**2 + _ETA_SPREAD**2), 9)
            cost = (ridges.tops.height**4 * misfits).sum() / (9 * self.mesh.panels) + _ETA_COST * abs(eta)
            tried.append((score - cost, float(eta), paths))
        return max(tried, key=lambda each: each[0])[1:]

    def _within(self, peaks: Peaks) -> Peaks:
        return peaks._replace(time=peaks.time.clip(*self.mesh.times[[0, -1]]))

    def _averaged(self, fields: Array) -> tuple[Nodes, Nodes]:
        """One rms velocity and one mean eta for all the panels."""
        times, (log_velocity, eta) = self.mesh.times, fields.mean(axis=0).T
        rms = self.layers.held(times, np.exp(log_velocity), np.exp(self.low.min()), np.exp(self.high.max()))
        return Nodes(times, rms), Nodes(times, eta)

    def _on_ridges(
        self, fit: Fit, ridges: Ridges, before: Peaks, fields: Array, shifts: Shifts
    ) -> tuple[Peaks, EtaTerms]:
        """Each ridge's peak at the fields' eta, as a scan through the picks' own layers would show it."""
        eta, more_eta = fit.at(before, fields[..., 1]), shifts.more_eta.at(before.time)
        peaks, climb, rise = ridges.at(eta + more_eta)
        later, faster = shifts.at(before.time, climb, ridges.lean)
        peaks = self._within(peaks._replace(time=peaks.time - later, log_velocity=peaks.log_velocity - faster))
        # A peak that climbs meets another velocity there.
        slope = -rise + climb * fit.at(peaks, np.gradient(fields[..., 0], self.mesh.step, axis=1))
        return peaks, EtaTerms(
            eta,
            slope,
            ridges.best - more_eta,
            ridges.error,
            _SHIFT_ERROR * np.abs(faster - shifts.faster.at(before.time)[0]),
        )


def _near(peaks: Peaks) -> Array:
    return np.where(peaks.is_multiple, _NEAR_MULTIPLE, np.maximum(_NEAR, _NEAR_WIDTH * peaks.width))


def _trust(peaks: Peaks, misses: Array, slack: float = 0.0) -> Array:
    """Tukey's weights, which are zero from twice the distance that is near."""
    return np.maximum(1 - (misses / (2 * (_near(peaks) + slack * ~peaks.is_multiple))) ** 2, 0) ** 2
