"""Surveys with the faults of field data, made without the package's own faults."""

import numpy as np
from closed_forms import ricker

from seisdmo import read_segy

EVENTS = "t0=0.5,0.9,1.3,1.7"
SURVEYS = {  # how each is made, and its grid
    "line": ("nx=200 nh=24", {"dx": 12.5}),
    "area": ("survey=land nx=32 ny=32 dx=25 lines=6 stations=4 shuffle=y", {"dx": 25, "dy": 25}),
    "marine": ("survey=marine nx=40 ny=8 nh=24", {"dx": 12.5, "dy": 12.5}),
}


def made(sh, keys):
    sh(f"seisdmo synth tfile=made.rsf {keys} | seisdmo segywrite > made.sgy")
    return read_segy("made.sgy")


def station_numbers(traces):
    """(side, trace)."""
    geometry = traces.geometry
    return [
        np.unique(each.round(2), axis=0, return_inverse=True)[1].ravel()
        for each in (geometry.source, geometry.receiver)
    ]


def by_station(traces, size, seed=0):
    """For each trace, its source's random number plus its receiver's. Each has this rms, and a mean of zero."""
    rng, total = np.random.default_rng(seed), 0
    for numbers in station_numbers(traces):
        values = size * rng.standard_normal(numbers.max() + 1)
        total = total + (values - values.mean())[numbers]
    return total


def midpoints(traces):
    return (traces.geometry.source + traces.geometry.receiver) / 2


def offsets(traces):
    return np.hypot(*(traces.geometry.receiver - traces.geometry.source).T)


def filtered(samples, response, dt=0.004):
    """`response` takes the frequencies."""
    n = samples.shape[-1]
    return np.fft.irfft(np.fft.rfft(samples, 4 * n) * response(np.fft.rfftfreq(4 * n, dt)))[..., :n]


def delayed(samples, seconds):
    return filtered(samples, lambda f: np.exp(-2j * np.pi * f * seconds[:, None]))


def ghost(f):
    return (1 - np.exp(-2j * np.pi * f * 0.012)) * (1 - np.exp(-2j * np.pi * f * 0.016))


class Sea:
    """Flat beds under water, each on its rms hyperbola, with their multiples and peg-legs."""

    def __init__(self, floor=0.4, gradient=0.6, beds=(0.9, 1.3, 1.8, 2.3), coefficient=0.5, avo=-0.5):
        self.floor, self.times, self.coefficient, self.avo = floor, (floor, *beds), coefficient, avo
        self.time = 0.004 * np.arange(750)
        layers = np.where(self.time < floor, 1500, 1650 * np.exp(gradient * (self.time - floor) / 2))
        self.rms = np.sqrt(np.cumsum(layers**2) / np.arange(1, layers.size + 1))
        self.velocities = np.interp(self.times, self.time, self.rms)
        self.amplitudes = np.r_[1, 0.6 * (-1) ** np.arange(len(beds))]

    def _event(self, x, t0, velocity, amplitude, avo=0.0):
        arrivals = np.hypot(t0, x / velocity)[:, None]
        return amplitude * (1 + avo * (1 - (t0 / arrivals) ** 2)) * ricker(self.time - arrivals)

    def primaries(self, x):
        return sum(
            self._event(x, *each, self.avo) for each in zip(self.times, self.velocities, self.amplitudes, strict=True)
        )

    def multiples(self, x):
        total = 0
        for t0, velocity, amplitude in zip(self.times, self.velocities, self.amplitudes, strict=True):
            for n in range(1, 7):
                t = t0 + n * self.floor
                size = amplitude * (-self.coefficient) ** n * (1 if t0 == self.floor else n + 1)
                total = total + self._event(x, t, np.sqrt((t0 * velocity**2 + n * self.floor * 1500**2) / t), size)
        return total
