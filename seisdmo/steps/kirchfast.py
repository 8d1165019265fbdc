import functools
from typing import Any

from seisdmo.core.axes import ONE, spacing_of
from seisdmo.core.description import Comparison, migrated
from seisdmo.core.errors import require
from seisdmo.core.options import INPUT_FILE, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.spacing import check_aperture, check_spacing
from seisdmo.dataset.velocity import RayOptions, check_earth, velocity_of
from seisdmo.engines.diffraction.zero_offset import ZeroOffset
from seisdmo.formats.rsf.layout import length_unit, midpoint_axes, panel_grid
from seisdmo.formats.samples import Samples
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.kirchfast.operator import KirchhoffOptions, earth_for, section_operator
from seisdmo.runtime.operator import Operator, Panels, Plus, shifted

from .record_end import FadeOptions, with_faded_end


class KirchfastOptions(RayOptions, KirchhoffOptions, FadeOptions):
    add: Any = key(INPUT_FILE, None, "Add the result to this file's samples, which stay as they are.")


def kirchfast(data: Dataset, options: KirchfastOptions) -> Dataset:
    """2-D zero-offset Kirchhoff migration or modelling, of each section."""
    time, (x,), cube = data.time, midpoint_axes(data.header, 1), cube_of(data.header)
    unit = length_unit(data.header, [x])
    earth = velocity_of(data.run, options, time, unit, data.places(on_axes=True), panel_grid(cube, 0, x, ONE), data)
    check_earth(earth, spacing_of([x]), time, unit)
    check_aperture([options.aperture], spacing_of([x]))
    if options.adj:
        check_spacing(data, x, unit)
    earth = earth_for(options.scheme, earth, options.rays)
    is_uniform, earlier = earth.is_uniform, _to_add(data, options.add) if options.add else None
    fade = options.fade or 0.0 if options.scheme == "paper" else options.fade  # the listing has none

    @functools.lru_cache(1)
    def operator_at(panel: int) -> Operator:
        imaging = ZeroOffset(time, panel_grid(cube, panel * x.n, x, ONE), time, earth, options.angle)
        operator = section_operator(imaging, options.scheme, options.aperture, options.adj)
        return with_faded_end(operator, data, time, fade, options.adj)

    def operator_of(panel: int) -> Operator:
        operator = operator_at(0 if is_uniform else panel)
        return Plus(operator, shifted(earlier.read, panel * x.n)) if earlier else operator

    parameters = {"product": migrated(data.product, options.adj)}
    return data.derive(Panels(data.samples.traces // x.n, x.n, x.n, operator_of), [time, *data.axes[1:]], parameters)


def _to_add(data: Dataset, add: str | Dataset) -> Samples:
    earlier = Dataset.open(data.run, add)
    own, wanted = (" x ".join(str(axis.n) for axis in each.header.axes()) for each in (earlier, data))
    require(own == wanted, f"add={earlier.name} is {own} and the output is {wanted}; give a file of that shape")
    Comparison(data.description, data.name, earlier.description, f"add={earlier.name}").check_summable()
    data.run.parameters["add"] = earlier.samples.identity()
    return earlier.samples
