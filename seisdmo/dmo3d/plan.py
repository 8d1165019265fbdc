"""All that is fixed before the first trace is read."""

from dataclasses import dataclass
from typing import Any

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import per_sample

from .bands import Band, make_bands
from .options import Options


@dataclass(frozen=True)
class Plan:
    time: Axis
    geometry: Acquisition
    grid: Grid
    offsets: Axis | None
    options: Options
    bands: list[Band]
    early: Array  # the window of the earliest samples, which are only binned

    @property
    def classes(self) -> int:
        return self.offsets.n if self.offsets else 1


def make_plan(time: Axis, survey: Survey, grid: Grid, offsets: Axis | None, velocity: Any, options: Options) -> Plan:
    check_time(time)
    require_positive(dh=offsets.step if offsets else None)
    bands, early = make_bands(time, per_sample(velocity, time), options, survey.longest)
    return Plan(time, survey.acquisition, grid, offsets, options, bands, early)
