"""Surface-consistent amplitudes: ln rms is fitted with a term for each source, receiver, offset and midpoint."""

from collections.abc import Iterable

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.stations import Stations
from seisdmo.core.survey import Survey
from seisdmo.runtime.resources import Resources

from .fit import Scales, SurfaceFit

_EXPECTED = Scales(misfit=0.1, station=0.3, step=0.01)  # of ln rms
_TURNS = 3


def log_amplitudes(levels: Iterable[Array], stations: Stations, survey: Survey, resources: Resources) -> Array:
    """Of each station, from blocks of the traces' ln rms. Their mean is about zero."""
    grid, start, filled, level = survey.own_cells(), 0, 0, None
    fit = SurfaceFit(stations, survey, grid, survey.count, resources)
    for block in levels:
        positions = survey.acquisition.positions(start, start + len(block))
        is_used = positions.live & np.isfinite(block) & (grid.nearest_bins(positions.midpoint) >= 0)
        if is_used.any():
            level = np.median(block[is_used]) if level is None else level  # so that the solver starts near it
            equations = fit.new_equations(start, is_used, positions)
            equations["value"], equations["weight"] = block[is_used] - level, 1
            fit.commit(equations, filled)
        start, filled = start + len(block), filled + int(is_used.sum())
    unknowns, scales = np.zeros(fit.size), _EXPECTED
    for _ in range(_TURNS):
        unknowns, scales = fit.solved(unknowns, scales)
    return unknowns[fit.stations]
