from typing import Any

from seisdmo.amo.operator import EPS0, Cubes, Moveout, check_half_offsets, offset_vector
from seisdmo.core.axes import spacing_of
from seisdmo.core.errors import require
from seisdmo.core.velocity import check_unit
from seisdmo.formats.rsf.gridded import length_unit, midpoint_axes
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, at_vectors, read_vectors
from seisdmo.runtime.operator import Panels

from .shared.command import command, launch
from .shared.job import run
from .shared.keys import FLAG, LIST, POSITIVE, REQUIRED, filled, keys
from .shared.session import Session


@command("amo", cluster=True)
@keys(
    ("h1", LIST, None, "The input's half-offset, one for each cube. Default: as seisdmo bin recorded."),
    ("az1", LIST, None, "Its azimuth, degrees from axis 2 toward axis 3. Default: as recorded, or 0."),
    ("h2", LIST, REQUIRED, "The output's half-offset; 0 is DMO."),
    ("az2", LIST, None, "Its azimuth, degrees. Default: 0."),
    ("tc", POSITIVE, None, "Earlier samples pass untouched, s. Default: the first time, but at least 0.1."),
    ("fmax", POSITIVE, None, "The data's highest frequency, Hz; lower is faster. Default: Nyquist."),
    ("vmin", POSITIVE, None, "Slowest apparent velocity kept, length/s. Default: no f-k filter."),
    ("eps0", POSITIVE, EPS0, "Sharpness of the f-k filter's edge."),
    ("adj", FLAG, False, "y applies the adjoint, from h2 back to h1."),
)
def program(session: Session, adj: bool, h1: Any, az1: Any, h2: Any, az2: Any, **options: Any) -> None:
    """Azimuth moveout of NMO-corrected common-offset cubes, in log time and wavenumber.

    Axes 1 to 3 are time, x and y; a section works too. Several cubes may lie along axis 4.

    \b
    Example:
      seisdmo synth nh=1 oh=400 ny=64 t0=1.3 dip=30 | seisdmo nmo vel=2000 \\
        | amo h1=400 az1=0 h2=400 az2=60 > turned.rsf

    Paper: I. Vlad and B. Biondi, Effective AMO implementation in the log-stretch,
    frequency-wavenumber domain (Stanford Exploration Project report 110).
    """
    data = session.input()
    time, (x, y) = data.time(), midpoint_axes(data, 2)
    cubes, spacing = data.traces // (x.n * y.n), spacing_of([x, y])
    recorded = read_vectors(data.header, cubes, before=adj)
    h1, az1 = h1 or recorded.half_offsets, az1 or recorded.azimuths or [0.0]
    require(h1, "h1= is missing; give the input's half-offset, or make the cubes with seisdmo bin nh=")
    first = OffsetVectors(filled(h1, cubes, "h1", "cubes"), filled(az1, cubes, "az1", "cubes"))
    second = OffsetVectors(filled(h2, cubes, "h2", "cubes"), filled(az2 or [0.0], cubes, "az2", "cubes"))
    unit = length_unit(data, [x, y])
    check_half_offsets(first.half_offsets + second.half_offsets, spacing)
    if options["vmin"]:
        check_unit(options["vmin"], spacing, time, unit, "vmin")
    shared = Cubes(time, x, y, **options)

    def moveout(cube: int) -> Moveout:
        h1, h2 = (offset_vector(each.half_offsets[cube], each.azimuths[cube]) for each in (first, second))
        return Moveout(shared, h1, h2, adj)

    axes = [time, *data.header.described_axes()[1:]]
    axes, pairs = at_vectors(axes, first, OffsetVectors([], [])) if adj else at_vectors(axes, second, first)
    run(session, Panels(cubes, x.n * y.n, x.n * y.n, moveout), axes, pairs)


def main() -> None:
    launch("amo", lambda: program)
