import functools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.options import INPUT, TEXT, key, output_key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.velocity import VelocityOptions, velocity_of
from seisdmo.formats.rsf.layout import read_line
from seisdmo.formats.velocity.output import picks_heading, table_rows
from seisdmo.picking.field import Scan, pick_field
from seisdmo.picking.options import PickingOptions

if TYPE_CHECKING:
    from .picking_page import Page


class PickOptions(VelocityOptions, PickingOptions):
    vel: Any = key(
        INPUT, None, "A guide, in any form of velocity. Picks keep near it, and take its shape between peaks."
    )
    table: str | None = output_key("Also write the picks here, as text to edit and give back as vel=.")
    page: str | None = output_key("Also write a web page here, on which to edit the picks. It needs no server.")
    gathers: Any = key(INPUT, None, "For the page: gathers from seisdmo pstm nh= or seisdmo nmo, to flatten.")
    stack: Any = key(INPUT, None, "For the page: the stack= of the same mvasemb run, to show along the picks.")
    title: str | None = key(TEXT, None, "Of the page. Default: the input's title, or its name.")


def pick(data: Dataset, options: PickOptions) -> Dataset:
    """One smooth rms velocity field (ny, nx, ntau) from semblance panels."""
    require(len(data.header.axes()) <= 4, f"{data.name} has more than the four axes of semblance (tau, v, x, y)")
    tau, velocities, x, y = data.time, *(data.header.spaced_axis(number) for number in (2, 3, 4))
    scan, unit = Scan(tau, velocities, Grid(x, y, data.header.number("rotate", 0.0))), velocities.unit.partition("/")[0]
    guide = None
    if options.has_velocity:
        guide = velocity_of(data.run, options, tau, unit, data.places(on_axes=True), scan.grid)
    heading = picks_heading(scan.grid, unit, data.header.get("rays"))
    points = scan.grid.centres(0, scan.grid.size)
    places = line.points(points[:, 0]) if (line := read_line(data.header)) else points

    @functools.cache
    def page() -> "Page":
        from .picking_page import Page

        return Page(data, scan, options.title, options.stack, options.gathers)

    def panels() -> Iterator[Array]:
        for panel in range(scan.grid.size):
            data.run.resources.progress(panel / scan.grid.size)
            yield data.samples.read(panel * velocities.n, (panel + 1) * velocities.n)

    def table() -> Iterator[bytes]:
        yield heading.encode()
        for each, place in zip(picks, places, strict=True):
            yield table_rows(each, place if scan.grid.size > 1 else ()).encode()

    if options.page:
        page()  # a fault in its inputs shows before the picking starts
    picks = pick_field(panels(), scan, options, guide)
    parameters = {"content": "velocity", "label": "Velocity", "unit": velocities.unit}
    table_name = options.table or f"{os.path.splitext(options.page or 'picks')[0]}.txt"
    return data.derive((np.interp(tau.values, *each) for each in picks), [tau, x, y], parameters).with_outputs(
        table=table, page=lambda: page().pieces(picks, options.layers(scan.trials), heading, places, table_name)
    )
