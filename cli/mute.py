from seisdmo.formats.rsf.gridded import read_regular_cube
from seisdmo.processing.conditioning.mute import TAPER, Mute, MuteCurve

from .shared.command import command
from .shared.conditioning import recording_of, run_step
from .shared.keys import LIST, NON_NEGATIVE, NUMBER, POSITIVE, keys
from .shared.prestack import layout_keys
from .shared.session import Session
from .shared.tfile import head_key, open_headers, tfile_key


@command("seisdmo mute")
@keys(
    ("offsets", LIST, None, "Full offsets, in length, at which times= are given."),
    ("times", LIST, None, "Mute times, s: straight between these offsets, and level beyond them."),
    ("v", POSITIVE, None, "Or: mute up to t0 + |offset| / v, with v in length/s."),
    ("t0", NUMBER, None, "Mute time at zero offset, s. Default: 0."),
    ("taper", NON_NEGATIVE, TAPER, "Length of the ramp that follows the mute, s."),
)
@head_key
@layout_keys
@tfile_key
def program(
    session: Session,
    offsets: list[float] | None,
    times: list[float] | None,
    v: float | None,
    t0: float | None,
    taper: float,
    head: str | None,
    layout: str | None,
    half: bool | None,
    tfile: str | None,
) -> None:
    """Mute the top of each trace, before or after NMO.

    The mute is recorded in the headers, so that it counts in the fold and is exported.

    \b
    Example:
      seisdmo synth t0=0.3,1.0 noise=0.1 | seisdmo mute v=1800 t0=0.1 > muted.rsf
    """
    curve, data = MuteCurve(offsets, times, v, t0), session.input()
    headers, cube = open_headers(session, data, head), {}
    is_classes = any(axis.label == "Class" for axis in data.axes)
    if not (headers or is_classes or (curve.is_level and not layout and not data.header.get("nmo_vel"))):
        regular = read_regular_cube(data, layout, half, None)
        cube = {"layout": regular.layout, "half": "y" if regular.half else "n"}
    step = Mute(recording_of(data, headers, cube), curve, taper)
    step.pairs |= cube
    run_step(session, data, headers, step, tfile)
