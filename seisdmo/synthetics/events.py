"""Closed-form planes and diffractors, recorded with a Ricker wavelet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition, Positions, unit_vector
from seisdmo.runtime.resources import Resources

_BLOCK = 512  # fixed, so that the noise does not depend on memory or threads


def ricker(lag: Array, frequency: float) -> Array:
    square = (np.pi * frequency * lag) ** 2
    return (1 - 2 * square) * np.exp(-np.minimum(square, 60))


def diffracted_amplitude(tau: float, times: Array) -> Array:
    return (tau / np.maximum(times, 1e-9)) ** 1.5


class Event(Protocol):
    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        """Its time and its amplitude on each trace."""


@dataclass(frozen=True)
class Plane:
    """Zero-offset time `t0` at `centre`; peak `amplitude + avo sin^2(incidence)`."""

    t0: float
    dip: float
    azimuth: float
    amplitude: float
    avo: float
    velocity: float
    centre: Array

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        slope = 2 * np.sin(np.radians(self.dip)) / self.velocity * unit_vector(self.azimuth)
        t0, along = self.t0 + (positions.midpoint - self.centre) @ slope, positions.half_offset @ slope
        moveout = (2 * positions.half_length / self.velocity) ** 2 - along**2
        squared = np.maximum(t0**2 + moveout, 1e-12)
        # Beyond its outcrop a plane reflects nothing.
        return np.sqrt(squared), (self.amplitude + self.avo * moveout / squared) * (t0 > np.abs(along))


@dataclass(frozen=True)
class Diffractor:
    tau: float
    place: Array
    velocity: float

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        stations = (positions.midpoint + side * positions.half_offset - self.place for side in (-1, 1))
        times = sum(np.hypot(self.tau / 2, np.hypot(*away.T) / self.velocity) for away in stations)
        return np.asarray(times), diffracted_amplitude(self.tau, np.asarray(times))


def record(
    events: Sequence[Event],
    survey: Acquisition,
    time: Axis,
    frequency: float,
    noise: float,
    seed: int,
    spreading: bool,
    resources: Resources,
) -> Iterator[Array]:
    """Blocks of traces. With `spreading`, amplitudes fall as 1 / t."""
    half = min(int(1.6 / (frequency * time.step)) + 2, time.n)
    for start, stop in spans(0, len(survey), _BLOCK):
        positions = survey.positions(start, stop)
        traces = np.zeros((stop - start, time.n + 1), np.float32)  # the last sample takes what falls outside
        for event in events:
            times, amplitude = event.arrivals(positions)
            centre = np.clip(np.rint((times - time.origin) / time.step), -half - 1, time.n + half)
            samples = centre.astype(np.int64)[:, None] + np.arange(-half, half + 1)
            wavelet = ricker(time.origin + time.step * samples - times[:, None], frequency)
            samples[(samples < 0) | (samples > time.n)] = time.n
            traces[np.arange(len(traces))[:, None], samples] += (
                wavelet * (amplitude / times if spreading else amplitude)[:, None]
            )
        if noise:
            traces += noise * np.random.default_rng([seed, start]).standard_normal(traces.shape, np.float32)
        resources.progress(stop / len(survey))
        yield traces[:, :-1]
