"""A rough path under each panel, which decides which peaks are primaries.

It is the path with the most semblance, its neighbours' included, less a cost for each change of velocity. Dynamic
programming finds it, so no lone peak can trap it on the way.
"""

import math

import numpy as np
from scipy.ndimage import gaussian_filter

from seisdmo.core.arrays import Array, spans

from .fitting import Mesh
from .options import IntervalLimits
from .peaks import Peaks

_STEP = 0.006  # in log velocity, between those that a path can take
_BLUR = 0.02, 0.04  # the least and the most that a peak is spread over
_NEARBY = 0.2  # seconds sideways, over which panels pool their peaks
_WHOLE_SCAN = 0.2  # the say that all the other panels have
_MULTIPLE = 0.1  # the worth of a peak that lies where a multiple would
_CLEAR = 0.8  # higher peaks are worth no more, so that one strong outlier does not outvote two primaries
_BEYOND = 0.4  # the part of its height that a peak outside the corridor keeps
_CURVING = 8.0  # times stiffness: cost of the integral of (d ln v / dt)^2, in peaks of full height
_FALL = 80.0  # times stiffness: cost of a fall in ln v, since multiples make that more often than rocks do
_FASTEST_CHANGE = 1.5  # of ln v, a second
_MOST_CELLS = 1024
_BLOCK = 2**20  # choices weighed at once


def rough_paths(
    peaks: Peaks, mesh: Mesh, low: Array, high: Array, layers: IntervalLimits, stiffness: float
) -> tuple[Array, float]:
    """ln v (panel, node), between `low` and `high`; and how many peaks of full height a path gains, less its cost.

    The peaks' heights are near 1 where they are strong.
    """
    logs = np.linspace(low.min(), high.max(), 2 + math.ceil((high.max() - low.min()) / _STEP))
    cell_of, shape, gaps = mesh.cells(_NEARBY / 2, _MOST_CELLS)  # close panels share a path
    own = peaks.panel, mesh.between(peaks.time)[0]
    is_beyond = np.maximum(low[own] - peaks.log_velocity, peaks.log_velocity - high[own]) > _BLUR[0]
    peaks = peaks._replace(height=np.where(is_beyond, _BEYOND, 1) * peaks.height)
    worth = _worth(peaks, cell_of[peaks.panel], math.prod(shape), mesh, logs)
    counts = np.bincount(cell_of)
    worth /= counts[:, None, None]
    pooled = gaussian_filter(
        worth.reshape(*shape, *worth.shape[1:]), [min(_NEARBY / gap, 4) for gap in gaps], axes=(0, 1)
    )
    worth = pooled.reshape(worth.shape) + _WHOLE_SCAN * worth.mean(axis=0)
    worth /= (worth[:, 1:] + worth[:, :-1]).max(axis=(1, 2)).mean() or 1.0  # each peak goes to two nodes
    first = np.unique(cell_of, return_index=True)[1]
    worth -= 1e3 * np.maximum(np.maximum(low[first, :, None] - logs, logs - high[first, :, None]) - _STEP / 2, 0)
    worth -= 1e-4 * np.abs(logs - (low + high)[first, :, None] / 2)  # settles ties, where there are no peaks
    origins, costs = _moves(mesh, logs, layers, stiffness)
    blocks = spans(0, len(worth), max(1, _BLOCK // origins.size))
    paths, scores = map(
        np.concatenate, zip(*(_best(worth[start:stop], origins, costs) for start, stop in blocks), strict=True)
    )
    return logs[paths][cell_of], float(scores.mean())


def _worth(peaks: Peaks, cells: Array, count: int, mesh: Mesh, logs: Array) -> Array:
    """(cell, node, velocity): what a path gains there."""
    worth = np.zeros((count, mesh.times.size, logs.size), np.float32)
    for start, stop in spans(0, cells.size, _BLOCK // logs.size):
        some = peaks.take(slice(start, stop))
        size = np.minimum(some.height / _CLEAR, 1) ** 3 * np.where(some.is_multiple, _MULTIPLE, 1) * some.sharpness
        shape = np.exp(-0.5 * ((logs - some.log_velocity[:, None]) / some.width.clip(*_BLUR)[:, None]) ** 2)
        nodes, onward = mesh.between(some.time)
        for node, fraction in ((nodes, 1 - onward), (nodes + 1, onward)):
            np.add.at(worth, (cells[start:stop], node), ((size * fraction)[:, None] * shape).astype(np.float32))
    return worth


def _moves(mesh: Mesh, logs: Array, layers: IntervalLimits, stiffness: float) -> tuple[Array, Array]:
    """Whence a path can come to each velocity, and the costs (step, velocity, origin)."""
    step = max(logs[1] - logs[0], 1e-9)
    reach = min(math.ceil(_FASTEST_CHANGE * mesh.step / step), logs.size - 1)
    origins = np.clip(np.arange(logs.size)[:, None] - np.arange(-reach, reach + 1), 0, logs.size - 1)
    change = logs[:, None] - logs[origins]
    curving = stiffness * (_CURVING * change**2 / mesh.step + _FALL * np.maximum(-change, 0))
    costs = []
    for early, late in zip(mesh.times[:-1], mesh.times[1:], strict=True):
        least, most = np.log(layers.after(np.exp(logs[origins]), early, late))
        costs.append(curving + 1e3 * np.maximum(np.maximum(least - logs[:, None], logs[:, None] - most) - step / 2, 0))
    return origins, np.array(costs, np.float32)


def _best(worth: Array, origins: Array, costs: Array) -> tuple[Array, Array]:
    """Each cell's path, as numbers of velocities, and its score."""
    score, came_from = worth[:, 0], []
    for node, cost in enumerate(costs, 1):
        options = score[:, origins] - cost
        best = options.argmax(axis=2)
        came_from.append(origins[np.arange(len(origins)), best])
        score = np.take_along_axis(options, best[..., None], 2)[..., 0] + worth[:, node]
    path = [score.argmax(axis=1)]
    for step in came_from[::-1]:
        path.append(step[np.arange(len(worth)), path[-1]])
    return np.stack(path[::-1], axis=1), score.max(axis=1)
