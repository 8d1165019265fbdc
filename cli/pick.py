from collections.abc import Iterator
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.line_keys import read_line
from seisdmo.formats.tables.velocity import table_heading, table_rows
from seisdmo.picking.field import Scan, pick_field
from seisdmo.picking.options import FASTEST, SLOWEST, PickingOptions

from .shared.command import command
from .shared.keys import FILE, POSITIVE, TEXT, from_keys, keys
from .shared.lengths import places_on_axes, vtype_key
from .shared.session import Session


@command("seisdmo pick")
@keys(
    ("stiffness", POSITIVE, PickingOptions.stiffness, "Cost of a bend; higher ignores stronger stray peaks."),
    ("vintmin", POSITIVE, None, f"Least interval velocity, length/s. Default: {SLOWEST} of the scan's lowest."),
    ("vintmax", POSITIVE, None, f"Greatest interval velocity. Default: {FASTEST} times the scan's highest."),
    ("vel", TEXT, None, "A guide, in any form of velocity. Picks keep near it, and take its shape between peaks."),
)
@vtype_key
@keys(
    ("corridor", POSITIVE, PickingOptions.corridor, "How far picks may lie from the guide, as a part of it."),
    ("table", FILE, None, "Also write the picks here, as text to edit and give back as vel=."),
    ("page", FILE, None, "Also write a web page here, on which to edit the picks. It needs no server."),
    ("gathers", TEXT, None, "For the page: gathers from seisdmo pstm nh= or seisdmo nmo, to flatten."),
    ("stack", TEXT, None, "For the page: the stack= of the same mvasemb run, to show along the picks."),
    ("title", TEXT, None, "Of the page. Default: the input's title, or its name."),
)
def program(session: Session, vel: str | None, table: str | None, page: str | None, **given: Any) -> None:
    """Pick one smooth rms velocity field v(tau, x, y) from semblance panels.

    \b
    Example:
      seisdmo synth t0=0.6,1.2 | mvasemb v0=1500 dv=25 nv=48 nx=1 ox=800 \\
        | seisdmo pick table=picks.txt page=picks.html > picks.rsf
    """
    options, data = from_keys(PickingOptions, given), session.input()
    require(len(data.axes) <= 4, f"{data.name} has more than the four axes of semblance (tau, v, x, y)")
    require(page or not (given["gathers"] or given["stack"]), "gathers= and stack= are shown on a page; give page=")
    tau, velocities, x, y = data.time(), *(data.spaced_axis(number) for number in (2, 3, 4))
    scan = Scan(tau, velocities, Grid(x, y, data.header.number("rotate", 0.0)))
    unit = velocities.unit.partition("/")[0]
    guide = session.velocity(vel, unit, places_on_axes(session, data)) if vel else None
    heading = table_heading(scan.grid, unit, data.header.get("rays") == "curved")
    points = scan.grid.centres(0, scan.grid.size)
    places = line.points(points[:, 0]) if (line := read_line(data.header)) else points
    if page:
        from .shared.picking_page import PageInputs

        inputs = PageInputs(session, data, scan, given)

    def panels() -> Iterator[Array]:
        for panel in range(scan.grid.size):
            session.resources.progress(panel / scan.grid.size)
            yield data.read(panel * velocities.n, (panel + 1) * velocities.n)

    picks = pick_field(panels(), scan, options, guide)
    pairs = {"content": "velocity", "label": "Velocity", "unit": velocities.unit}
    session.write([tau, x, y], pairs, (np.interp(tau.values, *each) for each in picks))
    if table:
        text = session.bytes_output(table)
        text.write(heading.encode())
        for each, place in zip(picks, places, strict=True):
            text.write(table_rows(*each, place if scan.grid.size > 1 else None).encode())
    if page:
        inputs.write(page, picks, options.layers(scan.speeds), heading, places)
