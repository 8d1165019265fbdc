"""The saddle's isotropic filter on the spectra of a model, for a layered earth (`engines/saddle`)."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid
from seisdmo.engines.log_stretch import LogTime
from seisdmo.engines.saddle.filter import IsotropicFilter
from seisdmo.engines.saddle.fit import Saddle
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import SparseRows
from seisdmo.runtime.partition import runs
from seisdmo.runtime.resources import Resources, Workspace

from .transforms import BLOCK, Transforms

_filter_spectra = Kernel("seisdmo.regularize.transform_kernels", "filter_spectra")


class Resampling(NamedTuple):
    to_time: SparseRows
    to_log_time: SparseRows


class ModelFilter:
    """It works on samples `step` apart in time, over those of `recorded`."""

    def __init__(self, saddle: Saddle, grid: Grid, recorded: LogTime, step: float) -> None:
        time = Axis(math.ceil((recorded.times[-1] - recorded.first) / step) + 1, recorded.first, step)
        self._sizes = (abs(grid.x.step),) if grid.is_row else (abs(grid.x.step), abs(grid.y.step))
        self._filter, self._work = IsotropicFilter(saddle, time, self._sizes), Workspace()
        self._to_time, self._to_log_time = recorded.unstretch(time.values), recorded.stretch(time)

    def undo(self, spectra: Array, h: float, adjoint: bool, transforms: Transforms, resources: Resources) -> None:
        """In place: what inverse DMO to this half-offset begins with, which is the filter's transpose."""
        taps, nx, ny, n = self._filter.taps(h), len(transforms.roots_x), len(transforms.roots_y), len(transforms.roots)
        if adjoint:
            resampling = Resampling(self._to_log_time.transposed, self._to_time.transposed)
        else:
            resampling = Resampling(self._to_time.matrix, self._to_log_time.matrix)
        groups = divide_up(nx // 2 + 1, LANES)
        columns = np.minimum(np.arange(groups * LANES), nx // 2).reshape(groups, LANES)
        signed = np.stack([columns, -columns], axis=1)

        def one(task: tuple[int, tuple[int, int]]) -> None:
            row, some = task[0], slice(*task[1])
            bins = np.concatenate([row * nx + signed[some] % nx, -row % ny * nx + -signed[some] % nx], axis=2)
            kx, ky = 2 * np.pi * columns[some] / (nx * self._sizes[0]), 2 * np.pi * row / (ny * self._sizes[-1])
            work = (
                self._work.take("few", 3, len(spectra), BLOCK, BLOCK),
                self._work.take("in time", 2, 2 * taps.nodes.size * BLOCK),
                self._filter.work_for(taps),
                self._work.take("fft", 2 * n * BLOCK),
            )
            terms = self._filter.terms_at(kx, ky)
            _filter_spectra(spectra, bins, taps, terms, resampling, transforms.roots, *work, not adjoint)

        resources.each(one, itertools.product(range(ny // 2 + 1), runs(groups, resources.threads if ny == 1 else 1)))
