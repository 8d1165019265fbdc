"""Velocities for Python callers: picking them, and taking them in any form."""

import os
import tempfile
from typing import Any

import numpy as np

from seisdmo.core.arrays import as_samples
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require, require_choice
from seisdmo.core.geometry import Grid
from seisdmo.core.places import Places
from seisdmo.core.velocity import VelocityField, field_of
from seisdmo.formats.rsf.cube import Cube, write_cube
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.tfile.places import DataPlaces
from seisdmo.formats.velocity_file import read_velocity
from seisdmo.picking.field import Scan, pick_field
from seisdmo.picking.options import PickingOptions


def pick_velocities(
    semblance: Cube,
    *,
    stiffness: float = PickingOptions.stiffness,
    vintmin: float | None = None,
    vintmax: float | None = None,
    velocity: Any = None,
    vtype: str | None = None,
    corridor: float = PickingOptions.corridor,
) -> Cube:
    """Rms velocity (ny, nx, ntau) from the panels of `Traces.scan` or mvasemb, as seisdmo pick finds it."""
    options, header = (
        PickingOptions(stiffness=stiffness, vintmin=vintmin, vintmax=vintmax, corridor=corridor),
        Header.of(dict(semblance.header)),
    )
    require(2 <= len(semblance.axes) <= 4, "semblance has the axes (tau, v, x, y); pass what Traces.scan returns")
    tau, velocities, x, y = [*semblance.axes, ONE, ONE][:4]
    scan = Scan(tau, velocities, Grid(x, y, header.number("rotate", 0.0)))
    unit, places = velocities.unit.partition("/")[0], DataPlaces(header, lambda: None, on_axes=True)
    guide = None if velocity is None else velocity_field(velocity, tau, unit, places, vtype, None)
    panels = as_samples(np.ravel(semblance.samples), (scan.grid.size, velocities.n, tau.n), "semblance")
    speeds = np.array([np.interp(tau.values, *each) for each in pick_field(panels, scan, options, guide)], np.float32)
    pairs = {**semblance.header, "content": "velocity", "label": "Velocity", "unit": velocities.unit}
    return Cube(speeds.reshape(y.n, x.n, tau.n), [tau, x, y], pairs)


def velocity_field(
    given: Any, time: Axis, unit: str, places: Places, vtype: str | None, rays: str | None
) -> VelocityField:
    """From a number, one value for each time, a Cube, or the name of any file that vel= takes."""
    require_choice("vtype", vtype or "rms", ("rms", "interval"))
    if not isinstance(given, Cube | str | os.PathLike):
        return field_of(given, time, vtype=vtype or "rms", rays=rays)
    with tempfile.TemporaryDirectory() as folder:
        # A cube goes through the files' reader, so that its header means the same in both.
        path = os.path.join(folder, "velocity") if isinstance(given, Cube) else os.fspath(given)
        if isinstance(given, Cube):
            write_cube(path, given, packed=True)
        return read_velocity(path, unit, folder, [], places, vtype).with_rays(rays)
