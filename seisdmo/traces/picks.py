"""Velocities for Python callers: picking them, and taking them in any form."""

import os
import tempfile
from typing import Any

import numpy as np

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require, require_choice, require_positive
from seisdmo.core.places import Places
from seisdmo.core.velocity import VelocityField, field_of
from seisdmo.formats.rsf.cube import Cube, write_cube
from seisdmo.formats.velocity_file import read_velocity
from seisdmo.picking.path import STIFFNESS, pick


def pick_velocities(semblance: Cube, *, stiffness: float = STIFFNESS) -> Cube:
    """Rms velocity (ny, nx, ntau) from the panels of `Traces.scan` or mvasemb, as seisdmo pick finds it."""
    require_positive(stiffness=stiffness)
    require(2 <= len(semblance.axes) <= 4, "semblance has the axes (tau, v, x, y); pass what Traces.scan returns")
    tau, velocities, x, y = [*semblance.axes, ONE, ONE][:4]
    panels = np.reshape(semblance.samples, (-1, velocities.n, tau.n))
    speeds = np.array([pick(panel, tau, velocities, stiffness) for panel in panels], np.float32)
    header = {**semblance.header, "content": "velocity", "label": "Velocity", "unit": velocities.unit}
    return Cube(speeds.reshape(y.n, x.n, tau.n), [tau, x, y], header)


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
