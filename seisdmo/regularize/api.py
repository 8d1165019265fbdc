"""seisdmo regularize for Python callers."""

from typing import Any

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import Axis
from seisdmo.core.earth import layers_on
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.options import with_keywords
from seisdmo.core.survey import Survey
from seisdmo.runtime.operator import collect, reader_of
from seisdmo.runtime.resources import Resources

from .operator import Regularization
from .plan import InversionOptions


@with_keywords(InversionOptions.keys)
def regularize_traces(
    traces: Any,
    time: Axis,
    geometry: Acquisition,
    grid: Grid,
    *,
    offsets: Axis | None = None,
    velocity: Any = None,
    vtype: str = "rms",
    eta: Any = None,
    threads: int | None = None,
    **keys: Any,
) -> Array:
    """A zero-offset stack (ny, nx, nt) from NMO-corrected traces (ntraces, nt), by least-squares AMO.

    Given `offsets`, an axis of half-offsets, the result is gathers (ny, nx, nh, nt) at the azimuth `az2`.
    Given NMO's `velocity` (one value for each time, or (ny, nx, nt)), it follows curved rays through that.
    The other arguments are the keys of seisdmo regularize. Give the NMO mute to the geometry, as `mute`.
    """
    read = reader_of(as_samples(traces, (len(geometry), time.n), "traces"))
    earth = layers_on(grid, velocity, time, vtype, eta)
    operator = Regularization(time, Survey(geometry), grid, offsets, InversionOptions(**keys), earth)
    shape = (grid.y.n, grid.x.n, *([offsets.n] if offsets else []), time.n)
    return collect(operator.stream(read, Resources.with_threads(threads)), shape)
