"""Log sampling, padding and the other tables that every cube of a run shares."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, PASS_BAND
from seisdmo.engines.log_stretch import CROSS_FADE, LogTime, largest_log_step
from seisdmo.runtime.native.plans import SparseRows, fast_length, roots_of_unity

FADE = 0.3  # in log time
_LONGEST_MOVE = 1.2  # in log time: a factor of 3.3, past any stretch mute


class Plan(NamedTuple):
    stretch: SparseRows
    unstretch: SparseRows
    roots: Array
    omega_step: float
    padding: float  # in log time
    fade_in: Array  # the moved data fade in after tc...
    keep: Array  # ...as the input fades out
    filter_roots: Array
    wavenumber_step: float  # how far the f-k filter's edge moves with each frequency
    epsilon: float  # 0 without the filter


class Wavenumbers(NamedTuple):
    """k.h1, k.h2 and |k|, each as [trace, lane]."""

    along_h1: Array
    along_h2: Array
    size: Array


def make_plan(late: Axis, fade: bool, fmax: float | None, vmin: float | None, epsilon: float, adjoint: bool) -> Plan:
    """For the samples from tc on; they `fade` in if untouched samples come before them."""
    nyquist = 0.5 / late.step
    step = largest_log_step(late.last, min(nyquist, (fmax or nyquist) / PASS_BAND))
    # The margins hold the interpolator's tails, so that the first and last samples come back whole.
    first = max(late.origin - HALF_WIDTH * late.step, late.origin / 2)
    length = math.log(late.last / first) + HALF_WIDTH * step
    log_time = LogTime(first, step, math.ceil(length / step) + 1)
    stretch, unstretch = log_time.stretch(late), log_time.unstretch(late.values)
    padding = min(length, _LONGEST_MOVE) + FADE
    n = fast_length(log_time.n + math.ceil(padding / step))
    fade_in = np.sqrt(ramp((np.arange(late.n) + 1) / CROSS_FADE)) if fade else np.ones(late.n)
    filter_length = fast_length(2 * late.n) if vmin else 2
    return Plan(
        unstretch.transposed if adjoint else stretch.matrix,
        stretch.transposed if adjoint else unstretch.matrix,
        roots_of_unity(n),
        log_time.padded(n).frequency_step,
        padding,
        fade_in.astype(np.float32),
        (1 - fade_in**2).astype(np.float32),
        roots_of_unity(filter_length),
        4 * math.pi / (filter_length * late.step * vmin) if vmin else 0.0,
        float(epsilon) if vmin else 0.0,
    )
