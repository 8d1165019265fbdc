"""What resstat and demultiple share: they work on each bin's gather with a velocity, on traces without NMO."""

from seisdmo.core.errors import require, warn
from seisdmo.core.topography import DatumOptions
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import GridOptions, Prestack
from seisdmo.dataset.velocity import RayOptions
from seisdmo.engines.gathers import BinOrder
from seisdmo.engines.interpolation.resampler import PASS_BAND

from .nmo import check_moveout_unit

_USUAL_FMAX = 80.0  # Hz


class GatherOptions(RayOptions, GridOptions, DatumOptions):
    pass


class Gathers:
    """`consequence` says what becomes of traces off the grid."""

    def __init__(self, data: Dataset, options: GatherOptions, consequence: str) -> None:
        require(
            not data.has_nmo, f"{data.name} has had NMO; give the traces before it, or undo it with seisdmo nmo inv=y"
        )
        self.prestack = prestack = Prestack(data, options, datum=options.given_datum)
        self.data, survey = prestack.data, prestack.survey
        require(survey.longest > survey.shortest, f"{data.name} has only one offset; give the traces before stack")
        grid = prestack.grid(needs_azimuths=False)
        survey.check_touches(grid, 0.0)
        self.earth = prestack.velocity(options, grid)
        check_moveout_unit(self.earth, survey, prestack)
        self.order = BinOrder(prestack.recorded, grid)
        if self.order.outside:
            warn(f"{self.order.outside} traces lie off the grid, and {consequence}")
        self.data.samples.allow_rereading()

    def highest_frequency(self, given: float | None) -> float:
        time = self.data.time
        require(
            not given or given * time.n * time.step > 1,
            f"fmax={given} is less than one cycle in the record; give it in Hz",
        )
        return min(given or _USUAL_FMAX / self.earth.second, PASS_BAND / (2 * self.data.time.step))
