"""Normal moveout, t^2 = tau^2 + 4 h^2 / v(tau)^2, and its inverse; or the like by another law of traveltime."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array, divide_up, spans
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.earth import Earth, check_unit
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition
from seisdmo.core.options import FLAG, POSITIVE, key
from seisdmo.core.survey import Survey
from seisdmo.core.topography import DatumOptions
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import GeometryOptions, Prestack
from seisdmo.dataset.topography import datum_after_moveout, datum_parameters
from seisdmo.dataset.velocity import RayOptions
from seisdmo.engines.interpolation.resampler import read_between
from seisdmo.engines.traveltime.moveout import AngleMuteOptions, MoveoutMute, TraceMoveout
from seisdmo.formats.rsf.layout import cube_parameters
from seisdmo.formats.rsf.moveout_keys import mute_parameters
from seisdmo.formats.rsf.used_velocity import NO_USED_VELOCITY, used_velocity_parameters
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Read, each_block
from seisdmo.runtime.resources import MB, Resources

_positions_read = Kernel("seisdmo.processing.kernels", "positions_read")
_BLOCK = 12 * MB
_IN_CACHE = 2**18  # samples whose times are worked out together


class NormalMoveout:
    def __init__(
        self, time: Axis, geometry: Acquisition, survey: Survey, earth: Earth, smute: float, amute: float | None = None
    ) -> None:
        check_time(time)
        require(smute > 1, f"smute={smute:g} would mute everything; give the largest stretch to keep, above 1")
        self._time, self._geometry, self._moveout = time, geometry, TraceMoveout(earth, time, survey)
        # Muting by the slowest profile keeps the mute a function that a header can record.
        self._stretch_mute = mute = MoveoutMute(earth.slowest_anywhere(time), smute, time.last, amute=amute)
        self.mute = replace(mute, crossover=mute.crosses_over(survey.longest))  # the kernel finds each trace's own

    def stream(self, read: Read, inverse: bool, resources: Resources) -> Iterator[Array]:
        rows = resources.rows(8 * self._time.n + 400, _BLOCK)
        return each_block(functools.partial(self.move, inverse=inverse), read, len(self._geometry), rows, resources)

    def undone(self, traces: Array, start: int, resources: Resources) -> Array:
        return self.moved(traces, start, True, resources)

    def moved(self, traces: Array, start: int, inverse: bool, resources: Resources) -> Array:
        """The block of traces that starts with this one."""
        result = np.empty_like(traces)

        def some(run: tuple[int, int]) -> None:
            result[slice(*run)] = self.move(traces[slice(*run)], start + run[0], inverse)

        resources.each(some, spans(0, len(traces), divide_up(len(traces), resources.threads)))
        return result

    def move(self, traces: Array, start: int, inverse: bool) -> Array:
        time, positions = self._time, self._geometry.positions(start, start + len(traces))
        positions = positions._replace(live=np.ones(len(traces), bool))  # dead traces keep their samples
        live = self._stretch_mute.apply(positions).live_samples(time)
        result, rows = np.empty(traces.shape, np.float32), min(len(traces), max(1, _IN_CACHE // time.n))
        work, times = np.empty((2, rows, time.n)), time.values
        for first, stop in spans(0, len(traces), rows):
            own, (arrivals, places) = slice(first, stop), work[:, : stop - first]
            self._moveout.fill(positions.take(own), arrivals)
            _positions_read(times, float(time.step), arrivals, live.take(own), inverse, self.mute.least_slope, places)
            read_between(traces[own], places, result[own])
        return result


def check_moveout_unit(earth: Earth, survey: Survey, prestack: Prestack) -> None:
    check_unit(earth.mean, survey.nominal_spacing, prestack.time, prestack.unit)


def moveout_of(prestack: Prestack, earth: Earth, smute: float, amute: float | None = None) -> NormalMoveout:
    # Only a velocity that changes sideways needs to know where the traces lie along a crooked line.
    geometry = prestack.recorded if earth.lateral else prestack.unmoved
    survey = prestack.survey if earth.lateral else prestack.arrangement.as_shot
    return NormalMoveout(prestack.time, geometry, survey, earth, smute, amute)


class NmoOptions(RayOptions, GeometryOptions, DatumOptions, AngleMuteOptions):
    inv: bool = key(FLAG, False, "Undo the moveout.")
    smute: float = key(POSITIVE, 1.5, "Largest stretch t / tau kept.")


def nmo(data: Dataset, options: NmoOptions) -> Dataset:
    """Normal moveout, or its inverse."""
    prestack = Prestack(data, options, datum=datum_after_moveout(data, options) if options.inv else options.given_datum)
    earth, inv = prestack.velocity(options), options.inv
    check_moveout_unit(earth, prestack.arrangement.as_shot, prestack)
    moveout = moveout_of(prestack, earth, options.smute, options.amute)
    parameters = mute_parameters(None if inv else moveout.mute, data.header)
    parameters |= cube_parameters(prestack.cube) if prestack.cube else {}
    parameters |= NO_USED_VELOCITY if inv else used_velocity_parameters(earth, prestack.time, data.header)
    if not inv:
        parameters |= prestack.datum_parameters()
    elif prestack.topography:
        parameters |= datum_parameters(prestack.topography.shifted_to)
    blocks = moveout.stream(data.samples.read, inv, data.run.resources)
    return prestack.data.derive(blocks, [prestack.time, *data.axes[1:]], parameters)
