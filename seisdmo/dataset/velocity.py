"""The velocity that a step's options give, in any form, and the check that it fits the data's length unit."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.description import VTYPES, Comparison
from seisdmo.core.earth import RAYS, Earth, check_unit, check_velocity, earth_on
from seisdmo.core.errors import SeisdmoError, SeisdmoWarning
from seisdmo.core.geometry import Grid
from seisdmo.core.options import INPUT, REQUIRED, Options, choice, key
from seisdmo.formats.tfile.places import Places

from .dataset import Dataset
from .outputs import Outputs
from .run import Run

if TYPE_CHECKING:
    from seisdmo.formats.velocity.functions import Functions

VELOCITY_HELP = "Velocity: a number, a text table, or an RSF or SEG-Y file."


class VelocityOptions(Options):
    """Of a step that takes a velocity. One that can do without declares `vel` again."""

    vel: Any = key(INPUT, REQUIRED, VELOCITY_HELP, "length/s")
    vtype: str | None = key(choice(*VTYPES), None, "Type of that velocity. Default: what it says, or rms.")

    @property
    def has_velocity(self) -> bool:
        return is_array(self.vel) or self.vel not in (None, "")


class RayOptions(VelocityOptions):
    """Of a step that sends rays through it."""

    rays: str | None = key(
        choice(*RAYS), None, "Default: curved for interval velocity and for picks from a curved scan; else straight."
    )


def velocity_of(
    run: Run,
    options: VelocityOptions,
    time: Axis,
    unit: str,
    places: Places | None = None,
    grid: Grid | None = None,
    data: Dataset | None = None,
) -> Earth:
    """`unit` and `places` are those of the `data`, to which it must belong.

    An array is sampled at `time`, on `grid`.
    """
    from seisdmo.formats.velocity.reading import read_velocity

    rays = options.rays if isinstance(options, RayOptions) else None
    if is_array(options.vel):
        return earth_on(grid or Grid(ONE), options.vel, time, options.vtype or "rms", rays)

    def check(functions: "Functions") -> None:
        if data:
            check_belongs(functions, "the velocity" if isinstance(options.vel, Dataset) else functions.name, data)

    with as_typed(options.vel) as given:
        earth = read_velocity(given, unit, run.scratch, run.inputs, places, options.vtype, check, time).with_rays(rays)
    earth = earth.under_data(time)
    run.parameters["vel"] = earth.fingerprint()
    return earth


def check_belongs(functions: "Functions", name: str, data: Dataset) -> None:
    comparison = Comparison(data.description, data.name, functions.description, name)
    comparison.check_datum(is_strict=False)
    if not functions.alike:  # one function serves anywhere
        comparison.check_crs()


def is_array(velocity: Any) -> bool:
    return not isinstance(velocity, Dataset) and np.ndim(velocity) > 0


@contextlib.contextmanager
def as_typed(velocity: Any) -> Iterator[str]:
    """As a command would be given it. A dataset goes through a file, so that one reader says what its header means."""
    if not isinstance(velocity, Dataset):
        yield str(velocity)
        return
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "velocity")
        with Outputs(Run(velocity.run.program, datapath=f"{folder}/")) as outputs:
            outputs.write(velocity.with_head(), path)
        yield path


def check_earth(earth: Earth, spacing: float | None, time: Axis, unit: str) -> None:
    check_unit(float(np.mean(earth.extremes(time.values))), spacing, time, unit)


def check_scan(velocities: Axis, spacing: float | None, time: Axis, unit: str) -> None:
    """The fault may be in v0= or in dv=."""
    check_velocity([velocities.origin, velocities.last], "v0")
    try:
        with warnings.catch_warnings(action="error", category=SeisdmoWarning):
            check_unit(max(velocities.origin, velocities.last), spacing, time, unit)
    except (SeisdmoError, SeisdmoWarning):  # a scan may start very low, so v0= is judged only when the rest is wrong
        check_unit(velocities.origin, spacing, time, unit, "v0")
        check_unit(velocities.last, spacing, time, unit, "the last velocity, v0+(nv-1)*dv")
