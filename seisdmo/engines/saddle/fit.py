"""The saddle as two operators: an ellipse along the offset, and then a filter that is the same at every azimuth.

An operator is known by what it does to plane waves. The one that is tangent to an impulse response at the place x and
the time t0, with the slope p, crosses the midpoint at T = t0 - p.x. Traced rays give T for each tn, p and h.

The ellipse is that of constant velocity, for the half-offset H = sigma(|h|) h, in the warped time w(t). That lets its
curvature change with time, as it must: d ln w / d ln t = gamma(t) / sigma(0)^2. It takes tn to

    w(t1) = w(tn) sqrt(1 - xi^2),     at xi H from the midpoint.

The filter delays a wave of slope p by s, which in a gradient is negative:

    T = the greatest, over xi, of t1 + xi |p.H| + s,        s = b(t1, |p|, |h|) |p|^2 |h|^2 / (2 t1).

gamma, sigma and the table b are fitted together, by Gauss and Newton's method.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.engines.log_stretch import Warp, ellipse_shift, ellipse_tangent
from seisdmo.engines.traveltime.ray_pairs import Moves, ray_pairs

_TIMES, _SLOPES, _OFFSETS = 32, 6, 4  # nodes of b
_EARLIEST = 1 / 25  # of the last time: the first node
_SIGMA_TERMS = 3  # of ln sigma, in powers of h^2
_COUNTS = np.array([_TIMES * _SLOPES * _OFFSETS, _TIMES, _SIGMA_TERMS])  # of the unknowns: b, ln gamma and ln sigma
_WIDEST = 0.8  # h / (v t). NMO mutes what lies beyond, so there s levels off.
USUAL_SLOPE = 0.85  # of the steepest: for this one, an ellipse can stand in for a little of the filter
_USUAL_FDOM = 25.0  # Hz. The seconds below suit this wavelet, and are scaled to any other.
_FARTHEST = 0.95  # xi
_STEEP, _STEEP_WEIGHT = 65.0, 0.3  # degrees
_ONSET, _SATURATION = 1.2, 0.25  # s levels off from this many times the steepest slope, over this much more
_STEPS, _PLAIN_STEPS, _TANGENT_STEPS = 5, 2, 4  # of the fit; before outliers lose weight; in finding xi
# Under thick layers the exact operator has cusps, which nothing smooth follows. Chasing them would make a long filter.
_OUTLIER = 0.004  # seconds
_USUAL_ERROR = 0.0007  # seconds. A fit whose upper quartile is worse is smoothed in proportion.
_B_LIMITS = np.outer([1, 1, 0.9, 0.8, 0.7, 0.7], [1.5, 0.8, 0.45, 0.3])  # [slope, offset]; gradients stay within them
_GAMMAS, _SIGMA_LIMITS = (0.4, 3.0), np.array([0.7, 0.3, 0.2])
# What a unit of each unknown's slope and curvature, from node to node, costs beside a second of misfit:
_B_SLOPE, _B_CURVATURES = 7e-4, (1.5e-2, 4e-3, 4e-3)
_GAMMA_SLOPE, _GAMMA_CURVATURE = 2e-3, 0.08
_SIZE = np.array([2e-5, 2e-4, 2e-3])  # and what a unit of b, of ln gamma and of ln sigma costs itself
_STEEPEST_CURVATURE = 3.0  # likewise, in smoothing the steepest slope over time
_WARP_SAMPLES = 1024


class _Weights(NamedTuple):
    """Of a few unknowns for each value, as [..., few]."""

    numbers: Array
    weights: Array

    @classmethod
    def linear(cls, position: Array, nodes: int) -> "_Weights":
        position = np.clip(position, 0, nodes - 1)[..., None]
        before = np.minimum(position.astype(np.intp), nodes - 2)
        return cls(before + np.arange(2), np.abs(position - before - [1, 0]))

    def by(self, other: "_Weights", nodes: int) -> "_Weights":
        """With one more axis of this many nodes."""
        numbers = self.numbers[..., None] * nodes + other.numbers[..., None, :]
        weights = self.weights[..., None] * other.weights[..., None, :]
        return _Weights(*(each.reshape(*each.shape[:-2], -1) for each in (numbers, weights)))

    def of(self, unknowns: Array) -> Array:
        return (unknowns[self.numbers] * self.weights).sum(axis=-1)


@dataclass(frozen=True)
class Saddle:
    """For half-offsets up to `longest`."""

    times: Array  # of the nodes, even in ln t
    velocities: Array  # rms, at those
    steepest: Array  # slopes, likewise
    longest: float
    second: float  # the unit of the times that its constants, and its filter's, give
    b: Array  # flat, from [time, slope, offset]
    log_gamma: Array
    log_sigma: Array

    @functools.cached_property
    def warp(self) -> Warp:
        nodes = np.log(self.times)
        logs = np.linspace(nodes[0], nodes[-1], _WARP_SAMPLES)
        return Warp.of_powers(logs, np.exp(np.interp(logs, nodes, self.log_gamma) - 2 * self.log_sigma[0]))

    def squeeze(self, h: Any) -> Array:
        """sigma."""
        return np.exp(self.sigma_terms(h) @ self.log_sigma)

    def sigma_terms(self, h: Any) -> Array:
        return np.minimum(np.asarray(h) / self.longest, 1)[..., None] ** (2 * np.arange(_SIGMA_TERMS))

    def steepest_at(self, t: Any) -> Array:
        return np.interp(t, self.times, self.steepest)

    def delay(self, t: Any, slope: Any, h: Any) -> Array:
        """s, in seconds. Past the steepest slope it levels off, so that the filter's response is short."""
        onset = _ONSET * self.steepest_at(t)
        beyond = np.maximum(slope - onset, 0)
        slope = slope - beyond + _SATURATION * onset * np.tanh(beyond / (_SATURATION * onset))
        return self.delay_terms(t, slope, h).of(self.b)

    def as_square(self, t: float, h: Any) -> Array:
        """The H^2 of a short ellipse that would delay steep events as the filter does. It may be negative."""
        slope = USUAL_SLOPE * self.steepest_at(t)
        return 2 * self.warp.scale(t) * self.delay(t, slope, h) / slope**2

    def delay_terms(self, t: Any, slope: Any, h: Any) -> _Weights:
        t = np.maximum(t, 1e-6 * self.times[0])
        steepest, widest = self.steepest_at(t), _WIDEST * np.interp(t, self.times, self.velocities) * t
        t, slope, h, steepest, widest = np.broadcast_arrays(t, slope, h, steepest, widest)
        # Both run from 0 toward 1, and level off smoothly where there are no rays.
        steepness, width = np.tanh((slope / steepest) ** 2), np.tanh((h / widest) ** 2)
        numbers, weights = (
            self.time_terms(t)
            .by(_Weights.linear(steepness * (_SLOPES - 1), _SLOPES), _SLOPES)
            .by(_Weights.linear(width * (_OFFSETS - 1), _OFFSETS), _OFFSETS)
        )
        return _Weights(numbers, weights * (width * (slope * widest) ** 2 / (2 * t))[..., None])

    def time_terms(self, t: Array) -> _Weights:
        return _Weights.linear(np.log(t / self.times[0]) / math.log(self.times[1] / self.times[0]), _TIMES)


def fit_saddle(earth: Earth, last: float, longest: float, fdom: float | None = None) -> Saddle | None:
    """For one v(t), to the time `last`. None where the plain ellipse is exact, or there is nothing to move."""
    second = _USUAL_FDOM / fdom if fdom else earth.second
    if not (pairs := ray_pairs(earth, last, longest)):
        return None
    moves, times = pairs.at_every_azimuth(), np.geomspace(_EARLIEST * last, last, _TIMES)
    if not moves.tn.size:
        return None
    even = Axis(_WARP_SAMPLES, times[0], (last - times[0]) / (_WARP_SAMPLES - 1))
    velocities = np.interp(times, even.values, earth.profile(even))
    steepest = _steepest(moves, times, velocities)
    unknowns, held, roughness = np.zeros(_COUNTS.sum()), np.zeros(_COUNTS.sum()), _roughness()
    limits = np.r_[np.resize(_B_LIMITS, _COUNTS[0]), np.full(_COUNTS[1:].sum(), np.inf)]

    def saddle() -> Saddle:
        b, log_gamma, log_sigma = np.split(unknowns, np.cumsum(_COUNTS)[:-1])
        np.clip(log_gamma, *np.log(_GAMMAS), out=log_gamma)
        np.clip(log_sigma, -_SIGMA_LIMITS, _SIGMA_LIMITS, out=log_sigma)
        return Saddle(times, velocities, steepest, longest, second, b, log_gamma, log_sigma)

    importance = np.where(moves.dip > _STEEP, _STEEP_WEIGHT, 1) / np.sqrt(moves.t0 * second)
    for step in range(_STEPS):
        misfit, derivatives = _linearised(saddle(), moves)
        errors = np.abs(misfit) / second * (step >= _PLAIN_STEPS)
        normal, gradient = _normal_equations(derivatives, misfit, importance / np.hypot(1, errors / _OUTLIER))
        smoothing = roughness * max(1, np.percentile(errors, 75) / _USUAL_ERROR) ** 2
        is_held = held != 0  # at its limit, so that the others make up for it
        gradient += is_held * (held - unknowns) - smoothing @ unknowns
        unknowns = unknowns + np.linalg.solve(normal + smoothing + np.diag(is_held), gradient)
        if step >= _PLAIN_STEPS:
            held = np.where(np.abs(unknowns) > limits, np.copysign(limits, unknowns), held)
        unknowns = unknowns.clip(-limits, limits)
    return saddle()


def _normal_equations(derivatives: _Weights, misfit: Array, weight: Array) -> tuple[Array, Array]:
    numbers, weighted, n = derivatives.numbers, derivatives.weights * weight[:, None], int(_COUNTS.sum())
    products = weighted[:, :, None] * weighted[:, None]
    normal = np.bincount((numbers[:, :, None] * n + numbers[:, None]).ravel(), products.ravel(), n * n)
    return normal.reshape(n, n), np.bincount(numbers.ravel(), (weighted * (misfit * weight)[:, None]).ravel(), n)


def _steepest(moves: Moves, times: Array, velocities: Array) -> Array:
    """The slope of the steepest dips that matter, at each time."""
    nearest, gentle = np.searchsorted(np.sqrt(times[1:] * times[:-1]), moves.t0), moves.dip <= _STEEP
    slopes = np.zeros(times.size)
    np.maximum.at(slopes, nearest[gentle], moves.slope[gentle])
    slopes = np.maximum(slopes, np.append(slopes[1:], 0))  # a node may have missed the steepest
    logs = np.log(np.where(slopes > 0, slopes, 2 / velocities))
    return np.exp(np.linalg.solve(np.eye(times.size) + _penalty(times.size, 0, _STEEPEST_CURVATURE), logs))


def _linearised(saddle: Saddle, moves: Moves) -> tuple[Array, _Weights]:
    """The traced T less the saddle's, and the derivatives of the saddle's by its unknowns."""
    warp, t1 = saddle.warp, moves.tn
    along = moves.slope * moves.updip * saddle.squeeze(moves.half_offset)  # |p.H|
    for _ in range(_TANGENT_STEPS):
        xi = np.minimum(ellipse_tangent(along / warp.scale(t1)), _FARTHEST)
        t1 = warp.back(warp.forth(moves.tn) * np.sqrt(1 - xi * xi))
    by_b = saddle.delay_terms(t1, moves.slope, moves.half_offset)
    misfit = moves.t0 + moves.slope * moves.x - (t1 + xi * along + by_b.of(saddle.b))

    rise = ellipse_shift(xi) * warp.scale(t1)  # dt1 / d ln gamma
    by_gamma = saddle.time_terms(np.sqrt(t1 * moves.tn))
    by_sigma = saddle.sigma_terms(moves.half_offset) * (xi * along)[:, None]
    by_sigma[:, 0] -= 2 * rise
    sigma_numbers = np.broadcast_to(saddle.b.size + _TIMES + np.arange(_SIGMA_TERMS), by_sigma.shape)
    return misfit, _Weights(
        np.hstack([by_b.numbers, saddle.b.size + by_gamma.numbers, sigma_numbers]),
        np.hstack([by_b.weights, by_gamma.weights * rise[:, None], by_sigma]),
    )


def _penalty(nodes: int, slope: float, curvature: float) -> Array:
    """The matrix of the sum of squares of a curve's first and second differences, times these."""
    first, second = (np.diff(np.eye(nodes), order, axis=0) for order in (1, 2))
    return slope**2 * first.T @ first + curvature**2 * second.T @ second


def _roughness() -> Array:
    """What keeps the unknowns smooth, and carries them on where there are no rays. A rough s would focus waves."""
    shape, matrix = (_TIMES, _SLOPES, _OFFSETS), np.diag(np.repeat(_SIZE**2, _COUNTS))
    of_b, of_gamma = slice(_COUNTS[0]), slice(_COUNTS[0], _COUNTS[0] + _COUNTS[1])
    for axis, curvature in enumerate(_B_CURVATURES):
        before, after = np.eye(math.prod(shape[:axis])), np.eye(math.prod(shape[axis + 1 :]))
        matrix[of_b, of_b] += np.kron(np.kron(before, _penalty(shape[axis], _B_SLOPE, curvature)), after)
    matrix[of_gamma, of_gamma] += _penalty(_TIMES, _GAMMA_SLOPE, _GAMMA_CURVATURE)
    return matrix
