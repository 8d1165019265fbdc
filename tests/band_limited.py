"""Noise that a tuned kernel and its plain reference should treat alike."""

import numpy as np
from closed_forms import noise


def smooth_step(x):
    return np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2


def within_band(samples, dt, highest, spacings=(), steepest=None):
    """Without frequencies above `highest`, nor, along leading axes with these spacings, slopes above `steepest`."""
    axes, padded = range(-1 - len(spacings), 0), [2 * n for n in samples.shape[-1 - len(spacings) :]]
    frequency = np.fft.rfftfreq(padded[-1], dt)
    passed = smooth_step((1 - frequency / highest) / 0.3) * smooth_step(frequency / (0.3 * highest))
    if spacings:
        wavenumbers = np.meshgrid(*map(np.fft.fftfreq, padded, spacings), indexing="ij")
        slope = np.linalg.norm(wavenumbers, axis=0)[..., None] / np.maximum(frequency, 1e-9)
        passed = passed * smooth_step((1 - slope / steepest) / 0.5)
    return np.fft.irfftn(np.fft.rfftn(samples, padded, axes) * passed, padded, axes)[*map(slice, samples.shape)]


def tapered(samples, *lengths):
    """Silent at both ends of its last axes, and whole this many samples inside."""
    for axis, length in enumerate(lengths, -len(lengths)):
        place = np.arange(samples.shape[axis]).reshape(-1, *[1] * (-1 - axis))
        samples = samples * smooth_step(np.minimum(place, place[::-1]) / length)
    return samples


def dipping_noise(shape, dt, highest, spacings, steepest):
    """A section or a cube, silent at its edges."""
    return tapered(within_band(noise(shape), dt, highest, spacings, steepest), *(n // 3 for n in shape))


def stations_of_classes(columns, rows, spacing, half_offsets, scatter):
    """(class, trace, source or receiver, 2), to the centimetre. Each class has a trace at each midpoint of a grid.

    Half-offsets stray from their class's by up to `scatter`, and on an area they have any azimuth.
    """
    random, shape = np.random.default_rng(0), (len(half_offsets), rows * columns)
    row, column = np.divmod(np.arange(shape[1]), columns)
    midpoints = spacing * np.column_stack([column, row - rows // 2])
    lengths = np.reshape(half_offsets, (-1, 1)) + random.uniform(-scatter, scatter, shape)
    azimuths = random.uniform(0, 2 * np.pi, shape) * (rows > 1)
    half = (lengths[..., None] * np.stack([np.cos(azimuths), np.sin(azimuths)], axis=-1)).round(2)
    return np.stack([midpoints - half, midpoints + half], axis=2)
