"""A land line and a turned 3-D survey on hills, over a flat bed. segyio writes them, and reads what we deliver."""

from typing import NamedTuple

import numpy as np
import segyio
from closed_forms import direction, ricker
from segyio import su

VELOCITY, DATUM, BED = 2000.0, 150.0, -250.0  # so the bed lies 400 m, and 0.4 s, below the datum
ORIGIN = np.array([451_200.25, 6_780_010.5])


class ClientGrid(NamedTuple):
    """x runs along an inline. A negative dy makes it left-handed."""

    nx: int
    ny: int
    rotate: float = 60.0
    dx: float = 25.0
    dy: float = 25.0
    first: tuple[int, int] = (1200, 3400)
    steps: tuple[int, int] = (1, 1)

    def points(self, ix, iy):
        along, across = self.dx * direction(self.rotate), self.dy * direction(self.rotate + 90)
        return ORIGIN + np.multiply.outer(ix, along) + np.multiply.outer(iy, across)

    def numbers(self, ix, iy):
        return self.first[0] + self.steps[0] * np.asarray(iy), self.first[1] + self.steps[1] * np.asarray(ix)

    def bins(self, inline, crossline):
        return (crossline - self.first[1]) // self.steps[1], (inline - self.first[0]) // self.steps[0]

    def corners(self):
        """Rows of inline, crossline, x and y."""
        ix, iy = np.array([0, 1, 1, 0]) * (self.nx - 1), np.array([0, 0, 1, 1]) * (self.ny - 1)
        return np.column_stack([*self.numbers(ix, iy), self.points(ix, iy)])

    def table(self, count=4):
        rows = (f"{il:.0f} {xl:.0f} {x:.3f} {y:.3f}\n" for il, xl, x, y in self.corners()[:count])
        return "inline xline x y\n" + "".join(rows)

    def fold(self, midpoints):
        """(ny, nx)."""
        steps = np.array([self.points(1, 0), self.points(0, 1)]) - ORIGIN
        ix, iy = np.rint((midpoints - ORIGIN) @ np.linalg.inv(steps)).astype(int).T
        inside = (ix >= 0) & (ix < self.nx) & (iy >= 0) & (iy < self.ny)
        return np.bincount((iy * self.nx + ix)[inside], minlength=self.nx * self.ny).reshape(self.ny, self.nx)


def ground(points):
    east, north = np.moveaxis(points - ORIGIN, -1, 0)
    return 180 + 20 * np.sin(east / 300) + 15 * np.cos(north / 250)


def line_stations(grid):
    """Shots at every second station, into the 12 stations on either side."""
    shot, receiver = np.meshgrid(np.arange(0, grid.nx, 4), np.arange(-12, 13, 2), indexing="ij")
    shot, receiver = shot.ravel(), (shot + receiver).ravel()
    kept = (receiver >= 0) & (receiver < grid.nx)
    return grid.points(shot[kept], 0 * shot[kept]), grid.points(receiver[kept], 0 * shot[kept])


def area_stations(grid):
    """Cross-spreads with lines four bins apart, whose stations are off their pegs."""
    rng = np.random.default_rng(0)
    sources, receivers = (
        grid.points(*np.array(np.meshgrid(*places)).reshape(2, -1))
        for places in (
            (np.arange(-0.5, grid.nx + 1, 4), np.arange(0.5, grid.ny + 1, 2)),
            (np.arange(0.5, grid.nx + 1, 2), np.arange(-0.5, grid.ny + 1, 4)),
        )
    )
    sources, receivers = (points + rng.uniform(-3, 3, points.shape) for points in (sources, receivers))
    shot, channel = np.nonzero(np.linalg.norm(sources[:, None] - receivers, axis=2) < 220)
    return sources[shot], receivers[channel]


def write_shots(path, sources, receivers, **fields):
    """The times are those that elevation statics make true. The file does not state its unit."""
    sources, receivers = sources.round(2), receivers.round(2)
    selev, gelev, offsets = ground(sources).round(1), ground(receivers).round(1), np.hypot(*(receivers - sources).T)
    times = (np.hypot(2 * (DATUM - BED), offsets) + selev + gelev - 2 * DATUM) / VELOCITY
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 4.0 * np.arange(160), len(sources)
    stations = dict(zip(("sx", "sy", "gx", "gy"), 100 * np.hstack([sources, receivers]).T, strict=True))
    fields = (
        stations | dict(selev=10 * selev, gelev=10 * gelev, offset=offsets, scalco=-100, scalel=-10, trid=1) | fields
    )
    columns = {
        getattr(su, name): np.rint(np.broadcast_to(own, times.shape)).astype(int) for name, own in fields.items()
    }
    with segyio.create(path, spec) as file:
        for number, time in enumerate(times):
            file.header[number] = {byte: values[number] for byte, values in columns.items()} | {su.ns: 160, su.dt: 4000}
            file.trace[number] = ricker(spec.samples / 1000 - time).astype(np.float32)
    return (sources + receivers) / 2


class Delivered:
    """What segyio alone finds in a file."""

    def __init__(self, path):
        with segyio.open(path, ignore_geometry=True) as file:
            self._fields = {name: file.attributes(getattr(su, name))[:] for name in _FIELDS}
            self.samples, self.vertical, self.binary = file.trace.raw[:], file.samples, dict(file.bin)
            text = bytes(file.text[0]).decode("latin-1")
        self.cards = [text[start : start + 80] for start in range(0, 3200, 80)]
        self.text = "\n".join(card[4:].rstrip() for card in self.cards)

    def __getitem__(self, name):
        """With its scalar applied."""
        scalar = "scalco" if name in ("cdpx", "cdpy") else "scalel" if name.endswith(("elev", "del")) else None
        scalars = self._fields[scalar] if scalar else 1
        return self._fields[name] * np.maximum(scalars, 1) / np.maximum(np.negative(scalars), 1)

    @property
    def points(self):
        return np.column_stack([self["cdpx"], self["cdpy"]])


_FIELDS = (
    "cdp",
    "iline",
    "xline",
    "cdpx",
    "cdpy",
    "scalco",
    "scalel",
    "selev",
    "gelev",
    "sdel",
    "gdel",
    "nhs",
    "swevel",
)
