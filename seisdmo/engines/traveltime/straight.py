"""The straight ray, t^2 = tau^2 + 4 r^2 / v^2, in two-way times; a leg takes half. For a flat bed r is the half-offset.

Kernels compile the first two functions, so those hold only arithmetic.
"""

from typing import Any

import numpy as np

from seisdmo.core.arrays import Array


def hyperbola(vertical2: Any, radius2: Any, slowness2: Any) -> Any:
    """From the squares of the vertical time, the radius and the slowness: 1 / v for a leg, and 2 / v for both ways."""
    return np.sqrt(vertical2 + radius2 * slowness2)


def derivatives(t: Any, vertical2: Any, radius: Any, slowness2: Any) -> tuple[Any, Any]:
    """dt/dr and d2t/dr2, where that hyperbola has the time t."""
    return radius * slowness2 / t, vertical2 * slowness2 / (t * t * t)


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


def radius_at_angle(tau: Any, angle: float, velocity: Any) -> Array:
    return velocity / 2 * np.abs(tau) * np.tan(angle)
