"""A dataset as an xarray DataArray, with true coordinates."""

import dataclasses
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import is_depth
from seisdmo.core.errors import SeisdmoError
from seisdmo.dataset.dataset import Dataset
from seisdmo.formats.tfile.cube_bins import CubeBins

_NUMBERS = {"iline": "inline", "xline": "xline", "cdp": "cdp"}
_Coordinates = dict[str, tuple[Any, ...]]  # the dimensions, the values and the attributes of each


def data_array(data: Dataset, samples: Array) -> Any:
    try:
        import xarray
    except ImportError:
        raise SeisdmoError("to_xarray needs xarray, which is not installed; pip install xarray") from None
    axes, description = data.axes[: samples.ndim], data.description
    bins = CubeBins(data.header)
    is_placed = "x" in bins.named and data.axes[1:2] and data.axes[1].label != "Trace" and data.header.get("d2")
    dims = {name: _dimension(bins, name) for name in bins.named} if is_placed else {}
    names = ["depth" if is_depth(axes[0]) else "time" if axes[0].label in ("", "Time") else ""] + [""] * (len(axes) - 1)
    for name, dimension in dims.items():
        if bins.place_of(name) < len(axes):
            names[bins.place_of(name)] = dimension
    coords: _Coordinates = {}
    for place, axis in enumerate(axes):
        if names[place] not in dims.values():
            own = names[place] or axis.label.lower().replace("-", "_").replace(" ", "_")
            is_free = own and own not in {*names[:place], *dims.values(), *(("x", "y") if dims else ())}
            names[place] = own if is_free else f"axis{place + 1}"
            coords[names[place]] = (names[place],), axis.values, {"units": axis.unit} if axis.unit else {}
    coords |= _of_bins(data, bins, {name: each for name, each in dims.items() if each in names}) if dims else {}
    known = dataclasses.asdict(description) | {"processing": "; ".join(description.processing)}
    renamed = {"unit": "length_unit", "sample_unit": "units", "label": "long_name"}
    attrs = {
        renamed.get(key, key): value for key, value in known.items() if key != "in_depth" and value not in ("", None)
    }
    return xarray.DataArray(samples, coords, names[::-1], description.content or None, attrs)


def _dimension(bins: CubeBins, name: str) -> str:
    if bins.axes_are_true:
        return name
    found = bins.number_along(name)
    return _NUMBERS[found[0]] if found else "column" if name == "x" else "row"


def _of_bins(data: Dataset, bins: CubeBins, dims: dict[str, str]) -> _Coordinates:
    """Each has only the dimensions along which it changes."""
    indices = np.stack(np.meshgrid(np.arange(bins.grid.x.n), np.arange(bins.grid.y.n)), axis=-1)
    points, length = bins.points(indices), {"units": data.description.unit} if data.description.unit else {}

    def coordinate(values: Array, along: str, attrs: dict[str, str]) -> tuple[Any, ...]:
        kept = [name for name in "yx" if name in along and name in dims]
        return (
            tuple(dims[name] for name in kept),
            values[tuple(slice(None) if name in kept else 0 for name in "yx")],
            attrs,
        )

    coords = {
        name: coordinate(points[..., side], name if bins.axes_are_true else "xy", length)
        for side, name in enumerate("xy")
    }
    for field, (first, *steps) in bins.numbers.items():
        along = "".join(name for name, step in zip("xy", steps, strict=True) if step)
        coords[_NUMBERS[field]] = coordinate(first + indices @ steps, along, {})
    if attributes := data.bin_attributes:
        table = attributes.at(bins.grid.points(indices))
        coords |= {"fold": coordinate(table[..., 0], "xy", {})} if table[..., 0].any() else {}
        coords |= {"elevation": coordinate(table[..., 1], "xy", length)} if attributes.has_elevations else {}
    return coords
