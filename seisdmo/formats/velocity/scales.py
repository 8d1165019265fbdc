"""Files whose numbers are not two-way seconds and lengths per second: other units of time, and slowness."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from seisdmo.core.arrays import Array
from seisdmo.core.axes import LONGEST_RECORD, METRES, PER_SECOND, is_relabelled, unit_symbol
from seisdmo.core.earth import is_seismic
from seisdmo.core.errors import require

from .functions import Overrides

_SHORTEST_IN_MS = 100.0
_NEAR = 10.0  # a table's last time is within this factor of the record's
_SMALL_LENGTHS = {"cm": 0.01, "mm": 0.001}  # metres
_LENGTH, _TIME = "km|kft|cm|mm|m|ft", "[mnuµμ]?s(?:ec)?"
_VELOCITY = re.compile(rf"(?<![a-z])({_LENGTH}) ?/ ?({_TIME})(?![a-z])")
_SLOWNESS = re.compile(rf"(?<![a-z/µμ])({_TIME}) ?/ ?({_LENGTH})(?![a-z])")
_NAMES_SLOWNESS = re.compile(r"slowness|\bsloth\b")
_SQUARED = re.compile(r"squared|\bsloth\b|s ?(?:\^|\*\*)?[2²] ?/")


class Scale(NamedTuple):
    """Of a file's values."""

    length: str = ""
    time: str = ""
    is_slowness: bool = False

    @classmethod
    def stated_in(cls, words: Iterable[str], name: str) -> "Scale":
        """`words` are the labels and units of the values themselves."""
        text = " ; ".join(words).lower().replace("_", " ")
        per_length = _SLOWNESS.search(text)
        if not (per_length or _NAMES_SLOWNESS.search(text)) or (not per_length and "from" in text):
            per_time = _VELOCITY.search(text)
            return cls(per_time[1], unit_symbol(per_time[2])) if per_time else cls()
        require(not _SQUARED.search(text), f"{name} holds squared slowness; give velocity, or slowness itself")
        return cls(per_length[2], unit_symbol(per_length[1]), True) if per_length else cls(is_slowness=True)

    @property
    def unit(self) -> str:
        """Of length, once the values are `velocities`."""
        return "m" if self.length in _SMALL_LENGTHS else self.length

    def velocities(self, values: Array, time_unit: str = "s") -> Array:
        """Lengths in each `time_unit`. Zeros, which pad traces, stay."""
        if self.is_slowness:
            values = (values != 0) / (values + (values == 0))
        factor = _SMALL_LENGTHS.get(self.length, 1.0) * PER_SECOND[self.time or time_unit] / PER_SECOND[time_unit]
        return values if factor == 1 else factor * values

    def second_of(self, overrides: Overrides) -> str:
        """Data that have been relabelled are taken to count the time that this unit names."""
        return self.time if self.time and overrides.time and is_relabelled(overrides.time) else "s"


class TimeUnit(NamedTuple):
    given: str  # of a table's times
    second: str = "s"  # what the data's seconds stand for

    def seconds(self, times: Array) -> Array:
        return times / (PER_SECOND[self.given] / PER_SECOND[self.second])


def time_unit(
    latest: float, stated: str, titled_ms: bool, velocity: float, overrides: Overrides, name: str
) -> TimeUnit:
    """Of times up to `latest`, from their heading, their size, and the record that they are for."""
    require(stated in ("", *PER_SECOND, *METRES), f"{name} gives its times in {stated}; give them in seconds or ms")
    stated, record = stated * (stated in PER_SECOND), overrides.time

    def misfit(unit: str) -> float:
        return (
            abs(math.log(latest / PER_SECOND[unit] / record.last))
            if record and min(record.last, latest) > 0
            else math.inf
        )

    is_odd = record and (is_relabelled(record) or not (stated or is_seismic(velocity, overrides.unit)))
    if is_odd and misfit("s") <= misfit(stated or "ms"):
        return TimeUnit(stated or "s", stated or "s")
    if stated in ("us", "ns"):
        return TimeUnit(stated)
    if latest >= _SHORTEST_IN_MS:
        require(
            stated != "s",
            f"{name} has times up to {latest:g} s; give seconds, or say in a table's heading that they are ms",
        )
        return TimeUnit("ms")
    if latest > LONGEST_RECORD and (stated == "ms" or (titled_ms and not stated)):
        return TimeUnit("ms")
    if (stated == "ms" or (latest > LONGEST_RECORD and not stated)) and misfit("ms") < math.log(_NEAR):
        return TimeUnit("ms")
    require(
        latest <= LONGEST_RECORD and not (stated == "ms" and latest > 0),
        f"{name} has times up to {latest:g}, which could be seconds or ms; give them in seconds, under no ms heading",
    )
    return TimeUnit("s")
