import numpy as np

from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.line_keys import read_line
from seisdmo.formats.tables.velocity import table_heading, table_rows
from seisdmo.picking.path import STIFFNESS, pick

from .shared.command import command
from .shared.keys import FILE, POSITIVE, keys
from .shared.session import Session

_TABLE_STEP = 0.03  # seconds: few enough rows to edit


@command("seisdmo pick")
@keys(
    ("stiffness", POSITIVE, STIFFNESS, "Cost of a bend; higher ignores stronger stray peaks."),
    ("table", FILE, None, "Also write the picks here, as text to edit and give back as vel=."),
)
def program(session: Session, stiffness: float, table: str | None) -> None:
    """Pick a smooth rms velocity v(tau, x, y) from semblance panels.

    \b
    Example:
      seisdmo synth t0=0.6,1.2 | mvasemb v0=1500 dv=25 nv=48 nx=1 ox=800 \\
        | seisdmo pick table=picks.txt > picks.rsf
    """
    data = session.input()
    require(len(data.axes) <= 4, f"{data.name} has more than the four axes of semblance (tau, v, x, y)")
    tau, velocities, x, y = data.time(), *(data.spaced_axis(number) for number in (2, 3, 4))
    grid, unit = Grid(x, y, data.header.number("rotate", 0.0)), velocities.unit
    line = read_line(data.header)
    output = session.output([tau, x, y], {"content": "velocity", "label": "Velocity", "unit": unit})
    text = session.bytes_output(table) if table else None
    rows = np.unique(np.r_[np.arange(0, tau.n, max(1, round(_TABLE_STEP / tau.step))), tau.n - 1])
    if text:
        text.write(table_heading(grid, unit.partition("/")[0], data.header.get("rays") == "curved").encode())
    for panel in range(grid.size):
        speeds = pick(data.read(panel * velocities.n, (panel + 1) * velocities.n), tau, velocities, stiffness)
        output.write(speeds)
        if text:
            point = grid.centres(panel, panel + 1)[0] if grid.size > 1 else None
            point = line.points(point[:1])[0] if line and point is not None else point
            text.write(table_rows(tau.values[rows], speeds[rows], point).encode())
        session.resources.progress((panel + 1) / grid.size)
