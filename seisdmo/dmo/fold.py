"""The division by fold, which comes last because sums add across blocks and parts."""

import numpy as np

from ..arrays import Array

_LEAST_FOLD = 0.25
_LEAST_SHARE = 0.2  # of the coverage


def fold_gain(fold: Array, coverage: Array) -> Array:
    """1 / fold; but no boost where only the far ends of operators arrive, outside a survey or in its mute."""
    outside = (1 + coverage) * (1 - np.maximum(fold, 0) / np.float32(_LEAST_FOLD))
    return np.reciprocal(np.maximum(np.maximum(fold, outside), coverage * np.float32(_LEAST_SHARE)))
