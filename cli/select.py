import numpy as np

from seisdmo.core.arrays import spans
from seisdmo.core.axes import Axis
from seisdmo.processing.headers.selection import selected, sort_keys
from seisdmo.processing.reshape import picked

from .shared.command import command
from .shared.keys import TEXT, keys
from .shared.session import Session
from .shared.tfile import head_key, headers_or_axes, tfile_key, write_tfile


@command("seisdmo select")
@keys(
    ("where", TEXT, None, "Keep the traces of which this expression is true."),
    ("sort", TEXT, None, "Order them by these words or expressions, separated by commas; -WORD descends."),
)
@head_key
@tfile_key
def program(session: Session, where: str | None, sort: str | None, head: str | None, tfile: str | None) -> None:
    """Keep and order traces by their header words, with the headers in step.

    \b
    Example:
      seisdmo synth tfile=h.rsf t0=1.0 \\
        | seisdmo select 'where=offset<=500' sort=offset,sx > near.rsf
    """
    data = session.input()
    headers = headers_or_axes(session, data, head)
    chosen = selected(headers, where, sort_keys(sort))
    if (np.diff(chosen) < 0).any():
        data.allow_rereading()
    runs = [
        chosen[start:stop] for start, stop in spans(0, chosen.size, session.resources.rows(4 * data.nt + 400, 2**23))
    ]
    rows = (picked(headers.rows, run) for run in runs)
    pairs = write_tfile(session, tfile, headers, chosen.size, rows, {}, (where, sort))
    pairs |= {"layout": ""} if data.header.get("layout") else {}
    axes = [data.axes[0], Axis(chosen.size, label="Trace")]
    session.write(axes, pairs, (picked(data.read, run) for run in runs))
