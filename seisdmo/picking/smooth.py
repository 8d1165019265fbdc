"""From peaks, or from ridges, to smooth fields: a rough path first, and then fits that trust what lies near it."""

from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array

from .fitting import EtaTerms, Fit, Mesh
from .layering import Layering
from .options import IntervalLimits
from .peaks import Peaks
from .ridges import Ridges
from .trend import rough_paths

_TURNS, _TRACED_TURNS = 3, 7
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

    def of_ridges(self, ridges: Ridges, etas: Array, layering: Layering) -> tuple[Array, Array, Peaks, Array]:
        """Likewise, with the mean eta and the ridges' peaks at it between those. `etas` are those of the scan."""
        if not ridges.eta.size:
            log_velocities, is_followed = self.of_peaks(ridges.tops)
            return log_velocities, np.zeros(self.low.shape), ridges.tops, is_followed
        both, alone = Fit(self.mesh, self.stiffness, True), Fit(self.mesh, self.stiffness, False)
        first, paths = self._first_eta(ridges, etas)
        fields, peaks = np.dstack([paths, np.full(paths.shape, first)]), self._within(ridges.at(first)[0])
        for turn in range(_TURNS + _TRACED_TURNS):
            if turn >= _TURNS:
                layering.follow(self._rms(fields), fields[..., 1])
            peaks, terms = self._on_ridges(both, ridges, peaks, fields, layering)
            if turn < _TURNS:  # later, an event must not be lost for what its shift does
                trust = _trust(peaks, both.misses(peaks, fields[..., 0]), _ETA_SPREAD / 2 * (turn + 1 < _TURNS))
            fields = both.solve(peaks, trust, self._guide, fields, terms)
            # No trend goes on below the last event.
            deepest = peaks.time[(trust > 0) & (peaks.height > _STRONG)].max(initial=0)
            nodes = np.minimum(np.arange(paths.shape[1]), np.searchsorted(self.mesh.times, deepest))
            fields[..., 1] = fields[:, nodes, 1].clip(min(etas[0], 0), max(etas[-1], 0))
        fields[..., 1] *= np.interp(np.abs(fields[..., 1]).max(axis=1, keepdims=True), _FAINT_ETAS, [0, 1])
        for turn in range(_TURNS):  # for the velocity that suits this eta
            if turn:
                layering.follow(self._rms(fields), fields[..., 1])
            peaks, terms = self._on_ridges(both, ridges, peaks, fields, layering)
            fields[..., :1] = alone.solve(peaks, trust, self._guide, fields[..., :1], terms)
        return fields[..., 0], fields[..., 1], peaks, self._followed(alone, peaks, fields[..., 0])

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

    def _rms(self, fields: Array) -> Array:
        return self.layers.held(self.mesh.times, np.exp(fields[..., 0]), np.exp(self.low), np.exp(self.high))

    def _on_ridges(
        self, fit: Fit, ridges: Ridges, before: Peaks, fields: Array, layering: Layering
    ) -> tuple[Peaks, EtaTerms]:
        """Each ridge's peak at the fields' eta, as a scan through the picks' own layers would show it."""
        eta, more_eta = fit.at(before, fields[..., 1]), layering.more_eta(before)
        peaks, by_time, by_velocity = ridges.at(eta + more_eta)
        later, faster, for_dip = layering.shifts(before, -by_time, ridges.lean)
        peaks = self._within(peaks._replace(time=peaks.time - later, log_velocity=peaks.log_velocity - faster))
        # A peak that climbs meets another velocity there.
        slope = by_time * fit.at(peaks, np.gradient(fields[..., 0], self.mesh.step, axis=1)) - by_velocity
        return peaks, EtaTerms(eta, slope, ridges.best - more_eta, ridges.error, _SHIFT_ERROR * for_dip)


def _near(peaks: Peaks) -> Array:
    return np.where(peaks.is_multiple, _NEAR_MULTIPLE, np.maximum(_NEAR, _NEAR_WIDTH * peaks.width))


def _trust(peaks: Peaks, misses: Array, slack: float = 0.0) -> Array:
    """Tukey's weights, which are zero from twice the distance that is near."""
    return np.maximum(1 - (misses / (2 * (_near(peaks) + slack * ~peaks.is_multiple))) ** 2, 0) ** 2
