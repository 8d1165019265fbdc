import math

from seisdmo.core.errors import require
from seisdmo.formats.rsf.header import MOST_AXES, Header, Value
from seisdmo.processing.reshape import summed

from .shared.command import command
from .shared.keys import COUNT, FLAG, keys
from .shared.session import Session


@command("seisdmo stack")
@keys(
    ("axis", COUNT, 2, "The axis to sum along."),
    ("norm", FLAG, False, "Divide by the number of samples that are not zero."),
)
def program(session: Session, axis: int, norm: bool) -> None:
    """Sum along an axis, and drop it.

    \b
    Example:
      seisdmo synth t0=1.0 | seisdmo nmo vel=2000 | seisdmo stack norm=y > stack.rsf
    """
    require(axis <= MOST_AXES, f"axis={axis} is beyond the {MOST_AXES} that RSF has")
    data = session.input()
    axes = [data.header.axis(number) for number in range(1, max(len(data.header.described_axes()), axis, 2) + 1)]
    sizes, block = [each.n for each in axes], session.resources.rows(4 * data.nt)
    if math.prod(sizes[1 : axis - 1]) > block:
        data.allow_rereading()
    layout = data.header.get("layout")
    pairs: dict[str, Value] = {"head": "", "layout": layout[: axis - 2] + layout[axis - 1 :] if axis > 1 else ""}
    if axes[axis - 1].label == "Class" and _vectors_differ(data.header):
        pairs |= {"class_h": "", "class_az": ""}
    session.write(axes[: axis - 1] + axes[axis:], pairs, summed(data.read, sizes, axis - 1, norm, block))


def _vectors_differ(header: Header) -> bool:
    return any(len(set(header.numbers(key))) > 1 for key in ("class_h", "class_az"))
