"""The division by fold, which comes last because sums add across blocks and parts."""

import numpy as np

from ..arrays import Array

_LEAST_FOLD = 0.2
_LEAST_SHARE = 0.2  # of the coverage


def fold_gain(fold: Array, coverage: Array) -> Array:
    """1 / fold, held down where only the far ends of operators arrive, as outside a survey."""
    divisor = np.maximum(coverage * np.float32(_LEAST_SHARE), np.float32(_LEAST_FOLD))
    return np.reciprocal(np.maximum(divisor, fold, out=divisor), out=divisor)
