"""Checks that the traces of a section or cube lie as a zero-offset migration takes them: evenly, with none missing."""

import contextlib
import warnings
from collections.abc import Iterable

import numpy as np

from seisdmo.core.axes import Axis, unit_symbol
from seisdmo.core.description import length_ratio
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.formats.tfile.headers import bin_centres

from .dataset import Dataset

_RUN, _RUNS = 16, 32  # neighbouring traces over which a spacing is measured, and how many such runs
_UNEVEN = 0.1  # of the spacing
_FEW_EMPTY = 0.02  # of the bins


def check_spacing(data: Dataset, x: Axis, unit: str) -> None:
    """A lost or stale tfile is for the commands that need it to report."""
    with contextlib.suppress(SeisdmoError):
        _check_coordinates(data, x, unit)
    _check_filled(data)


def _check_coordinates(data: Dataset, x: Axis, unit: str) -> None:
    if x.n <= _RUN or not (data.trace_headers or data.header.get("head")):
        return
    with warnings.catch_warnings(action="ignore"):
        headers = data.with_head().trace_headers
    assert headers is not None
    ratio = length_ratio(unit_symbol(headers.keys.get("length_unit")), unit_symbol(unit))
    starts = np.unique(np.linspace(0, x.n - _RUN - 1, _RUNS).astype(int))
    runs = [bin_centres(headers.rows(start, start + _RUN + 1))[[0, -1]] for start in starts]
    spacings = [ratio * np.hypot(*(ends[1] - ends[0])) / _RUN for ends in runs if ends.any(axis=1).all()]
    if not any(spacings):
        return
    least, most = np.percentile(spacings, [10, 90])
    if max(abs(least / abs(x.step) - 1), abs(most / abs(x.step) - 1)) > _UNEVEN:
        warn(
            f"d2={x.step:g} is used, but the coordinates in {headers.name} put the traces {least:.4g} to {most:.4g} "
            "apart; if those are true, migrate with seisdmo pstm, which takes each trace where it lies"
        )


def _check_filled(data: Dataset) -> None:
    """Of a plain stack. DMO and regularisation fill the bins that hold no midpoint."""
    steps = [step.partition(" ")[0] for step in data.description.processing]
    if "bin" not in steps or {"dmo3d", "regularize", "pstm", "amo"} & set(steps):
        return
    with warnings.catch_warnings(action="ignore"):
        bins = data.bin_attributes
    if bins is None:
        return
    is_live = bins.table[..., 0] > 0
    inside = np.zeros(is_live.shape, bool)
    for axis in (0, 1):
        before, after = np.cumsum(is_live, axis) > 0, np.flip(np.cumsum(np.flip(is_live, axis), axis), axis) > 0
        inside |= before & after
    if (empty := int((inside & ~is_live).sum())) > _FEW_EMPTY * inside.sum():
        warn(
            f"{empty} of the {inside.sum()} bins inside the survey are empty, and migrating them as zeros weakens the "
            "image; use larger bins, or seisdmo regularize or seisdmo pstm"
        )


def check_aperture(apertures: Iterable[float | None], spacing: float | None) -> None:
    widest = max(aperture or np.inf for aperture in apertures)
    if spacing and widest < spacing:
        warn(f"aperture={widest:g} is under one bin of {spacing:g}, so little is summed; give it in the data's unit")
