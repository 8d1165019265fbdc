"""Plain, slow references from Blondel's paper: f-k DMO, the spiral, and the load of the slice algorithm."""

import math
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition, Grid

from .bands import Band, make_bands
from .ellipse import aperture
from .options import Options

GOLDEN = (1 + math.sqrt(5)) / 2
MU = math.sqrt(GOLDEN) * (GOLDEN - 1) / (GOLDEN + 1)  # equation 9: the largest time spread, over tm


def time_spread(tn: Array | float, tm: float) -> Array:
    """Equation 8: how far the dip-limited ellipse rises from NMO time tn, where tm = 2 h / v."""
    return np.asarray(tn * (1 - tn / np.hypot(tn, tm)))


def load_balance(tmax: Array | float, tm: float) -> Array:
    """Equation 10, integrated in closed form: the share of slice processors that are busy."""
    area = (tmax**2 - tmax * np.hypot(tmax, tm) + tm**2 * np.arcsinh(tmax / tm)) / 2
    return np.asarray(area / (tmax * time_spread(np.minimum(tmax, tm / math.sqrt(GOLDEN)), tm)))


def fk_dmo(section: Array, time: Axis, dx: float, half_offset: float) -> Array:
    """Zhang's f-k DMO of a section (nx, nt): the sum over tn of (2 A^2 - 1) / A^3 exp(-i w tn A) p(tn, k)."""
    nx, padded = len(section), len(section) + math.ceil(half_offset / abs(dx)) + 1
    length = 2 * (time.n + max(0, math.ceil(time.origin / time.step)))
    used = np.flatnonzero(section.any(axis=0) & (time.values > 0))
    spectrum = np.fft.fft(section[:, used], padded, axis=0)
    omega = 2 * np.pi * np.maximum(np.fft.rfftfreq(length, time.step), 1e-9)[:, None]
    result = np.empty((padded, len(omega)), complex)
    for index, k in enumerate(2 * np.pi * np.fft.fftfreq(padded, dx)):
        a = np.hypot(1, k * half_offset / (omega * time.values[used]))
        result[index] = (
            (2 * a**2 - 1) / a**3 * np.exp(-1j * omega * (time.values[used] * a - time.origin))
        ) @ spectrum[index]
    return np.fft.irfft(np.fft.ifft(result, axis=0)[:nx], length)[:, : time.n]


def spiral(radius: int) -> Iterator[tuple[int, int]]:
    """Bins from the centre outward, each a neighbour of the last."""
    x = y = 0
    yield x, y
    for leg in range(4 * radius + 1):
        for _ in range(min(leg // 2 + 1, 2 * radius)):
            x, y = x + (1, 0, -1, 0)[leg % 4], y + (0, 1, 0, -1)[leg % 4]
            yield x, y


def working_bins(midpoint: Array, half: Array, radius: int) -> list[tuple[float, int, int]]:
    """(xi, ix, iy) of the stops on a trace's spiral that are within half a bin of its segment."""
    found, (x, y) = [], np.floor(midpoint + 0.5).astype(int)
    for step in spiral(radius):
        away = np.array([x + step[0], y + step[1]]) - midpoint - 1e-6
        xi = away @ half / (half @ half)
        if np.hypot(*(away - np.clip(xi, -1, 1) * half)) <= 0.5:
            found.append((float(xi), x + step[0], y + step[1]))
    return sorted(found) or [(0.0, x, y)]


def _filters(band: Band, stops: Array, half_offset: float) -> Array:
    """Each working bin's taps: the ellipse under a triangle that ends at the bins on either side."""
    taps, fine = band.taps, (np.arange(64) + 0.5) / 64
    flat, end = aperture(half_offset, taps.radius, taps.fresnel)
    fade = np.clip((end - taps.xi[:-1]) / (end - flat), 0, 1)
    mass = taps.mass * fade**2 * (3 - 2 * fade)
    filters = np.zeros((stops.size, mass.size))
    for tap in np.flatnonzero(mass).tolist():
        low = taps.xi[max(tap - 1, 0)]
        xi = low + (taps.xi[tap + 1] - low) * fine
        shares = np.interp(xi**2, taps.xi**2, np.arange(taps.xi.size) == tap)
        for row, triangle in zip(filters, np.eye(stops.size), strict=True):
            row[tap] = (
                mass[tap] * (np.interp(xi, stops, triangle) + np.interp(-xi, stops, triangle)) @ shares / shares.sum()
            )
    filters[np.abs(stops).argmin()] += taps.reference - 2 * mass
    return filters


def spiral_dmo(
    traces: Array, time: Axis, geometry: Acquisition, grid: Grid, velocity: float, classes: int
) -> tuple[Array, int, int]:
    """The paper's first algorithm, without fold division: the stack, and its counts of working and idle bins.

    Every trace of an offset class travels the same spiral, as wide as the class's longest offset.
    The times must start late enough to lie in the operator's bands.
    """
    positions = geometry.positions(0, len(geometry))
    lengths, halves = positions.half_length, grid.vectors_in_bins(positions.half_offset)
    bands, _ = make_bands(time, np.full(time.n, velocity), Options(), lengths.max(), None)
    sums = [np.zeros((grid.size, band.length), np.float32) for band in bands]
    working = idle = 0
    for members in np.array_split(np.argsort(lengths), classes):
        radius = math.ceil(np.abs(halves[members]).max()) + 1
        for n in members:
            stops = working_bins(grid.to_bins(positions.midpoint[n]), halves[n], radius)
            working, idle = working + len(stops), idle + (2 * radius + 1) ** 2 - len(stops)
            for band, total in zip(bands, sums, strict=True):
                stretched = band.stretch.forward(traces[n : n + 1, band.inputs])[0]
                filters = _filters(band, np.array([xi for xi, _, _ in stops]), lengths[n])
                for (_, ix, iy), taps in zip(stops, filters, strict=True):
                    if 0 <= ix < grid.x.n and 0 <= iy < grid.y.n:
                        reached = slice(band.top - taps.size + 1, band.top + band.count)
                        total[iy * grid.x.n + ix, reached] += np.convolve(stretched, taps[::-1])
    stack = np.zeros((grid.size, time.n), np.float32)
    for band, total in zip(bands, sums, strict=True):
        stack[:, band.outputs] += band.to_time(total)
    return stack.reshape(grid.y.n, grid.x.n, time.n), working, idle
