"""From migrated sums to semblance: the step that comes last, because sums add across parts."""

import functools
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np

from seisdmo.core.anisotropy import ETA_LABEL
from seisdmo.core.arrays import LANES, Array, ramp, round_up
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import CURVED, Earth
from seisdmo.core.field import Field
from seisdmo.core.geometry import Grid
from seisdmo.core.topography import Topography
from seisdmo.engines.prestack.rays import PrestackRays
from seisdmo.engines.prestack.weights import FlatEventMute, end_from_datum, incidence_factor, output_gain
from seisdmo.runtime.resources import Resources

from .nodes import ENERGY, IMAGINARY, REAL, WEIGHT_SUM

_AXES = ("tau", "velocity", "eta")
_LEAST_OTHERS = 5.0  # with fewer partners than this, agreement counts for less
_LEAST_COUNT = 0.3  # of a panel's most traces: likewise
_FAINTEST_SLICE = 0.02  # norm=slice does not raise a fainter peak to 1
# Both times are for the usual wavelet, and grow with it, by `stretch`.
_END_FADE, _END_FRACTION = 0.2, 0.1  # seconds, or this part of a shorter record
_NEARBY = 0.25  # seconds
_NEARBY_FLOOR, _PANEL_FLOOR = 0.03, 2e-5  # energy below these parts of its surroundings is not signal


def trial_earths(guide: Earth | None, etas: Axis | None) -> list[Earth | None]:
    """Whose shapes the trial velocities scale. None stands for straight rays."""
    if guide is None or etas is None:
        return [guide]
    return [guide.with_eta(Field.constant(eta)) for eta in etas.values.round(12)]


@dataclass(frozen=True)
class Semblance:
    """Turns one panel's sums[class, trial, field, time] into semblance and stack (trial, time).

    The trials are the velocities, at each eta in turn if that is scanned too.

    Semblance here is the part of the stack's energy that comes from pairs of different classes (or
    traces), over its value were they all equal. So noise gives 0, not 1 / N, and so does a lone class.
    """

    type: str
    tau: Axis
    velocity: Axis
    half_offsets: list[float]  # of the classes
    weights: list[float]
    smute: float
    last_time: float
    smooth: float
    norm: str
    dimensions: int
    time_power: float
    area: float  # of midpoints per trace, where the sums are not already scaled by it
    guide: dict[str, Any] | None = None  # unless rays are straight: the record of the earth at the grid's centre
    fades_end: bool = False  # part files that lack this merge as their release would have merged them
    stretch: float | None = None  # likewise
    eta: Axis | None = None
    amute: float | None = None
    ground: list[float] | None = None  # the record of the topography

    name: ClassVar[str] = "semblance"
    beside: ClassVar[str] = "stack"

    @property
    def record(self) -> tuple[int, ...]:
        last_field = IMAGINARY if self.type == "offset" else WEIGHT_SUM
        return len(self.weights), self.traces, last_field + 1, round_up(self.tau.n, LANES)

    @property
    def traces(self) -> int:
        return self.velocity.n * (self.eta.n if self.eta else 1)

    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key not in _AXES and value is not None}

    @functools.cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        """The output gain, how many partners each live class has, and the live classes' total weight."""
        earths = trial_earths(Earth.from_record(self.guide) if self.guide else None, self.eta)
        gain = output_gain(self.tau.values, self.velocity.values[:, None], self.dimensions, self.time_power)
        gain, weights = np.tile(gain, (len(earths), 1)), np.array(self.weights)[:, None, None]
        live = np.concatenate([self._live(earth) for earth in earths], axis=1)
        live_weight = (weights * live).sum(axis=0)
        others = live_weight**2 / np.maximum(((weights * live) ** 2).sum(axis=0), 1e-30) - 1
        least = min(_LEAST_OTHERS, max(int(np.count_nonzero(weights)) - 1, 1))
        return gain, np.maximum(others, least), np.maximum(live_weight, weights.max() / 2)

    @property
    def _topography(self) -> Topography | None:
        return Topography.from_record(self.ground) if self.ground else None

    def _live(self, earth: Earth | None) -> Array:
        """(class, velocity, tau): how much of a flat event the mute leaves."""
        half_offsets, velocities = np.array(self.half_offsets), self.velocity.values
        of_rays: Sequence[Any] = 0.0, incidence_factor(self.amute)
        if earth:
            across = half_offsets[:, None] / velocities
            rays = PrestackRays(earth, Grid(ONE), self.tau, self.last_time, across.max(), True)
            of_rays = [each[..., : self.tau.n] for each in rays.of_flat_events(across, self.amute)]
        mute = FlatEventMute(self.smute, self.last_time, self._topography)
        return mute.live_fraction(half_offsets, self.tau.values, velocities[:, None], *of_rays)

    def finish(self, records: Array, resources: Resources) -> tuple[Array, Array]:
        _ = self._tables  # before the threads start, so that it is made once
        results = np.empty((2, len(records), self.traces, self.tau.n), np.float32)

        def one(panel: int) -> None:
            results[:, panel] = self._panel(records[panel])

        resources.each(one, range(len(records)))
        return results[0], results[1]

    def _panel(self, sums: Array) -> tuple[Array, Array]:
        (gain, others, live_weight), stretch = self._tables, self.stretch or 1.0
        sums = sums[..., : self.tau.n].astype(np.float64)
        if self.type == "offset":
            sums *= np.array(self.weights)[:, None, None, None]
            total, energy = sums.sum(axis=0), np.einsum("cvft,cvft->vt", sums, sums)
            stack = total[:, REAL] / live_weight
        else:
            total, energy, count = sums[0, :, :ENERGY], sums[0, :, ENERGY], sums[0, :, WEIGHT_SUM]
            least = max(_LEAST_COUNT * count.max(), min(_LEAST_OTHERS, count.max() - 1), 1.0)
            others = np.maximum(count - 1, least)
            stack = total[:, REAL] / (np.maximum(count, 1) if self.type == "nmo" else live_weight / self.area)
        # semblance = (|sum M|^2 - sum |M|^2) / ((N - 1) sum |M|^2)
        agreed = self._smoothed(((total**2).sum(axis=1) - energy) * gain**2, self.smooth)
        possible = self._smoothed(others * energy * gain**2, self.smooth)
        floor = _NEARBY_FLOOR * self._smoothed(possible.mean(axis=0, keepdims=True), 2 * _NEARBY * stretch)
        floor = np.maximum(floor, _PANEL_FLOOR * possible.max()) + 1e-300
        semblance = np.clip(agreed / np.hypot(possible, floor), 0, 1)
        if self.norm == "slice":
            semblance /= np.maximum(semblance.max(axis=0), _FAINTEST_SLICE)
        if self.fades_end:  # there only traces with no moveout are left, and they agree at any velocity
            fade = min(_END_FADE * stretch, _END_FRACTION * abs(self.last_time)) or 1.0
            semblance *= ramp((end_from_datum(self.last_time, self._topography) - self.tau.values) / fade)
        return semblance.astype(np.float32), (stack * gain).astype(np.float32)

    def _smoothed(self, values: Array, length: float) -> Array:
        """By a triangle `length` seconds wide at half its height."""
        width = max(length / self.tau.step, 1.0)
        result = values / width
        for lag in range(1, min(int(np.ceil(width)), self.tau.n)):
            weight = (1 - lag / width) / width
            result[:, lag:] += weight * values[:, :-lag]
            result[:, :-lag] += weight * values[:, lag:]
        return result


def restore(settings: dict[str, Any], axes: Sequence[Axis]) -> Semblance:
    if isinstance(rms := settings.get("guide"), list):  # as 68bc417 wrote it: from time zero to the last tau
        settings = settings | {"guide": {"time": np.linspace(0, axes[0].last, len(rms)), "vel": rms, "rays": CURVED}}
    return Semblance(
        tau=axes[0],
        velocity=axes[1],
        eta=next((axis for axis in axes[2:3] if axis.label == ETA_LABEL), None),
        **settings,
    )
