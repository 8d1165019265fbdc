"""The spacing of a land survey's source lines and receiver lines, which sets the size of its offset-vector tiles."""

import numpy as np

from .arrays import Array
from .errors import SeisdmoError, require
from .geometry import live_positions, turned, unit_vector
from .survey import Interval, Survey, nearest_distinct

_ALONG_AN_AXIS = 0.99  # the cosine of 8 degrees
_CROSSING = 0.5  # the sine of the least angle between source lines and receiver lines
_LEAST_GAP = 0.3  # of the widest gap between lines: one line may be missing
_WIDEST_LINE = 0.35  # of that least gap: the rms scatter of a line's stations
_REMEDY = "give the size as ovt=DX,DY"


def single_fold_tile(survey: Survey, rotate: float) -> tuple[float, float]:
    """Twice the line spacings, along the axes of a grid that is turned by `rotate`; or two shot intervals."""
    receivers, sources = survey.intervals or (None, None)
    if not (receivers and sources):
        raise SeisdmoError(f"ovt=auto finds no lines of stations in this survey; {_REMEDY}")
    if survey.dimensions < 2:
        return _rounded(2 * sources.length), _rounded(2 * sources.length)
    crossing = abs(unit_vector(sources.azimuth - receivers.azimuth)[1])
    require(crossing > _CROSSING, f"ovt=auto needs source lines that cross the receiver lines, as on land; {_REMEDY}")
    along = np.abs(unit_vector(receivers.azimuth - rotate))
    require(
        along.max() > _ALONG_AN_AXIS,
        f"ovt=auto needs a grid along the receiver lines, which run at {receivers.azimuth:.1f} degrees; give that as "
        f"rotate=, or {_REMEDY}",
    )
    # Along the receiver lines the pattern repeats at each source line, and across them at each receiver line.
    sides = _rounded(2 * _spacing(survey, 0, sources) / crossing), _rounded(2 * _spacing(survey, 1, receivers))
    return sides if along[0] > along[1] else sides[::-1]


def _rounded(length: float) -> float:
    return float(f"{length:.3g}")


def _spacing(survey: Survey, side: int, interval: Interval) -> float:
    """Of the lines of sources (side 0) or receivers nearest the survey's centre."""

    def central() -> list[Array]:
        blocks = (positions.stations[side] for positions in live_positions(survey.acquisition))
        return [nearest_distinct(blocks, survey.centre, survey.length + survey.longest)]

    (stations,) = survey.header_cache.recall(f"central stations {side}", central)
    along, across = turned(stations - survey.centre, -interval.azimuth).T
    order = np.argsort(across)
    gaps = np.diff(across[order])
    least = max(_LEAST_GAP * gaps.max(), interval.length / 2)
    lines = np.r_[0, np.cumsum(gaps > least)][np.argsort(order)]
    # Parallel lines are fitted, since the direction from station to station is only rough.
    terms = np.column_stack([lines[:, None] == np.arange(lines.max() + 1), along])
    fit = np.linalg.lstsq(terms, across, rcond=None)[0]
    are_lines = lines.max() > 0 and np.std(across - terms @ fit) < _WIDEST_LINE * least
    require(are_lines, f"ovt=auto finds no parallel lines of {('sources', 'receivers')[side]}; {_REMEDY}")
    steps = np.diff(fit[:-1])
    usual = np.percentile(steps, 50, method="lower")
    return float(steps[np.abs(steps - usual) <= 0.25 * usual].mean())
