"""A smooth velocity function through a semblance panel."""

import math

import numpy as np
from scipy.linalg import solveh_banded

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.velocity import check_velocity

STIFFNESS = 0.3
_EVENT = 0.08  # seconds to each side of an event that its semblance reaches
_FINEST = 0.004  # relative step between the velocities that a path can take
_FASTEST_CHANGE = 2.5  # of ln v, a second


def pick(panel: Array, tau: Axis, velocities: Axis, stiffness: float = STIFFNESS) -> Array:
    """v(tau) from semblance (velocity, time)."""
    speeds = check_velocity(velocities.values, "the velocity axis o2")
    order = np.argsort(speeds)
    speeds, panel = speeds[order], np.maximum(panel[order], 0).astype(np.float64)
    if speeds.size == 1 or panel.max() == 0:
        return np.full(tau.n, speeds.mean())
    panel /= panel.max()
    peaks, strength = _nearby_peaks(panel, speeds, _best_path(panel, speeds, tau.step, stiffness))
    weights = strength**4 + 1e-9
    # A dipping event's ridge is tilted. Its middle is the answer, so each event gets one velocity.
    peaks = _over_an_event(weights * peaks, tau.step) / _over_an_event(weights, tau.step)
    return np.clip(_smooth(peaks, weights, tau.step, stiffness), speeds[0], speeds[-1])


def _over_an_event(values: Array, dtau: float) -> Array:
    half = round(_EVENT / dtau)
    return np.convolve(values, np.ones(2 * half + 1))[half : half + values.size]


def _best_path(panel: Array, speeds: Array, dtau: float, stiffness: float) -> Array:
    """Dynamic programming for the most semblance, less stiffness times the integral of (d ln v / dtau)^2.

    A stray peak is worth less than the two bends that a path needs to visit it.
    """
    logs = np.linspace(
        math.log(speeds[0]), math.log(speeds[-1]), 2 + math.ceil(math.log(speeds[-1] / speeds[0]) / _FINEST)
    )
    reach = math.ceil(_FASTEST_CHANGE * dtau / (logs[1] - logs[0]))
    moves = np.arange(-min(reach, logs.size), min(reach, logs.size) + 1)
    origins = np.clip(np.arange(logs.size)[:, None] - moves, 0, logs.size - 1)
    change = logs[:, None] - logs[origins]
    cost = stiffness * change**2 / dtau * np.where(change < 0, 2, 1)  # rms velocity seldom falls
    score, came_from, rows = np.zeros(logs.size), [], np.arange(logs.size)
    for column in panel.T:
        options = score[origins] - cost
        best = options.argmax(axis=1)
        came_from.append(origins[rows, best])
        score = options[rows, best] + dtau * np.interp(logs, np.log(speeds), column**2)
    path = [int(score.argmax())]
    for step in came_from[:0:-1]:
        path.append(step[path[-1]])
    return np.exp(logs[path[::-1]])


def _nearby_peaks(panel: Array, speeds: Array, path: Array) -> tuple[Array, Array]:
    """The top of the parabola through the path's own ridge, and its height."""
    times = np.arange(panel.shape[1])
    nearest = np.abs(speeds[:, None] - path).argmin(axis=0)
    if speeds.size < 3:
        return path, panel[nearest, times]
    around = np.clip(nearest + np.array([[0], [-1], [1]]), 1, speeds.size - 2)
    top = around[panel[around, times].argmax(axis=0), times]
    below, height, above = (panel[top + step, times] for step in (-1, 0, 1))
    shift = np.clip((above - below) / np.maximum(2 * (2 * height - below - above), 1e-9), -1, 1)
    return speeds[top] + shift * (speeds[1] - speeds[0]), height


def _smooth(values: Array, weights: Array, dtau: float, stiffness: float) -> Array:
    """Least squares with a penalty on slope: close to strong picks, and straight between them."""
    if values.size == 1:
        return values
    tension = stiffness * 1e-4 / dtau**2
    bands = np.stack([np.full(values.size, -tension), weights + 2 * tension])
    bands[1, [0, -1]] -= tension
    return solveh_banded(bands, weights * values)
