"""Survey designs whose positions follow from a trace's number, so that any size can stream."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array, divide_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition, Grid, Positions, turned

Stations = Callable[[Array], tuple[Array, Array]]  # sources and receivers on the grid's own axes


class Design:
    def __init__(self, count: int, stations: Stations, grid: Grid, seed: int | None) -> None:
        """With a `seed`, the traces come in a scrambled order."""
        self._count, self._stations, self._grid = count, stations, grid
        self._stride, self._start = 1, 0
        if seed is not None:
            rng = np.random.default_rng(seed)
            self._stride, self._start = int(count * rng.uniform(0.55, 0.7)) % 2**31, int(rng.integers(count))
            while math.gcd(self._stride, count) != 1:
                self._stride += 1

    def __len__(self) -> int:
        return self._count

    def positions(self, start: int, stop: int) -> Positions:
        numbers = (np.arange(start, stop) * self._stride + self._start) % self._count
        source, receiver = (turned(points, self._grid.rotate) for points in self._stations(numbers))
        origin = np.array([self._grid.x.origin, self._grid.y.origin])
        return Positions.unmuted((source + receiver) / 2 + origin, (receiver - source) / 2)


def line(grid: Grid, offsets: Axis, direction: Array, seed: int | None) -> Design:
    """Every half-offset at every bin centre."""

    def stations(numbers: Array) -> tuple[Array, Array]:
        iy, ix, ih = np.unravel_index(numbers, (grid.y.n, grid.x.n, offsets.n))
        midpoint, half = (np.stack([ix * grid.x.step, iy * grid.y.step], axis=1), offsets.values[ih, None] * direction)
        return midpoint - half, midpoint + half

    return Design(grid.size * offsets.n, stations, grid, seed)


def marine(grid: Grid, offsets: Axis, cables: int, seed: int | None) -> Design:
    """A boat sails along x, shooting at every bin and towing streamers two rows apart."""
    shape = (divide_up(grid.y.n, cables), grid.x.n + round(offsets.last / grid.x.step), cables, offsets.n)

    def stations(numbers: Array) -> tuple[Array, Array]:
        sail, shot, cable, channel = np.unravel_index(numbers, shape)
        source = np.stack([shot * grid.x.step, (sail * cables + (cables - 1) / 2) * grid.y.step], axis=1)
        return source, source + np.stack([-2 * offsets.values[channel], (2 * cable - cables + 1) * grid.y.step], axis=1)

    return Design(math.prod(shape), stations, grid, seed)


def land(grid: Grid, stations_between_lines: int, lines: int, seed: int | None) -> Design:
    """Cross-spreads: receiver lines along x and shot lines along y, with stations two bins apart.

    Each shot is recorded by the `lines` nearest receiver lines, over as long a distance along them.
    """
    gap = 2 * stations_between_lines  # in bins
    channels = lines * stations_between_lines
    shape = (divide_up(grid.x.n, gap) + 1, divide_up(grid.y.n, 2), lines, channels)

    def stations(numbers: Array) -> tuple[Array, Array]:
        shot_line, shot, receiver_line, channel = np.unravel_index(numbers, shape)
        sx, sy = shot_line * gap - 0.5, 2 * shot + 0.5
        gx, gy = sx + 2 * channel - channels + 1, (2 * shot // gap + receiver_line - (lines - 1) // 2) * gap - 0.5
        steps = [grid.x.step, grid.y.step]
        return np.stack([sx, sy], axis=1) * steps, np.stack([gx, gy], axis=1) * steps

    return Design(math.prod(shape), stations, grid, seed)


@dataclass(frozen=True)
class OnHills:
    """A survey whose stations stand from `summit` down by `relief`, and whose receivers lie `seafloor` lower still."""

    survey: Acquisition
    grid: Grid
    summit: float
    relief: float
    wavelength: float
    seafloor: float

    def __len__(self) -> int:
        return len(self.survey)

    def positions(self, start: int, stop: int) -> Positions:
        positions = self.survey.positions(start, stop)
        places = turned(np.stack(positions.stations, axis=1) - self.grid.centre, -self.grid.rotate)
        waves = np.cos(2 * np.pi * places / self.wavelength).prod(axis=-1)
        return positions._replace(heights=self.summit - self.relief * (1 - waves) / 2 - [0.0, self.seafloor])
