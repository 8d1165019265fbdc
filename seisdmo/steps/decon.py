import math

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.options import NON_NEGATIVE, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, HeadOptions
from seisdmo.processing.prediction import DeconWork, Prediction
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import Workspace

from .trace_filter import DesignWindowOptions, TraceFilter

_decon = Kernel("seisdmo.processing.kernels", "decon")
_LEAST_NOISE = 1e-5  # single precision rounds the autocorrelation by a little less
_USUAL_LENGTH = 0.05  # of the record


class _LagOptions(HeadOptions):
    gap: float | None = key(POSITIVE, None, "First lag of the prediction. Default: one sample, for spiking.", "s")
    length: float | None = key(POSITIVE, None, "Last lag. Default: a twentieth of the record past the gap.", "s")
    pnoise: float = key(NON_NEGATIVE, 0.001, "Prewhitening, as a fraction; less than 1e-5 counts as that.")

    def check(self) -> None:
        require(self.pnoise < 1, f"pnoise={self.pnoise:g} is a fraction; give 0.01 for 1%")
        require(
            (self.gap or 0) <= (self.length or math.inf),
            f"length={self.length} is the last lag, and comes before gap={self.gap}; add the gap to it",
        )


class DeconOptions(_LagOptions, DesignWindowOptions):
    pass


def decon(data: Dataset, options: DeconOptions) -> Dataset:
    """Predictive or spiking deconvolution, with a filter for each trace. Muted samples stay zero."""
    return _Decon(data.with_head(options.head), _prediction(data.time, options)).result()


def _prediction(time: Axis, options: DeconOptions) -> Prediction:
    (first, stop), step = options.design_samples(time), time.step
    gap = max(round(min((options.gap or 0) / step, time.n)), 1)
    last_lag = round(min(options.length / step, time.n)) if options.length else gap + round(_USUAL_LENGTH * time.n)
    require(last_lag >= gap, f"length={options.length} is shorter than a sample, {step:g} s; give a longer one")
    require(
        last_lag < stop - first,
        f"the last lag, {options.length or options.gap or last_lag * step:g} s, does not fit in the design window of "
        f"{(stop - first - 1) * step:g} s; give gap= and length= in seconds, or widen min1= and max1=",
    )
    return Prediction(gap, last_lag, first, stop, max(options.pnoise, _LEAST_NOISE))


class _Decon(TraceFilter):
    def __init__(self, data: Dataset, prediction: Prediction) -> None:
        super().__init__(data)
        self._prediction, self._workspace = prediction, Workspace()

    def apply(self, traces: Array, start: int) -> Array:
        work = DeconWork.of(self._prediction, self.time.n, self._workspace)
        _decon(traces, self._live(self._positions(traces, start)), self._prediction, work)
        return traces
