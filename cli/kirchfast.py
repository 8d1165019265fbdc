import functools
from typing import Any

from seisdmo.core.axes import ONE, spacing_of
from seisdmo.core.errors import require
from seisdmo.formats.rsf.gridded import length_unit, midpoint_axes, panel_grid
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.kirchfast.operator import SCHEMES, Section
from seisdmo.runtime.operator import Operator, Panels, Plus, shifted

from .shared.command import command, launch
from .shared.job import run
from .shared.keys import FILE, FLAG, choice, keys
from .shared.lengths import checked_velocity, places_on_axes, velocity_key, zero_offset_limits
from .shared.session import Session


@command("kirchfast", cluster=True)
@velocity_key
@keys(
    ("adj", FLAG, True, "y migrates; n models."),
    ("scheme", choice(*SCHEMES), "true", "true keeps amplitudes and does not alias; paper is the published sum."),
    ("add", FILE, None, "Add the result to this file's samples, which stay as they are."),
)
@zero_offset_limits
def program(
    session: Session,
    vel: str,
    adj: bool,
    scheme: str,
    add: str | None,
    aperture: float | None,
    angle: float | None,
    **options: Any,
) -> None:
    """2-D zero-offset Kirchhoff migration and modelling.

    Axes 1 and 2 are time and midpoint; further axes are separate panels.

    \b
    Example:
      seisdmo synth model=sigmoid | kirchfast vel=2000 adj=n | kirchfast vel=2000 > image.rsf

    Paper: J. F. Claerbout, Fast Kirchhoff code (Stanford Exploration Project).
    """
    data = session.input()
    time, (x,) = data.time(), midpoint_axes(data, 1)
    velocity = checked_velocity(
        session, vel, time, length_unit(data, [x]), spacing_of([x]), places_on_axes(session, data)
    )
    if scheme == "paper":
        velocity = velocity.with_rays(options["rays"] or "straight")
    cube, is_uniform = cube_of(data.header), velocity.is_uniform

    @functools.lru_cache(1)
    def operator_at(panel: int) -> Operator:
        return Section(time, panel_grid(cube, panel * x.n, x, ONE), velocity, scheme, aperture, angle).operator(adj)

    earlier = session.open(add) if add else None
    if earlier:
        sizes = [" x ".join(str(axis.n) for axis in file.axes) for file in (earlier, data)]
        require(
            sizes[0] == sizes[1], f"add={add} is {sizes[0]} and the output is {sizes[1]}; give a file of that shape"
        )
        session.parameters["add"] = earlier.identity()

    def operator_of(panel: int) -> Operator:
        operator = operator_at(0 if is_uniform else panel)
        return Plus(operator, shifted(earlier.read, panel * x.n)) if earlier else operator

    run(session, Panels(data.traces // x.n, x.n, x.n, operator_of), [time, *data.header.described_axes()[1:]], {})


def main() -> None:
    launch("kirchfast", lambda: program)
