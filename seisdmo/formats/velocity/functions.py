"""What a velocity file holds, before its positions are matched to any data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from seisdmo.core.anisotropy import check_anisotropy
from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.description import AVERAGE, INTERVAL, RMS, Description
from seisdmo.core.dix import interval_from_average
from seisdmo.core.earth import CURVED, STRAIGHT
from seisdmo.core.errors import require, warn
from seisdmo.core.field import Nodes
from seisdmo.core.geometry import Grid
from seisdmo.core.line import Line
from seisdmo.core.numbering import Numbering

TIME, DEPTH = "time", "depth"
X, Y, CDP, INLINE, CROSSLINE = "x", "y", "cdp", "inline", "xline"
_MOST_VALUES = 3 * 10**7  # of functions times the times of them all; past it, they are resampled
_FEWEST_SAMPLES = 500
_PLAUSIBLE_TIMES = (0.005, 100.0)  # seconds to the bottom of a model in depth


class Overrides(NamedTuple):
    """What the user says of a file, which outranks what the file says."""

    vtype: str | None = None
    domain: str | None = None
    converts_depth: bool = False
    time: Axis | None = None  # of the data, as is the next; they show what unit a table's times can be in
    unit: str = ""
    takes_eta: bool = True  # unless the user gives another
    quantity: str = ""  # eta or delta, if it is read for that

    def settle_type(self, stated: str | None, name: str, in_depth: bool) -> str:
        if stated and self.vtype and stated != self.vtype:
            warn(f"{name} says that it holds {stated} velocities; they are taken as vtype={self.vtype} says")
        vtype = self.vtype or stated or (INTERVAL if in_depth else RMS)
        require(
            vtype == INTERVAL or not in_depth,
            f"{name} holds {vtype} velocity against depth, which cannot be converted; give it against two-way time",
        )
        return vtype

    def ask_for_type(self, name: str, hint: str) -> None:
        """Where a file suggests that it is not rms, and does not say."""
        require(self.vtype, f"{name} {hint}, which may not be rms velocity; say vtype=rms, interval or average")

    def is_in_depth(self, stated: bool, name: str) -> bool:
        in_depth = self.domain == DEPTH if self.domain else stated
        require(not (in_depth and self.quantity), f"{name} gives {self.quantity} against depth; give two-way times")
        require(
            self.converts_depth or not in_depth,
            f"{name} gives velocity against depth, and vel= needs two-way time; convert it with seisdmo velocity "
            "(with domain=time, if it is in time after all)",
        )
        return in_depth


@dataclass(frozen=True)
class Functions:
    """velocities[function, time], and each function's position in as many ways as the file gives it.

    Eta and delta are read and placed by the same code, as the squared ratios of velocities 1 + 2 eta and 1 + 2 delta.
    """

    name: str
    form: str  # of the file, for the user
    times: Array
    velocities: Array
    vtype: str = RMS
    stated_rays: str = ""  # the law that the file names, unless that is straight
    velocity_unit: str = ""  # the length that is covered in a second
    positions: dict[str, Array] = field(default_factory=dict)
    position_unit: str = ""
    rotate: float = 0.0  # of the grid that x and y are said to lie on
    grid: Grid | None = None  # in place of positions: an RSF file's own axes
    line: Line | None = None  # the crooked line that the grid's x runs along
    cdps: Array | None = None  # of the grid's bins, if the file numbers them
    sampling: Axis | None = None  # of a regularly sampled file
    picks: Sequence[Nodes] = ()  # a table's own rows, for each function
    notes: Sequence[str] = ()  # how the file was understood
    description: Description = field(default_factory=Description)  # its datum, coordinate system and processing
    numbering: Numbering | None = None  # of the `grid`
    eta: "Functions | None" = None  # one for each of these, of which only the times, values, type and picks count

    @property
    def rays(self) -> str:
        return self.stated_rays or (CURVED if self.vtype == INTERVAL or self.eta else STRAIGHT)

    def with_eta(self, ratios: Nodes, eta_type: str, picks: Sequence[Nodes] = ()) -> "Functions":
        is_isotropic = (ratios.values == 1).all()
        return (
            self if is_isotropic else replace(self, eta=Functions(self.name, self.form, *ratios, eta_type, picks=picks))
        )

    def without_average(self) -> "Functions":
        """Average velocity as the constant layers that give its depths."""
        if self.vtype != AVERAGE:
            return self
        picks = [interval_from_average(each, self.name) for each in self.picks]
        common = (
            on_common_times(picks) if picks else interval_from_average(Nodes(self.times, self.velocities), self.name)
        )
        notes = [*self.notes, "average velocity: converted to constant layers between its times"]
        return replace(self, times=common.times, velocities=common.values, picks=picks, vtype=INTERVAL, notes=notes)

    @property
    def alike(self) -> bool:
        is_alike = np.array_equal(self.velocities.min(axis=0), self.velocities.max(axis=0))
        return is_alike and (not self.eta or self.eta.alike)


def as_ratios(values: Array, quantity: str, name: str) -> Array:
    return 1 + 2 * check_anisotropy(values, quantity, name)


def from_ratios(ratios: Nodes) -> Nodes:
    return Nodes(ratios.times, (ratios.values.astype(np.float64) - 1) / 2)


def check_depths(depths: Array, longest_time: float, name: str) -> None:
    require(depths.min() >= 0, f"{name} has a depth of {depths.min():g}; give depths downward from the datum")
    require(
        not depths.any() or _PLAUSIBLE_TIMES[0] < longest_time < _PLAUSIBLE_TIMES[1],
        f"the depths of {name} come to a two-way time of {longest_time:g} s; state the units of depth and velocity",
    )


def on_common_times(picks: Sequence[Nodes]) -> Nodes:
    """Every function at the times of them all, which loses nothing."""
    times = np.unique(np.concatenate([each.times for each in picks]))
    steps = np.unique(np.concatenate([each.times[1:][np.diff(each.times) == 0] for each in picks]))
    if len(picks) * times.size > _MOST_VALUES and times.size > _FEWEST_SAMPLES:
        times = np.linspace(times[0], times[-1], max(_FEWEST_SAMPLES, _MOST_VALUES // len(picks)))
        steps = steps[:0]
    times = np.sort(np.r_[times, steps])
    above_step = np.diff(times, append=np.inf) == 0
    wanted = np.where(above_step, np.nextafter(times, -np.inf), times)
    return Nodes(times, np.array([np.interp(wanted, each.times, each.values) for each in picks]))
