from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.processing.headers.editing import Edit

from .shared.command import command
from .shared.keys import FILE, TEXT, keys
from .shared.session import Session
from .shared.tfile import head_key, headers_or_axes, tfile_key, write_tfile


@command("seisdmo header", any_key=True)
@keys(
    ("kill", TEXT, None, "Mark as dead the traces of which this expression is true."),
    ("table", FILE, None, "Load the columns of this CSV or text file, whose heading names their words."),
    ("sps", TEXT, None, "Load geometry from these SPS files, separated by colons."),
    ("match", TEXT, None, "Words that find a trace's row, separated by commas. Default, for sps=: fldr,tracf."),
)
@head_key
@tfile_key
def program(
    session: Session,
    kill: str | None,
    table: str | None,
    sps: str | None,
    match: str | None,
    head: str | None,
    tfile: str | None,
    others: dict[str, str],
) -> None:
    """Set trace-header words: WORD=EXPRESSION, or from a station table or SPS files.

    Words are read and set as they are stored, before any scalar. Every expression reads the values
    from before the command. The samples pass unchanged.

    \b
    Example:
      seisdmo synth tfile=h.rsf t0=1.0 \\
        | seisdmo header 'ep=1+(trace-1)//24' 'kill=offset>900' > edited.rsf
    """
    data = session.input()
    headers = headers_or_axes(session, data, head)
    files, words = list(filter(None, (sps or "").split(":"))), (match or "").replace(",", " ").split()
    edit = Edit(headers, others, kill, table, files, words)
    change = others, kill, match, edit.texts
    pairs = write_tfile(session, tfile, headers, data.traces, edit.blocks(), edit.pairs, change)
    data.dead = TraceHeaders(session.open(str(pairs["head"]))).dead  # a trace may be killed for its NaN
    unit = {key: value for key, value in edit.pairs.items() if key == "length_unit"}
    session.write(None, pairs | unit, data.blocks(session.resources))
