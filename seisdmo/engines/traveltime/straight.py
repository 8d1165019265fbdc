"""The straight ray, t^2 = tau^2 + 4 r^2 / v^2, in two-way times; a leg takes half. For a flat bed r is the half-offset.

Kernels compile the first three functions, so those hold only arithmetic.
"""

from typing import Any

import numpy as np

from seisdmo.core.arrays import Array

SLOWEST_LEG, FASTEST_LEG = 0.5, 3.0  # of the rms velocity from the datum, whatever a poor vrep= implies


def hyperbola(vertical2: Any, radius2: Any, slowness2: Any) -> Any:
    """From the squares of the vertical time, the radius and the slowness: 1 / v for a leg, and 2 / v for both ways."""
    return np.sqrt(vertical2 + radius2 * slowness2)


def derivatives(t: Any, vertical2: Any, radius: Any, slowness2: Any) -> tuple[Any, Any]:
    """dt/dr and d2t/dr2, where that hyperbola has the time t."""
    return radius * slowness2 / t, vertical2 * slowness2 / (t * t * t)


def below_station(vertical: Any, start: Any, slowness2: Any, vrep2: Any) -> tuple[Any, Any]:
    """A leg's own vertical time and squared slowness, if it starts at the time Ts below the datum:

        V'^2 = (V^2 T - vrep^2 Ts) / (T - Ts).

    T and V count from the datum. Above the station they are merely kept finite.
    """
    own = np.maximum(vertical - start, 1e-3 * vertical)
    left = np.maximum(vertical - (start * vrep2) * slowness2, (SLOWEST_LEG * SLOWEST_LEG) * own)
    return own, slowness2 * own / np.minimum(left, (FASTEST_LEG * FASTEST_LEG) * own)


def from_station(tau: Any, start: Any, velocity: Any, vrep: float) -> tuple[Array, Array]:
    """The same, as a two-way time and a velocity. `start` is one-way."""
    own, slowness2 = below_station(np.maximum(tau, 1e-30) / 2, start, 1 / (velocity * velocity), vrep * vrep)
    return 2 * own, 1 / np.sqrt(slowness2)


def time(tau: Any, radius: Any, velocity: Any) -> Array:
    return hyperbola(tau * tau, radius * radius, 4 / (velocity * velocity))


def vertical_time(t: Any, radius: Any, velocity: Any) -> Array:
    """The inverse: tau, or 0 where t is too early."""
    return np.sqrt(np.maximum(t**2 - (2 * radius / velocity) ** 2, 0))


def reach(tau: Any, t: Any, velocity: Any) -> Array:
    """The radius that is reached at the time t."""
    return velocity / 2 * np.sqrt(np.maximum(t**2 - tau**2, 0))


def sine(tau: Any, radius: Any, velocity: Any) -> Array:
    """Of the ray's angle from the vertical."""
    return 2 * radius / (velocity * time(tau, radius, velocity))


def sine_at(tau: Any, t: Any) -> Array:
    """The same, where the ray takes the time t."""
    return np.sqrt(np.maximum(1 - (tau / t) ** 2, 0))


def radius_at_angle(tau: Any, angle: Any, velocity: Any) -> Array:
    return velocity / 2 * np.abs(tau) * np.tan(angle)
