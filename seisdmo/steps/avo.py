import functools
from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.avo import tables as rows
from seisdmo.avo.analysis import LEAST_SPAN, Analysis, has_azimuths
from seisdmo.avo.moveout import ellipse
from seisdmo.core.arrays import Array, runs_in, spans
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.description import ANISOTROPY, FAST_AZIMUTH, GATHERS, GRADIENT, INTERCEPT, stacked
from seisdmo.core.earth import CURVED, RAYS, check_unit
from seisdmo.core.errors import require, warn
from seisdmo.core.options import FLAG, LIST, NON_NEGATIVE, choice, key, output_key
from seisdmo.dataset.dataset import Dataset, Parameters
from seisdmo.dataset.gathers import CubeGathers
from seisdmo.dataset.velocity import RayOptions, velocity_of
from seisdmo.formats.rsf.header import list_parameters
from seisdmo.formats.rsf.layout import ANGLE, OTHER
from seisdmo.runtime.store import Store

_USUAL_ANGLES = [0.0, 15.0, 30.0, 45.0]
_ELLIPSE_SHIFT = 0.03  # seconds, that the ellipse is sought within where flatten= does not say
_MOST_SHIFT = 0.2  # seconds
_NAMED_TIMES = 3


class AvoOptions(RayOptions):
    rays: str | None = key(choice(*RAYS), None, "Default: curved, since the angle at a bed follows its own velocity.")
    angles: list[float] | None = key(
        LIST,
        None,
        "The bounds of the angle stacks; the fit takes all between the first and the last. Default: 0,15,30,45.",
        "degrees",
    )
    flatten: float = key(NON_NEGATIVE, 0.0, "First take out residual moveout of up to this time.", "s")
    dip: bool = key(FLAG, True, "Allow for the local dip of the stack.")
    intercept: str | None = output_key("Write A of the fit A + B sin^2(angle) here.")
    gradient: str | None = output_key("Write B here.")
    fast: str | None = output_key("Write the survey azimuth of the fastest moveout velocity here, in degrees.")
    anisotropy: str | None = output_key("Write here by what fraction that exceeds the slowest.")

    @property
    def bounds(self) -> list[float]:
        return _USUAL_ANGLES if self.angles is None else self.angles

    def check(self) -> None:
        bounds = self.bounds
        is_valid = len(bounds) > 1 and bounds[0] >= 0 and bounds[-1] <= 90 and (np.diff(bounds) > 0).all()
        require(is_valid, "angles= needs two or more rising bounds from 0 to 90 degrees, such as 0,15,30,45")


def avo(data: Dataset, options: AvoOptions) -> Dataset:
    """Angle stacks (ny, nx, range, ntau) of flat gathers, with the intercept and gradient of A + B sin^2(angle)."""
    time, run, cube = data.time, data.run, CubeGathers(data)
    check_time(time)
    require(not data.content, f"{data.name} holds {data.content}, not seismic traces; give gathers")
    if data.product == GATHERS and not data.has_nmo:
        warn(f"{data.name} records no NMO, and AVO needs flat gathers; use seisdmo nmo or seisdmo pstm first")
    earth = velocity_of(run, options, time, data.unit, data.places(on_axes=True), cube.grid, data)
    earth, gathers = earth.with_rays(options.rays or CURVED).under(cube.topography), cube.gathers()
    require(gathers.classes.half_offsets.any(), f"every offset of {data.name} is zero; set them with seisdmo put")
    check_unit(earth.mean, gathers.classes.half_offsets.max() / 50, time, data.unit)
    require(
        options.flatten <= _MOST_SHIFT * earth.second,
        f"flatten={options.flatten:g} is no small shift; give seconds, such as 0.02",
    )
    no_azimuths = f"the classes of {data.name} lie in fewer than three directions, which give no ellipse; make them with ovt= or naz=, on a survey of wide azimuth"
    wants_ellipse = bool(options.fast or options.anisotropy)
    require(has_azimuths(gathers.classes) or not wants_ellipse, no_azimuths)
    data.samples.allow_rereading()
    analysis = functools.cache(lambda: Analysis(gathers, earth, options.bounds, options.dip, run.resources))
    ranges, nt = len(options.bounds) - 1, time.n
    fitted, block = (rows.FITTED + ranges) * nt, run.resources.rows(4 * (rows.FITTED + ranges) * nt)

    @functools.cache
    def results(with_ellipse: bool) -> Store:
        """A row for each bin: its fit, and then the two terms of its ellipse."""
        nodes = analysis().nodes.size
        shift = options.flatten or _ELLIPSE_SHIFT * earth.second * with_ellipse
        store, done = run.resources.store(gathers.count, fitted + 2 * nodes, 0.25), 0
        for fit, errors in analysis().blocks(shift, options.flatten > 0):
            store.commit(fit.reshape(len(fit), -1), done)
            if errors is not None:
                store.commit(errors.reshape(len(fit), -1), done, fitted)
            done += len(fit)
        if with_ellipse == wants_ellipse:
            _report_narrow(
                lambda *bins: store.fetch(*bins)[:, rows.SPAN * nt : (rows.SPAN + 1) * nt],
                gathers.count,
                block,
                cube,
                time,
            )
        return store

    def of_fit(first: int, stop: int) -> Iterator[Array]:
        return (
            results(wants_ellipse).fetch(*bins)[:, first * nt : stop * nt] for bins in spans(0, gathers.count, block)
        )

    def of_ellipse(content: str) -> Iterator[Array]:
        for bins in spans(0, gathers.count, block):
            errors = results(wants_ellipse or not options.flatten).fetch(*bins)[:, fitted:]
            fast, difference = ellipse(analysis().nodes.to_samples(errors.reshape(len(errors), 2, -1), nt))
            yield difference if content == ANISOTROPY else cube.survey_azimuths(fast) * (difference > 0)

    known: Parameters = {
        **dict.fromkeys(
            filter(
                data.header.get,
                ("class_h", "class_az", "class_ovt", "class_sectors", "coverage", "mute_time", "used_vel"),
            ),
            "",
        ),
        "head": "",
        "product": stacked(data.product),
    }

    def attribute(content: str, blocks: Iterator[Array], unit: str | None = None) -> Dataset:
        require(content in (INTERCEPT, GRADIENT) or has_azimuths(gathers.classes), no_azimuths)
        own = {"layout": cube.layout, "content": content} | ({} if unit is None else {"unit": unit})
        return data.derive(blocks, [time, *cube.bin_axes], {**known, **own})

    parameters = {**known, "layout": OTHER + cube.layout.strip(OTHER), **list_parameters("angles", options.bounds)}
    stacks = data.derive(
        of_fit(rows.FITTED, rows.FITTED + ranges), [time, _ranges(options.bounds), *cube.bin_axes], parameters
    )
    return stacks.with_outputs(
        intercept=lambda: attribute(INTERCEPT, of_fit(rows.INTERCEPT, rows.INTERCEPT + 1)),
        gradient=lambda: attribute(GRADIENT, of_fit(rows.GRADIENT, rows.GRADIENT + 1)),
        fast=lambda: attribute(FAST_AZIMUTH, of_ellipse(FAST_AZIMUTH), "degrees"),
        anisotropy=lambda: attribute(ANISOTROPY, of_ellipse(ANISOTROPY), ""),
    )


def _ranges(bounds: list[float]) -> Axis:
    """At their middles if they are even, and else counted from 0."""
    widths = np.diff(bounds)
    if np.allclose(widths, widths[0]):
        return Axis(widths.size, bounds[0] + float(widths[0]) / 2, float(widths[0]), ANGLE, "degrees")
    return Axis(widths.size, label=ANGLE)


def _report_narrow(read: Callable[[int, int], Array], count: int, block: int, cube: CubeGathers, time: Axis) -> None:
    """`read` gives the row SPAN of a run of bins. Times at which most bins lack angles are named, and then places."""
    narrow, wide = np.zeros((2, time.n))
    for bins in spans(0, count, block):
        kinds = read(*bins)
        narrow, wide = narrow + (kinds == rows.NARROW).sum(axis=0), wide + (kinds == rows.WIDE).sum(axis=0)
    is_usual, places = narrow > wide, np.empty((0, 2))
    for bins in spans(0, count, block):
        kinds = read(*bins)[:, ~is_usual]
        places = np.vstack(
            [places, cube.places(*bins)[(kinds == rows.NARROW).sum(axis=1) > 0.1 * (kinds == rows.WIDE).sum(axis=1)]]
        )
    where = []
    if is_usual.any():
        runs = sorted(runs_in(np.flatnonzero(is_usual)), key=lambda run: run[0] - run[1])
        named = (
            f"{time.values[first]:.4g} to {time.values[stop - 1]:.4g} s" for first, stop in sorted(runs[:_NAMED_TIMES])
        )
        where.append("at " + ", ".join(named) + " and at other times" * (len(runs) > _NAMED_TIMES))
    if len(places):
        points = cube.grid.points(places)
        (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
        where.append(f"in {len(places)} of {count} bins, at x={left:.9g} to {right:.9g}, y={bottom:.9g} to {top:.9g}")
    if where:
        warn(f"the angles span less than {LEAST_SPAN:g} degrees, so the gradient is zero, {'; and '.join(where)}")
