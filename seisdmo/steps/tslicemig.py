import math
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.axes import ONE, Axis, output_times, spacing_of
from seisdmo.core.description import migrated
from seisdmo.core.earth import Earth
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.options import AUTO, COUNT, FAST, INPUT, LIST, METHOD, NON_ZERO, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, OutputTimeOptions
from seisdmo.dataset.spacing import check_aperture, check_spacing
from seisdmo.dataset.velocity import VELOCITY_HELP, RayOptions, check_earth, check_scan, is_given, velocity_of
from seisdmo.engines.diffraction.zero_offset import ZeroOffset, ZeroOffsetOptions
from seisdmo.engines.lateral.slabs import takes_fast_sum
from seisdmo.formats.rsf.header import Value, list_parameters
from seisdmo.formats.rsf.layout import OTHER, length_unit, midpoint_axes, panel_grid
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.runtime.operator import Panels
from seisdmo.tslicemig.operator import Images, SliceImages, images_of

from .record_end import FadeOptions, with_faded_end


class TslicemigOptions(RayOptions, ZeroOffsetOptions, OutputTimeOptions, FadeOptions):
    vel: Any = key(INPUT, None, f"{VELOCITY_HELP} Required, except in a scan.", "length/s")
    apertures: list[float] | None = key(
        LIST, None, "Rising apertures: an image at each, along a new last axis.", "length"
    )
    v0: float | None = key(POSITIVE, None, "First velocity of a scan along a new last axis.", "length/s")
    dv: float | None = key(NON_ZERO, None, "Step of the scan.", "length/s")
    nv: int | None = key(COUNT, None, "Number of velocities in the scan.")
    method: str = key(
        METHOD,
        AUTO,
        "With lateral velocity: fast pads the transforms of small circles less; auto does on a large cube.",
    )
    t0: float | None = key(
        NUMBER, None, "The data's first time; for adj=n from a few slices. Default: as migrated.", "s"
    )
    nt: int | None = key(COUNT, None, "Their number of samples; likewise. Default: as migrated.")


def tslicemig(data: Dataset, options: TslicemigOptions) -> Dataset:
    """3-D zero-offset migration or modelling by time slices, of each cube."""
    series, adj, traces = _series(options), options.adj, data.samples.traces
    x, y = midpoint_axes(data.header, 2)
    later = list(data.header.axes()[3 if y is not ONE else 2 :])
    if series and not adj:  # the input's last axis holds the images
        y, later = (ONE, []) if y.n == series.n > 1 and not later else (y, later[1:])
        require(traces == x.n * y.n * series.n, f"with adj=n the input's last axis must hold {series.n} images")
    require(not (series and later), "a scan or apertures= takes one cube; window out the others")
    unit, spacing = length_unit(data.header, [x, y]), spacing_of([x, y])
    time, tau = _times(data, options)
    apertures, angle = options.apertures or [options.aperture or math.inf], options.angle
    grid = panel_grid(cube_of(data.header), 0, x, y)
    check_aperture(apertures, spacing)
    if adj:
        check_spacing(data, x, unit)
    images: Images
    data.run.parameters["method"] = None  # as in parts of 68bc417, which made the direct sum
    if options.nv and series:
        check_scan(series, spacing, time, unit)
        images = SliceImages(
            ZeroOffset(time, grid, tau, Earth.constant(1.0), angle), apertures, False, series.values[:, None]
        )
    else:
        earth = velocity_of(data.run, options, data.time, unit, data.places(on_axes=True), grid, data)
        check_earth(earth, spacing, tau, unit)
        imaging = ZeroOffset(time, grid, tau, earth, angle, options.method)
        images = images_of(imaging, apertures, bool(options.apertures))
        data.run.parameters["method"] = FAST if not earth.is_uniform and takes_fast_sum(imaging) else None
    axes, layout = [tau if adj else time, *data.axes[1:]], data.header.get("layout")
    if series:
        new = replace(series, unit=unit and unit + ("/s" if options.nv else "")) if adj else None
        axes, layout = _with_series(axes, layout, 3 if y.n > 1 else 2, series.n, new)
    cut = adj and tau != time
    parameters: dict[str, Value] = {"data_n1": time.n if cut else "", "data_o1": time.origin if cut else ""}
    parameters["product"] = migrated(data.product, adj)
    parameters |= list_parameters("apertures", options.apertures or [])
    parameters |= {"head": "", "layout": layout} if series else {}
    of_data, of_images = grid.size, (series.n if series else 1) * grid.size
    given, made = (of_data, of_images) if adj else (of_images, of_data)
    cubes = Panels(traces // given, given, made, lambda cube: images.operator(adj))
    return data.derive(with_faded_end(cubes, data, time, options.fade, adj), axes, parameters)


def _with_series(axes: list[Axis], layout: str, place: int, count: int, new: Axis | None) -> tuple[list[Axis], str]:
    """With the axis of a series put in at `place` or, for None, taken out. Later axes still say where the data lie."""
    axes, names = list(axes), list(layout.ljust(place, OTHER))
    if new:
        axes[place:place], names[place - 1 : place - 1] = [*[ONE] * (place - len(axes)), new], [OTHER]
    elif count > 1:
        place = next(number for number in range(place, len(axes)) if axes[number].n > 1)
        del axes[place], names[place - 1 : place]
    return axes, "".join(names).rstrip(OTHER)


def _series(options: TslicemigOptions) -> Axis | None:
    """The new last axis, if there is one."""
    apertures, v0, dv, nv = options.apertures, options.v0, options.dv, options.nv
    if v0 or dv or nv:
        if not (v0 and nv and (dv or nv == 1)):
            raise SeisdmoError("a velocity scan needs all of v0=, dv= and nv=")
        require(not apertures, "give a velocity scan or apertures=, not both")
        is_isotropic = not is_given(options.eta) or str(options.eta) == "0"
        require(is_isotropic, "a velocity scan has straight rays; drop eta=, or give vel=")
        if options.has_velocity:
            warn("vel= is not used in a velocity scan")
        return Axis(nv, v0, dv or 1.0, "Velocity")
    require(options.has_velocity, "vel= is missing; give the rms velocity, or scan with v0= dv= nv=")
    require(not (apertures and options.aperture), "give aperture= or apertures=, not both")
    if not apertures:
        return None
    steps = np.diff(apertures)
    even = steps.size and np.allclose(steps, steps[0])
    return Axis(len(apertures), apertures[0] if even else 0.0, float(steps[0]) if even else 1.0, "Aperture")


def _times(data: Dataset, options: TslicemigOptions) -> tuple[Axis, Axis]:
    """The time axes of the data and of the image."""
    given, header = data.time, data.header
    if not options.adj:
        first = header.number("data_o1", given.origin) if options.t0 is None else options.t0
        count = options.nt or (header.count("data_n1") if header.get("data_n1") else given.n)
        return replace(given, n=count, origin=first), given
    return given, replace(output_times(given, given.step, options.ntau, options.tau0), label=given.label)
