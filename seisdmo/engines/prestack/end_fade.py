"""How much of the end of a record is faded, against smiles."""

import numpy as np

from seisdmo.core.axes import Axis

FADED_SAMPLES = 6  # by the filter bank, in every record
END_FADE, LEAST_END_FADE = 0.03, 0.005  # of the record


def image_end_fade(time: Axis) -> float:
    """The part of the record over which an image fades its end. A short one has the filter bank's own fade."""
    return float(np.interp(END_FADE * time.n, [FADED_SAMPLES, 2 * FADED_SAMPLES], [LEAST_END_FADE, END_FADE]))
