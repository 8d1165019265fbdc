from dataclasses import replace
from typing import Any

from seisdmo.core.axes import Axis, spacing_of, unit_symbol
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Acquisition, RegularCube
from seisdmo.formats.rsf.gridded import length_unit
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import check_not_stale
from seisdmo.formats.rsf.moveout_keys import mute_pairs
from seisdmo.formats.segy.depth import is_depth
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.formats.tfile.places import DataPlaces
from seisdmo.processing.depth import DepthStretch

from .shared.command import command
from .shared.keys import COUNT, NUMBER, POSITIVE, REQUIRED, TEXT, keys
from .shared.lengths import VELOCITY_HELP, checked_velocity, vtype_key
from .shared.session import Session
from .shared.tfile import head_key, inherited_head, open_headers


@command("seisdmo depth")
@keys(("vel", TEXT, REQUIRED, VELOCITY_HELP))
@vtype_key
@keys(
    ("nz", COUNT, None, "Number of depths. Default: enough to reach the last time everywhere."),
    ("oz", NUMBER, 0.0, "First depth, in length."),
    ("dz", POSITIVE, None, "Depth step, in length. Default: the slowest velocity times d1 / 2, rounded down."),
)
@head_key
def program(session: Session, vel: str, head: str | None, **given: Any) -> None:
    """Stretch an image from two-way time to depth, by the velocity under each trace.

    It takes sections, cubes, gathers and lists of traces. Nothing moves sideways, so migrate first.

    \b
    Example:
      seisdmo synth nh=1 oh=0 vel=1600 gradient=0.7 vfile=v.rsf t0=1 dip=30 ptau=0.6 > section.rsf
      kirchfast vel=v.rsf < section.rsf | seisdmo depth vel=v.rsf dz=5 | seisdmo plot > depth.png
    """
    data = session.input()
    require(not is_depth(data.axes[0]), f"{data.name} is in depth already; give the image in time")
    time, headers, cube = data.time(), open_headers(session, data, head), _cube(data)
    recorded = _recorded(headers)
    geometry: Acquisition = cube if recorded is None else recorded
    unit = unit_symbol((headers.file.header.get("length_unit") if headers else "") or length_unit(data, data.axes[1:]))
    spacing = spacing_of([axis for name in "xy" if (axis := cube.axis(name)) and axis.unit]) if not headers else None
    velocity = checked_velocity(
        session, vel, time, unit, spacing, DataPlaces(data.header, lambda: headers, lambda: geometry)
    )
    if recorded is None and not velocity.is_uniform:
        check_not_stale(data.header, "layout", "say what the axes are now with seisdmo put layout=")
        require(
            not _only_counts(data.header.axis(2)),
            f"vel= changes from place to place, and {data.name} is a list of traces with no usable coordinates; "
            "give head=FILE with some, or set their spacing with seisdmo put d2=",
        )
    stretch = DepthStretch(time, geometry, velocity, given["nz"], given["oz"], given["dz"])
    axes = [replace(stretch.depth, unit=unit), *data.header.described_axes()[1:]]
    session.write(axes, mute_pairs(None) | inherited_head(headers), stretch.stream(data.read, session.resources))


def _recorded(headers: TraceHeaders | None) -> HeaderGeometry | None:
    """None too for a tfile without coordinates, as old stacks have. Those need none with v(t), or with a spacing."""
    try:
        return HeaderGeometry(headers) if headers else None
    except SeisdmoError:
        return None


def _only_counts(axis: Axis) -> bool:
    return axis.label == "Trace" and axis.step == 1


def _cube(data: RsfInput) -> RegularCube:
    """A list of traces that has been given a spacing lies along x, as it does for migration."""
    cube = cube_of(data.header)
    return replace(cube, axes=(data.header.axis(2), *cube.axes[1:]))
