"""The grid and the keys of an image made from traces in memory."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from seisdmo.core.arrangement import Arrangement
from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.mutes import MoveoutMute, muted
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.cube import Cube
from seisdmo.formats.rsf.gridded import grid_axes, grid_pairs
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.places import DataPlaces

_GRID = ("nx", "ox", "dx", "ny", "oy", "dy", "rotate")


class Placed:
    """`keys` are the commands' grid keys, and survey."""

    def __init__(self, headers: HeaderRows, mute: MoveoutMute | None, keys: Mapping[str, Any]) -> None:
        for key in keys:
            require(key in (*_GRID, "survey"), f"there is no keyword {key}; a grid takes {', '.join(_GRID)} and survey")
        self._keys, self.unit = keys, headers.keys.get("length_unit")
        self.unmoved = HeaderGeometry(headers, keys.get("dx"))
        has_rows, is_turned = (keys.get(key) is not None for key in ("dy", "rotate"))
        self.arrangement = Arrangement(muted(self.unmoved, mute), keys.get("survey"), has_rows, is_turned)
        self.places = DataPlaces(headers.keys, lambda: headers, lambda: self.arrangement.arranged(self.unmoved))

    @property
    def survey(self) -> Survey:
        return self.arrangement.survey

    def grid(self, needs_azimuths: bool) -> Grid:
        self.unmoved.check_placed(self.survey.dimensions, needs_azimuths)
        return self.arrangement.cover(**{key: self._keys.get(key) for key in _GRID})

    def cube(self, blocks: Iterable[Array], first: Sequence[Axis], grid: Grid, layout: str, **more: Value) -> Cube:
        """`first` are the axes before x and y."""
        axes = [*first, *grid_axes(grid, self.unit)]
        pairs = grid_pairs(grid, self.unit, layout) | self.unmoved.bin_keys(self.arrangement.line, Header.of({})) | more
        samples = np.concatenate([block.ravel() for block in blocks]).reshape([axis.n for axis in axes[::-1]])
        return Cube(samples, axes, {key: str(value) for key, value in pairs.items() if value != ""})
