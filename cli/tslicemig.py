import math
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.axes import ONE, Axis, output_times, spacing_of
from seisdmo.core.errors import require, warn
from seisdmo.formats.rsf.gridded import length_unit, midpoint_axes, panel_grid
from seisdmo.formats.rsf.header import Value, list_pairs
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import OTHER
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.runtime.operator import Panels
from seisdmo.tslicemig.lateral import LateralImages
from seisdmo.tslicemig.operator import SliceImages, images_of

from .shared.command import command, launch
from .shared.job import run
from .shared.keys import COUNT, FLAG, LIST, NON_ZERO, NUMBER, POSITIVE, TEXT, keys
from .shared.lengths import (
    VELOCITY_HELP,
    check_scan,
    checked_velocity,
    places_on_axes,
    rays_key,
    vtype_key,
    zero_offset_limits,
)
from .shared.session import Session


@command("tslicemig", cluster=True)
@keys(("vel", TEXT, None, f"{VELOCITY_HELP} Required, except in a scan."))
@vtype_key
@rays_key
@keys(("adj", FLAG, True, "y migrates; n models."))
@zero_offset_limits
@keys(
    ("apertures", LIST, None, "Rising apertures: an image at each, along a new last axis."),
    ("v0", POSITIVE, None, "First velocity of a scan along a new last axis, length/s."),
    ("dv", NON_ZERO, None, "Step of the scan."),
    ("nv", COUNT, None, "Number of velocities in the scan."),
    ("tau0", NUMBER, None, "Time of the first slice to image, s. Default: the input's first."),
    ("ntau", COUNT, None, "Number of slices. Default: to the end of the record."),
    ("t0", NUMBER, None, "For adj=n from a few slices: the data's first time, s. Default: as migrated."),
    ("nt", COUNT, None, "For adj=n from a few slices: the data's number of samples. Default: as migrated."),
)
def program(session: Session, adj: bool, **options: Any) -> None:
    """3-D zero-offset migration and modelling by time slices.

    Axes 1 to 3 are time, x and y; a section works too, and further axes are separate cubes.

    \b
    Examples:
      seisdmo synth nh=1 oh=0 ny=64 ptau=0.8 > cube.rsf
      tslicemig vel=2000 apertures=100,200,400 < cube.rsf | seisdmo plot > apertures.png
      tslicemig v0=1600 dv=200 nv=5 tau0=0.7 ntau=50 < cube.rsf | seisdmo plot > scan.png

    Paper: M. Karrenbach, 3d time slice migration (Stanford Exploration Project).
    """
    data = session.input()
    series = _series(options)
    x, y = midpoint_axes(data, 2)
    described = data.header.described_axes()
    later = list(data.axes[3 if y is not ONE else 2 :])
    if series and not adj:  # the input's last axis holds the images
        y, later = (ONE, []) if y.n == series.n > 1 and not later else (y, later[1:])
        require(data.traces == x.n * y.n * series.n, f"with adj=n the input's last axis must hold {series.n} images")
    require(not (series and later), "a scan or apertures= takes one cube; window out the others")
    unit, spacing = length_unit(data, [x, y]), spacing_of([x, y])
    time, tau = _times(data, adj, options)
    apertures, angle = options["apertures"] or [options["aperture"] or math.inf], options["angle"]
    images: SliceImages | LateralImages
    if options["nv"] and series:
        check_scan(series, spacing, time, unit)
        images = SliceImages(time, x, y, tau, series.values[:, None], apertures, angle)
    else:
        field = checked_velocity(session, options["vel"], tau, unit, spacing, places_on_axes(session, data))
        grid = panel_grid(cube_of(data.header), 0, x, y)
        images = images_of(time, grid, tau, field, apertures, angle, bool(options["apertures"]))
    axes, layout = [tau if adj else time, *described[1:]], data.header.get("layout")
    if series:
        new = replace(series, unit=unit and unit + ("/s" if options["nv"] else "")) if adj else None
        axes, layout = _with_series(axes, layout, 3 if y.n > 1 else 2, series.n, new)
    cut = adj and tau != time
    pairs: dict[str, Value] = {"data_n1": time.n if cut else "", "data_o1": time.origin if cut else ""}
    pairs |= list_pairs("apertures", options["apertures"] or []) | ({"head": "", "layout": layout} if series else {})
    of_data, of_images = images.traces, images.count * images.traces
    given, made = (of_data, of_images) if adj else (of_images, of_data)
    run(session, Panels(data.traces // given, given, made, lambda cube: images.operator(adj)), axes, pairs)


def _with_series(axes: list[Axis], layout: str, place: int, count: int, new: Axis | None) -> tuple[list[Axis], str]:
    """With the axis of a series put in at `place` or, for None, taken out. Later axes still say where the data lie."""
    axes, names = list(axes), list(layout.ljust(place, OTHER))
    if new:
        axes[place:place], names[place - 1 : place - 1] = [*[ONE] * (place - len(axes)), new], [OTHER]
    elif count > 1:
        place = next(number for number in range(place, len(axes)) if axes[number].n > 1)
        del axes[place], names[place - 1 : place]
    return axes, "".join(names).rstrip(OTHER)


def _series(options: dict[str, Any]) -> Axis | None:
    """The new last axis, if there is one."""
    apertures, (v0, dv, nv) = options["apertures"], (options[key] for key in ("v0", "dv", "nv"))
    if v0 or dv or nv:
        require(v0 and nv and (dv or nv == 1), "a velocity scan needs all of v0=, dv= and nv=")
        require(not apertures, "give a velocity scan or apertures=, not both")
        if options["vel"]:
            warn("vel= is not used in a velocity scan")
        return Axis(nv, v0, dv or 1.0, "Velocity")
    require(options["vel"], "vel= is missing; give the rms velocity, or scan with v0= dv= nv=")
    require(not (apertures and options["aperture"]), "give aperture= or apertures=, not both")
    if not apertures:
        return None
    steps = np.diff(apertures)
    even = steps.size and np.allclose(steps, steps[0])
    return Axis(len(apertures), apertures[0] if even else 0.0, float(steps[0]) if even else 1.0, "Aperture")


def _times(data: RsfInput, adj: bool, options: dict[str, Any]) -> tuple[Axis, Axis]:
    """The time axes of the data and of the image."""
    given, header = data.time(), data.header
    if not adj:
        first = header.number("data_o1", given.origin) if options["t0"] is None else options["t0"]
        count = options["nt"] or (header.count("data_n1") if header.get("data_n1") else given.n)
        return replace(given, n=count, origin=first), given
    return given, replace(output_times(given, given.step, options["ntau"], options["tau0"]), label=given.label)


def main() -> None:
    launch("tslicemig", lambda: program)
