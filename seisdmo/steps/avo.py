from collections.abc import Iterator

import numpy as np

from seisdmo.avo.analysis import Analysis, has_azimuths
from seisdmo.avo.results import Results
from seisdmo.core.arrays import Array
from seisdmo.core.axes import check_time
from seisdmo.core.description import ANISOTROPY, FAST_AZIMUTH, GATHERS, GRADIENT, INTERCEPT, stacked
from seisdmo.core.earth import CURVED, RAYS, check_unit
from seisdmo.core.errors import require, warn
from seisdmo.core.options import FLAG, LIST, NON_NEGATIVE, choice, key, output_key
from seisdmo.core.survey import nominal_spacing_of
from seisdmo.dataset.dataset import OF_CLASSES, Dataset
from seisdmo.dataset.gathers import CubeGathers
from seisdmo.dataset.velocity import RayOptions, velocity_of
from seisdmo.formats.rsf.class_keys import angle_parameters
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.rsf.layout import OTHER

_USUAL_ANGLES = [0.0, 15.0, 30.0, 45.0]
_MOST_SHIFT = 0.2  # seconds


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
    time, cube = data.time, CubeGathers(data)
    check_time(time)
    require(not data.content, f"{data.name} holds {data.content}, not seismic traces; give gathers")
    if data.product == GATHERS and not data.has_nmo:
        warn(f"{data.name} records no NMO, and AVO needs flat gathers; use seisdmo nmo or seisdmo pstm first")
    earth = velocity_of(data.run, options, time, data.unit, data.places(on_axes=True), cube.grid, data)
    earth, gathers = earth.with_rays(options.rays or CURVED).under(cube.topography), cube.gathers()
    longest = float(gathers.classes.half_offsets.max())
    require(longest, f"every offset of {data.name} is zero; set them with seisdmo put")
    check_unit(earth.mean, nominal_spacing_of(longest), time, data.unit)
    is_small = options.flatten <= _MOST_SHIFT * earth.second
    require(is_small, f"flatten={options.flatten:g} is no small shift; give seconds, such as 0.02")

    def check_azimuths() -> None:
        require(
            has_azimuths(gathers.classes),
            f"the classes of {data.name} lie in fewer than three directions, which give no ellipse; make them with "
            "ovt= or naz=, on a survey of wide azimuth",
        )

    if wants_ellipse := bool(options.fast or options.anisotropy):
        check_azimuths()
    data.samples.allow_rereading()
    analysis = Analysis(gathers, earth, options.bounds, options.dip, data.run.resources)
    results = Results(analysis, options.flatten, wants_ellipse, data.run.resources)
    known = {**data.cleared(*OF_CLASSES, "mute_time", "used_vel"), "head": "", "product": stacked(data.product)}

    def attribute(content: str, blocks: Iterator[Array], **more: Value) -> Dataset:
        return data.derive(blocks, [time, *cube.bin_axes], {**known, "layout": cube.layout, "content": content, **more})

    def fast() -> Dataset:
        check_azimuths()
        blocks = (cube.survey_azimuths(azimuths) * (sizes > 0) for azimuths, sizes in results.ellipses())
        return attribute(FAST_AZIMUTH, blocks, unit="degrees")

    def anisotropy() -> Dataset:
        check_azimuths()
        return attribute(ANISOTROPY, (sizes for _, sizes in results.ellipses()), unit="")

    ranges, bounds = angle_parameters(options.bounds)
    parameters = {**known, **bounds, "layout": OTHER + cube.layout.strip(OTHER)}
    stacks = data.derive(results.stacks(), [time, ranges, *cube.bin_axes], parameters)
    return stacks.with_outputs(
        intercept=lambda: attribute(INTERCEPT, results.intercepts()),
        gradient=lambda: attribute(GRADIENT, results.gradients()),
        fast=fast,
        anisotropy=anisotropy,
    )
