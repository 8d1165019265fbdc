"""seisdmo depth."""

from dataclasses import replace

from seisdmo.core.axes import Axis, spacing_of, unit_symbol
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Acquisition, RegularCube
from seisdmo.core.options import COUNT, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, HeadOptions
from seisdmo.dataset.velocity import VelocityOptions, check_earth, velocity_of
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.layout import check_not_stale, grid_of, named_axes
from seisdmo.formats.rsf.moveout_keys import mute_parameters
from seisdmo.formats.segy.depth import is_depth
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.processing.depth import DepthStretch


class DepthOptions(VelocityOptions, HeadOptions):
    nz: int | None = key(COUNT, None, "Number of depths. Default: enough to reach the last time everywhere.")
    oz: float = key(NUMBER, 0.0, "First depth.", "length")
    dz: float | None = key(
        POSITIVE, None, "Depth step. Default: the slowest velocity times d1 / 2, rounded down.", "length"
    )


def depth(data: Dataset, options: DepthOptions) -> Dataset:
    """Stretch an image from two-way time to depth, by the velocity under each trace."""
    require(not is_depth(data.axes[0]), f"{data.name} is in depth already; give the image in time")
    data = data.with_head(options.head)
    time, headers, cube, unit = data.time, data.trace_headers, _cube(data.header), unit_symbol(data.unit)
    recorded = _recorded(headers)
    geometry: Acquisition = cube if recorded is None else recorded
    spacing = spacing_of([axis for name in "xy" if (axis := cube.axis(name)) and axis.unit]) if not headers else None
    grid = grid_of(named_axes(cube.layout, cube.axes), cube.rotate) if recorded is None else None
    earth = velocity_of(data.run, options, time, unit, data.places(lambda: geometry), grid)
    check_earth(earth, spacing, time, unit)
    if recorded is None and not earth.is_uniform:
        check_not_stale(data.header, "layout", "say what the axes are now with seisdmo put layout=")
        require(
            not _only_counts(data.header.axis(2)),
            f"vel= changes from place to place, and {data.name} is a list of traces with no usable coordinates; "
            "give head=FILE with some, or set their spacing with seisdmo put d2=",
        )
    stretch = DepthStretch(time, geometry, earth, options.nz, options.oz, options.dz)
    axes = [replace(stretch.depth, unit=unit), *data.axes[1:]]
    return data.derive(stretch.stream(data.samples.read, data.run.resources), axes, mute_parameters(None))


def _recorded(headers: HeaderRows | None) -> HeaderGeometry | None:
    """None too for a tfile without coordinates, as old stacks have. Those need none with v(t), or with a spacing."""
    try:
        return HeaderGeometry(headers) if headers else None
    except SeisdmoError:
        return None


def _only_counts(axis: Axis) -> bool:
    return axis.label == "Trace" and axis.step == 1


def _cube(header: Header) -> RegularCube:
    """A list of traces that has been given a spacing lies along x, as it does for migration."""
    cube = cube_of(header)
    return replace(cube, axes=(header.axis(2), *cube.axes[1:]))
