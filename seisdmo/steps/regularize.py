from seisdmo.core.description import GATHERS
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import ClassOptions, Prestack
from seisdmo.dataset.velocity import SaddleOptions, check_earth
from seisdmo.regularize.operator import Regularization
from seisdmo.regularize.plan import InversionOptions


class RegularizeOptions(ClassOptions, InversionOptions, SaddleOptions):
    pass


def regularize(data: Dataset, options: RegularizeOptions) -> Dataset:
    """Least-squares AMO of NMO-corrected traces, to a stack (ny, nx, nt) or, given nh, gathers (ny, nx, nh, nt)."""
    prestack = Prestack(data, options)
    time, grid, offsets = prestack.time, prestack.grid(), prestack.offsets(options)
    earth = None
    if options.has_velocity:
        earth = prestack.velocity(options, grid)
        check_earth(earth, grid.x.step, time, prestack.unit)
        earth = earth.averaged_under(grid, time)
    operator = Regularization(time, prestack.survey, grid, offsets, options, earth)
    result = prestack.image(operator, time, offsets, grid, GATHERS, {"azimuth": options.az2})
    return result.with_outputs(residual=lambda: operator.residual)
