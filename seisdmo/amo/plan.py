"""Log sampling, padding and the other tables that every cube of a run shares."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, Resampler
from seisdmo.runtime.native.plans import SparseRows, fast_length, roots_of_unity

FADE = 0.3  # in log time
_LONGEST_MOVE = 1.2  # in log time: a factor of 3.3, past any stretch mute
_JOIN_SAMPLES = 16
_PASS_BAND = 0.8  # of the interpolator


class Plan(NamedTuple):
    stretch: SparseRows
    unstretch: SparseRows
    roots: Array
    omega_step: float
    padding: float  # in log time
    join: Array  # the moved data fade in after tc...
    keep: Array  # ...as the input fades out
    filter_roots: Array
    wavenumber_step: float  # how far the f-k filter's edge moves with each frequency
    epsilon: float  # 0 without the filter


class Wavenumbers(NamedTuple):
    """k.h1, k.h2 and |k|, each as [trace, lane]."""

    along_h1: Array
    along_h2: Array
    size: Array


def largest_log_step(last_time: float, fmax: float) -> float:
    """The paper's largest step in log time that aliases nothing below fmax: ln(tmax / (tmax - 1 / (2 fmax)))."""
    return math.log(last_time / max(last_time - 0.5 / fmax, 0.5 * last_time))


def make_plan(late: Axis, joined: bool, fmax: float | None, vmin: float | None, epsilon: float, adjoint: bool) -> Plan:
    """For the samples from tc on; `joined` says that untouched samples come before them."""
    nyquist = 0.5 / late.step
    step = largest_log_step(late.last, min(nyquist, (fmax or nyquist) / _PASS_BAND))
    # The margins hold the interpolator's tails, so that the first and last samples come back whole.
    first = max(late.origin - HALF_WIDTH * late.step, late.origin / 2)
    length = math.log(late.last / first) + HALF_WIDTH * step
    count = math.ceil(length / step) + 1
    stretch = Resampler((first * np.exp(step * np.arange(count)) - late.origin) / late.step, late.n)
    unstretch = Resampler(np.log(late.values / first) / step, count)
    padding = min(length, _LONGEST_MOVE) + FADE
    n = fast_length(count + math.ceil(padding / step))
    join = np.sqrt(ramp((np.arange(late.n) + 1) / _JOIN_SAMPLES)) if joined else np.ones(late.n)
    filter_length = fast_length(2 * late.n) if vmin else 2
    return Plan(
        unstretch.transposed if adjoint else stretch.matrix,
        stretch.transposed if adjoint else unstretch.matrix,
        roots_of_unity(n),
        2 * math.pi / (n * step),
        padding,
        join.astype(np.float32),
        (1 - join**2).astype(np.float32),
        roots_of_unity(filter_length),
        4 * math.pi / (filter_length * late.step * vmin) if vmin else 0.0,
        float(epsilon) if vmin else 0.0,
    )
