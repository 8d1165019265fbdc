"""The header keys that say what NMO and mute were applied, and at which offset vectors cubes stand."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.mutes import CubeMute

from .header import Header, Value, list_parameters
from .layout import named_by_labels

if TYPE_CHECKING:
    from seisdmo.engines.traveltime.moveout import MoveoutMute


class OffsetVectors(NamedTuple):
    """One of each for each cube."""

    half_offsets: list[float]
    azimuths: list[float]

    @classmethod
    def of(cls, half_offsets: Array, azimuths: Array) -> "OffsetVectors":
        return cls(half_offsets.tolist(), azimuths.tolist())


def mute_parameters(mute: "MoveoutMute | None", before: Header | None = None) -> dict[str, Value]:
    """Keys that this NMO has no use for are written only to clear those of the header `before`."""
    if mute is None:
        return {"nmo_vel": ""}
    parameters: dict[str, Value] = {}
    record: dict[str, Any] = mute.earth.record() | ({"amute": [mute.amute]} if mute.amute else {})
    for name in (*mute.earth.RECORDED, "amute"):
        if name in record or (before and before.get(f"nmo_{name}")):
            parameters |= list_parameters(f"nmo_{name}", record.get(name, ()))
    rays = "" if mute.earth.is_straight else record["rays"]
    parameters |= {"nmo_smute": mute.smute, "nmo_last": mute.last_time, "nmo_rays": rays}
    return parameters | {"nmo_crossover": "y" * mute.crossover, "nmo_second": record.get("second", "")}


def read_mute(header: Header) -> "MoveoutMute | None":
    if not header.numbers("nmo_vel"):
        return None
    # Only now, so that commands on other data start sooner.
    from seisdmo.core.earth import STRAIGHT, Earth
    from seisdmo.engines.traveltime.moveout import MoveoutMute
    from seisdmo.engines.traveltime.table import LAWS

    lists = {name: header.numbers(f"nmo_{name}") for name in Earth.RECORDED}
    smute, amute, rays = (
        header.number("nmo_smute", 0),
        header.number("nmo_amute", 0),
        header.get("nmo_rays") or STRAIGHT,
    )
    header.check_keys(Earth.is_record(lists) and smute > 1 and 0 <= amute <= 90 and rays in LAWS, "nmo_vel")
    earth = Earth.from_record(lists | {"rays": rays, "second": header.number("nmo_second", 1.0)})
    return MoveoutMute(earth, smute, header.number("nmo_last", 0), header.get("nmo_crossover") == "y", amute or None)


def cube_mute_parameters(mute: CubeMute) -> dict[str, Value]:
    ends = {} if mute.ends is None else list_parameters("mute_end", mute.ends)
    return list_parameters("mute_h", mute.half_offsets) | list_parameters("mute_time", mute.times) | ends


def read_cube_mute(header: Header) -> CubeMute | None:
    if not (times := header.numbers("mute_time")):
        return None
    half_offsets, ends = header.numbers("mute_h"), header.numbers("mute_end")
    header.check_keys(len(times) == len(half_offsets) and len(ends) in (0, len(times)), "mute_time")
    return CubeMute(np.array(half_offsets), np.array(times), np.array(ends) if ends else None)


def vector_parameters(vectors: OffsetVectors, prefix: str = "class") -> dict[str, Value]:
    return list_parameters(f"{prefix}_h", vectors.half_offsets) | list_parameters(f"{prefix}_az", vectors.azimuths)


def read_vectors(header: Header, cubes: int, before: bool = False) -> OffsetVectors:
    """Where the cubes stand, or stood before amo. A list that the header does not settle is empty."""
    prefix = "before" if before else "class"
    return OffsetVectors(_recorded(header, f"{prefix}_h", cubes), _recorded(header, f"{prefix}_az", cubes))


def _recorded(header: Header, key: str, cubes: int) -> list[float]:
    """The header's values for these cubes. The Class axis numbers them, so a windowed file still works."""
    values = header.numbers(key)
    axis = next((axis for axis in header.described_axes() if axis.label == "Class"), Axis(1))
    if len(set(values)) < 2 or (len(values) == cubes and axis.step > 0):
        return values[:cubes]
    numbers = axis.values.round().astype(int)
    in_step = axis.label == "Class" and axis.n == cubes and numbers.min() >= 0 and numbers.max() < len(values)
    return [values[number] for number in numbers] if in_step else []


def at_vectors(axes: list[Axis], now: OffsetVectors, before: OffsetVectors) -> tuple[list[Axis], dict[str, Value]]:
    """Axes and keys of cubes that have been moved. A half-offset axis follows the data, or stops claiming to."""
    parameters, axes = vector_parameters(now) | vector_parameters(before, "before"), list(axes)
    place = next((place for place in range(2, len(axes)) if axes[place].label == "Half-offset"), None)
    if place is None:
        return axes, parameters
    if len(now.half_offsets) == 1:
        axes[place] = replace(axes[place], origin=now.half_offsets[0])
        return axes, parameters | {"azimuth": now.azimuths[0]}
    axes[place] = Axis(axes[place].n, label="Class")
    return axes, parameters | {"layout": named_by_labels(axes[1:]) or "xy"}
