import os

import click

from seisdmo.core.errors import require
from seisdmo.formats.text import readable
from seisdmo.formats.velocity import output, placing
from seisdmo.formats.velocity.functions import Functions
from seisdmo.formats.velocity.reading import open_functions, read_functions
from seisdmo.steps.velocity import Conversion, ConversionOptions

from .shared.command import command
from .shared.session import Session


@command("seisdmo velocity", ConversionOptions)
def program(session: Session, options: ConversionOptions) -> None:
    """Show what a velocity file holds, and convert it to rms or interval velocity against two-way time.

    What was read goes to standard error. At a terminal, and without table=, nothing else is written.

    \b
    Example:
      printf 'Depth(m) Vp(m/s)\\n0 1500\\n3000 3300\\n' > well.txt
      seisdmo velocity vel=well.txt to=rms > vrms.rsf
      seisdmo velocity to=interval dt=0.1 table=vint.txt < vrms.rsf
    """
    functions = _read(session, options)
    summary = output.summary(placing.with_axes_understood(functions, "", None))
    click.echo(readable("\n  ".join(summary)), err=True)
    converted = Conversion(session, functions, options)
    if options.table:
        require(not session.shared.output, "table= is written in place of RSF; leave out output=")
        session.write_bytes(converted.table(), options.table)
    elif session.shared.output or not os.isatty(1):
        session.write(converted.dataset())


def _read(session: Session, options: ConversionOptions) -> Functions:
    if options.vel is not None:
        require(
            not session.shared.input,
            "vel= and input= both name the velocity; give one, and name seismic data with data=",
        )
        return open_functions(options.vel, session.scratch, session.inputs, options.overrides(session))
    source = session.source()
    require(source.peek(0, 1), f"{source.name} is empty; give the velocity there, or as vel=FILE")
    path = source.name if os.path.isfile(source.name) else None
    return read_functions(source, path, session.scratch, session.inputs, options.overrides(session))
