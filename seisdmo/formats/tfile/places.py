"""Where a dataset's CDPs and lines lie, for velocity files that give their positions by number."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import METRES, unit_symbol
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, turned
from seisdmo.core.header_cache import header_cache_of
from seisdmo.core.line import Line, Straightened
from seisdmo.core.numbering import NUMBER_FIELDS, NumberFit
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.layout import read_line

from .geometry import HeaderGeometry
from .headers import HeaderRows
from .of_cube import CubeNumbers, cube_of

_BLOCK = 2**14
_NUMBER_LABELS = {"cdp": ("cdp", "cmp"), "iline": ("inline", "iline"), "xline": ("crossline", "xline")}


class Places:
    """Of the data with this `header`, as `geometry` says; without it, as their tfile or their axes do.

    Places are survey coordinates (count, 2), carried on in a straight line beyond the data.
    Most velocities need none of this, so even the tfile is found only when it is first wanted.
    """

    def __init__(
        self,
        header: Header,
        find_headers: Callable[[], HeaderRows | None],
        geometry: Callable[[], Acquisition] | None = None,
        on_axes: bool = False,
    ) -> None:
        self._header, self._find_headers, self._given, self._on_axes = header, find_headers, geometry, on_axes

    @property
    def line(self) -> Line | None:
        """If the data are imaged along a crooked line, that line; the coordinates are then its straightened ones."""
        if isinstance(self._geometry, Straightened):
            return self._geometry.line
        return None if self._headers and not self._on_axes else read_line(self._header)

    @property
    def has_coordinates(self) -> bool:
        return not isinstance(self._geometry, HeaderGeometry) or self._geometry.has_coordinates

    @functools.cached_property
    def _headers(self) -> HeaderRows | None:
        return self._find_headers()

    @functools.cached_property
    def _geometry(self) -> Acquisition:
        if self._given:
            return self._given()
        return cube_of(self._header) if self._on_axes or not self._headers else HeaderGeometry(self._headers)

    @functools.cached_property
    def _survey(self) -> Survey:
        return Survey(self._geometry)

    def bounds(self) -> Array:
        """The least (x, y) of the midpoints, and the greatest."""
        return np.array(self._survey.bounds(0.0))

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """The live traces' midpoints, and their numbers, of which an unknown one is 0."""
        if self._headers:
            return self._headers.numbered_midpoints(self._geometry)
        runs = spans(0, len(self._geometry), _BLOCK)
        return ((self._geometry.positions(*run).midpoint, self._numbers_of_cube(np.arange(*run))) for run in runs)

    def _numbers_of_cube(self, traces: Array) -> Array:
        cube = cube_of(self._header)
        known = CubeNumbers(self._header, cube)
        numbers = known.of(traces) * np.isin(NUMBER_FIELDS, known.recorded)
        for name in "xy":  # an axis may itself count CDPs or lines
            for column, field in enumerate(NUMBER_FIELDS):
                axis = cube.axis(name)
                if axis and axis.label.lower() in _NUMBER_LABELS[field] and unit_symbol(axis.unit) not in METRES:
                    numbers[:, column] = np.rint(axis.values)[cube.indices(name, traces)]
        return numbers

    def _missing(self, fields: str) -> str:
        name = self._headers.name if self._headers else self._header.name
        return f"the velocities are placed by {fields} number, and {name} has none; give their positions as x and y"

    def of_lines(self, ilines: Array, xlines: Array) -> Array:
        state = header_cache_of(self._geometry).recall("numbers", lambda: NumberFit(self._blocks()).state)
        fit = NumberFit.restored(state)
        require(fit.mean[2:4].any(), self._missing("inline and crossline"))
        (per_inline, per_crossline), _ = fit.line_steps()
        # Data from one line do not show how far away the next is. Any distance puts their own line nearest.
        if not (per_inline.any() or per_crossline.any()):
            per_crossline = np.array([1.0, 0.0])
        per_inline = per_inline if per_inline.any() else turned(per_crossline, 90)
        per_crossline = per_crossline if per_crossline.any() else turned(per_inline, -90)
        centre, (inline, crossline) = fit.mean[:2], fit.mean[2:4]
        return centre + np.outer(ilines - inline, per_inline) + np.outer(xlines - crossline, per_crossline)

    def of_cdps(self, cdps: Array) -> Array:
        known, centres = header_cache_of(self._geometry).recall("CDPs", self._cdp_centres)
        require(known.any(), self._missing("CDP"))
        if known.size == 1:
            return centres + np.outer(cdps - known, [1.0, 0.0])
        inside = np.clip(cdps, known[0], known[-1])
        points = np.column_stack([np.interp(inside, known, column) for column in centres.T])
        if self._survey.dimensions < 2:
            return points + np.outer(cdps - inside, (centres[-1] - centres[0]) / (known[-1] - known[0]))
        # On an area the numbers jump from the end of one row to the start of the next.
        strides = np.hypot(*np.diff(centres, axis=0).T) / np.diff(known)
        between = np.clip(np.searchsorted(known, cdps) - 1, 0, strides.size - 1)
        found = np.isin(cdps, known) | ((cdps == inside) & (np.abs(strides[between] / np.median(strides) - 1) < 0.5))
        require(
            found.all(),
            f"CDP {cdps[~found][:1].sum():g} of the velocities is not among the data's, and on a 3-D survey nothing "
            "else shows where it lies; give their positions as inline and crossline, or as x and y",
        )
        return points

    def _cdp_centres(self) -> tuple[Array, Array]:
        """The numbers in use, rising, and the mean midpoint of each."""
        known, sums = np.empty(0, np.int64), np.empty((0, 3))
        for points, numbers in self._blocks():
            terms = np.vstack([sums, np.column_stack([points, np.ones(len(points))])])
            known, groups = np.unique(
                np.concatenate([known, numbers[:, NUMBER_FIELDS.index("cdp")]]), return_inverse=True
            )
            sums = np.column_stack([np.bincount(groups, column) for column in terms.T])
        return known, sums[:, :2] / sums[:, 2:]
