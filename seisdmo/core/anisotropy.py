"""Alkhalifah and Tsvankin's (1995) eta, and Thomsen's (1986) delta. With the NMO velocity v, a layer has

    the horizontal velocity v sqrt(1 + 2 eta),     and the vertical velocity v / sqrt(1 + 2 delta).

As rms velocity stands for the layers above a time, so does their mean eta, sum(v^4 eta) / sum(v^4).
"""

from typing import Any

import numpy as np

from . import description
from .arrays import Array
from .dix import held_layers
from .errors import require, warn

ETA, DELTA = description.ETA, "delta"
ETA_LABEL = "Eta"  # of a scan's axis
LEAST, MOST = -0.375, 1.0  # below that eta, one layer's rays cross each other; no rock has been measured above 0.8
_LEAST_LAYER, _MOST_LAYER = -0.15, 0.6  # of the etas that a changing mean is believed to imply


def check_anisotropy(values: Any, quantity: str, source: str = "") -> Array:
    """`source` names the file that they come from, if any."""
    values = np.asarray(values, np.float64)
    least, most = values.min(), values.max()

    def holds(value: float) -> str:
        return f"{source} holds {quantity}={value:g}, which" if source else f"{quantity}={value:g}"

    require(not np.isnan(least), f"{holds(least)} is no number; correct it")
    fault = "gives no real rays" if quantity == ETA else "is below that of any rock"
    require(least > LEAST, f"{holds(least)} {fault}; give values above {LEAST:g}, as shales have 0.05 to 0.3")
    require(most <= MOST, f"{holds(most)} is beyond that of any rock; give a fraction, such as 0.12 for 12%")
    return values


def velocity_ratio(values: Any) -> Array:
    """From eta, the horizontal velocity over the NMO velocity. From delta, the NMO velocity over the vertical."""
    return np.sqrt(1 + 2 * values)


def mean_from_layers(etas: Array, velocities: Array) -> Array:
    """Down to the base of each of some layers (..., layer) of equal time."""
    weights = np.square(velocities, dtype=np.float64) ** 2
    return np.cumsum(weights * etas, axis=-1) / np.cumsum(weights, axis=-1)


def layers_from_mean(means: Array, velocities: Array) -> Array:
    """The inverse. An eta that no rock could have is held, and the layers under it make up the difference."""
    weights = np.square(velocities, dtype=np.float64) ** 2
    etas = np.diff(means * np.cumsum(weights, axis=-1), prepend=0.0) / weights
    least, most = min(_LEAST_LAYER, means.min() - 1e-6), max(_MOST_LAYER, means.max() + 1e-6)
    if least <= etas.min() and etas.max() <= most:
        return etas
    warn(
        f"the mean eta changes too fast for any real layer; such layers are held between {least:.2g} and {most:.2g}; "
        "smooth it or, if it is each layer's own, give it with interval velocity"
    )
    return held_layers(etas, weights, least, most)
