from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from seisdmo.amo import EPS0, AzimuthMoveout
from seisdmo.arrays import Array
from seisdmo.axes import Axis
from seisdmo.errors import require, warn
from seisdmo.formats.header import list_pairs
from seisdmo.formats.rsf_input import RsfInput
from seisdmo.geometry import unit_vector
from seisdmo.operator import Read
from seisdmo.partition import Share
from seisdmo.resources import Resources
from seisdmo.result import Recipe
from seisdmo.velocity import check_unit

from .shared.command import command, launch
from .shared.job import by_panels, run
from .shared.keys import FLAG, LIST, POSITIVE, REQUIRED, filled, keys
from .shared.lengths import length_unit, midpoint_axes, spacing_of
from .shared.session import Session

_LONGEST = 5000  # half-offset, in bins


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
    recorded = "before_" if adj else "class_"
    h1, az1 = (h1 or _recorded(data, f"{recorded}h", cubes), az1 or _recorded(data, f"{recorded}az", cubes) or [0.0])
    require(h1, "h1= is missing; give the input's half-offset, or make the cubes with seisdmo bin nh=")
    h1, az1, h2, az2 = (
        filled(values, cubes, name, "cubes")
        for name, values in (("h1", h1), ("az1", az1), ("h2", h2), ("az2", az2 or [0.0]))
    )
    longest, unit = max(map(abs, h1 + h2)), length_unit(data, [x, y])
    require(
        not spacing or longest < _LONGEST * spacing,
        f"a half-offset of {longest:g} does not fit bins of {spacing}; give it in their unit",
    )
    if spacing and 0 < longest < 0.2 * spacing:
        warn(f"the half-offsets, up to {longest:g}, are far below the bin size of {spacing:g}; are they in its unit?")
    if options["vmin"]:
        check_unit(options["vmin"], spacing, time, unit, "vmin")
    operator = AzimuthMoveout(time, x, y, h1=0, h2=0, **options)

    def one(cube: int, read: Read, resources: Resources, share: Share) -> Iterable[Array]:
        vectors = h1[cube] * unit_vector(az1[cube]), h2[cube] * unit_vector(az2[cube])
        return operator._move(read, *vectors, adj, resources, share)

    now, before = ((h1, az1), ([], [])) if adj else ((h2, az2), (h1, az1))
    pairs = list_pairs("class_h", now[0]) | list_pairs("class_az", now[1])
    pairs |= list_pairs("before_h", before[0]) | list_pairs("before_az", before[1])
    axes = [time, *data.header.described_axes()[1:]]
    if len(axes) > 3 and axes[3].label == "Half-offset":  # that axis must follow the data, or stop claiming to
        axes[3] = replace(axes[3], origin=now[0][0]) if cubes == 1 else Axis(axes[3].n, label="Class")
        pairs |= {"azimuth": now[1][0]} if cubes == 1 else {"layout": "xy"}
    joined, work = by_panels(session, data.read, cubes, x.n * y.n, one)
    run(session, Recipe(axes, pairs, (time.n,), joined, unit_records=x.n * y.n), work)


def _recorded(data: RsfInput, key: str, cubes: int) -> list[float]:
    """The header's values for these cubes. Axis 4 numbers the classes, so a windowed file still works."""
    values, axis = data.header.numbers(key), data.header.axis(4)
    if len(set(values)) < 2 or len(values) == cubes:
        return values[:cubes]
    numbers = axis.values.round().astype(int)
    in_step = axis.label == "Class" and axis.n == cubes and numbers.min() >= 0 and numbers.max() < len(values)
    return [values[number] for number in numbers] if in_step else []


def main() -> None:
    launch("amo", lambda: program)
