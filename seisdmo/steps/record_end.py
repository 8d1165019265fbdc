"""A record that ends abruptly migrates into smiles, so migrations fade its end."""

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.options import NON_NEGATIVE, Options, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.engines.prestack.end_fade import END_FADE, image_end_fade
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Filtered, Operator

_fade_early_ends = Kernel("seisdmo.processing.kernels", "fade_early_ends")


class FadeOptions(Options):
    fade: float | None = key(
        NON_NEGATIVE,
        None,
        f"Fade the data's end over this time, against smiles. Default: up to {END_FADE:.0%} of the record for a stack "
        "that seisdmo nmo has moved out, and else none.",
        "s",
    )


def with_faded_end(operator: Operator, data: Dataset, time: Axis, fade: float | None, migrates: bool) -> Operator:
    """Of a zero-offset operator on data at these times. Modelling fades what it makes, and so stays the adjoint."""
    length = time.n * time.step
    require((fade or 0) <= length, f"fade={fade} is longer than the record; give seconds")
    if not (count := int((image_end_fade(time) * length * data.has_nmo if fade is None else fade) / time.step)):
        return operator
    weights = ramp(np.arange(time.n, 0, -1) / (count + 1)).astype(np.float32)
    return Filtered(operator, lambda traces, *_: traces * weights) if migrates else Filtered(operator, weights=weights)


def with_early_ends_faded(operator: Operator, time: Axis) -> Operator:
    """The prestack sums fade the end of the time axis themselves, but know nothing of traces that stop before it."""

    def faded(traces: Array, *_: object) -> Array:
        if traces[:, -1].all():
            return traces
        traces = traces.copy()
        _fade_early_ends(traces, round(image_end_fade(time) * time.n))
        return traces

    return Filtered(operator, before=faded)
