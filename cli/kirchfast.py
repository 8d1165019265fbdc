from collections.abc import Iterable, Iterator

from seisdmo.arrays import Array
from seisdmo.errors import require
from seisdmo.kirchfast import SCHEMES, Kirchhoff
from seisdmo.operator import Read, shifted
from seisdmo.partition import Share
from seisdmo.resources import Resources
from seisdmo.result import Recipe

from .shared.command import command, launch
from .shared.job import by_panels, run
from .shared.keys import FILE, FLAG, choice, keys
from .shared.lengths import length_unit, midpoint_axes, spacing_of, velocity_key, velocity_profile, zero_offset_limits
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
    session: Session, vel: str, adj: bool, scheme: str, add: str | None, aperture: float | None, angle: float | None
) -> None:
    """2-D zero-offset Kirchhoff migration and modelling, with v(t).

    Axes 1 and 2 are time and midpoint; further axes are separate panels.

    \b
    Example:
      seisdmo synth model=sigmoid | kirchfast vel=2000 adj=n | kirchfast vel=2000 > image.rsf

    Paper: J. F. Claerbout, Fast Kirchhoff code (Stanford Exploration Project).
    """
    data = session.input()
    time, (x,) = data.time(), midpoint_axes(data, 1)
    velocity = velocity_profile(session, vel, time, length_unit(data, [x]), spacing_of([x]))
    operator = Kirchhoff(time, x, velocity=velocity, scheme=scheme, aperture=aperture, angle=angle)
    migrate = operator._prepared(adj, session.resources)
    earlier = session.open(add) if add else None
    if earlier:
        sizes = [" x ".join(str(axis.n) for axis in file.axes) for file in (earlier, data)]
        require(
            sizes[0] == sizes[1], f"add={add} is {sizes[0]} and the output is {sizes[1]}; give a file of that shape"
        )
        session.parameters["add"] = earlier.identity()

    def one(panel: int, read: Read, resources: Resources, share: Share) -> Iterable[Array]:
        blocks = migrate(read, resources, share)
        return _added(blocks, shifted(earlier.read, panel * x.n)) if earlier and share.number == 0 else blocks

    joined, work = by_panels(session, data.read, data.traces // x.n, x.n, one)
    run(session, Recipe([time, *data.header.described_axes()[1:]], {}, (time.n,), joined, unit_records=x.n), work)


def _added(blocks: Iterable[Array], read: Read) -> Iterator[Array]:
    done = 0
    for block in blocks:
        traces = block.reshape(-1, block.shape[-1])
        yield traces + read(done, done + len(traces))
        done += len(traces)


def main() -> None:
    launch("kirchfast", lambda: program)
