"""What a part file says of itself, with all that is needed to finish its run. See docs/formats.md."""

import importlib
import json
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.formats.rsf.header import Value, long_parameters
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.runtime.operator import LastStep
from seisdmo.runtime.partition import Part, PartOutput, Runs, Spectra

from .assembly import Assembly, Finished

VERSION = 2
_NO_STEP = "none"


@dataclass(frozen=True)
class Label:
    program: str
    part: Part
    parameters: dict[str, Any]
    identity: dict[str, str]  # of the input; two parts must agree on the items that both have
    assembly: Assembly
    part_output: PartOutput
    beside: str | None  # the file for the last step's second output, if the run asked for one
    version: int = VERSION

    def axes(self) -> list[Axis]:
        """RSF has no empty axis, so a part of nothing holds one record of zeros."""
        return [Axis(self.assembly.width), Axis(max(1, self.part_output.runs.size))]

    def header_parameters(self) -> dict[str, Value]:
        assembly, last_step = self.assembly, self.assembly.last_step
        stored = {
            "program": self.program,
            "share": self.part,
            "parameters": self.parameters,
            "identity": self.identity,
            "recipe": {
                "axes": [asdict(axis) for axis in assembly.axes],
                "pairs": assembly.parameters,
                "record": assembly.record,
                "joined": self.part_output.is_sole,
                "last": last_step.name if last_step else _NO_STEP,
                "settings": last_step.settings() if last_step else {},
                "spectra": assembly.spectra,
            },
            "runs": np.diff(self.part_output.runs.bounds.ravel(), prepend=0).tolist(),
            "extra": self.beside,
        }
        numbered: dict[str, Value] = {"part_version": VERSION, "part": f"{self.part.number}/{self.part.total}"}
        return numbered | long_parameters("part_label", quote(json.dumps(stored, separators=(",", ":")), ",:[]{}"))


def read_label(file: RsfInput) -> Label | None:
    """None if it is damaged."""
    version = file.header.get("part_version")
    require(version, f"{file.name} is not a part; parts come from runs with part=i/N")
    require(version in ("1", "2"), f"{file.name} is a part of format version {version}; upgrade seisdmo to merge it")
    try:
        label = _restored(json.loads(unquote(file.header.long_value("part_label"))), int(version))
        edges = np.r_[0, label.part_output.runs.bounds.ravel(), label.assembly.records]
        is_whole = [file.nt, file.traces] == [axis.n for axis in label.axes()] and (np.diff(edges) >= 0).all()
        return label if is_whole and 0 <= label.part.number < label.part.total else None
    except (ValueError, LookupError, TypeError, AttributeError, ImportError, ArithmeticError):
        return None


def _restored(stored: dict[str, Any], version: int) -> Label:
    recipe, part = stored["recipe"], Part(*stored["share"])
    axes = [Axis(**axis) for axis in recipe["axes"]]
    spectra = Spectra(*recipe["spectra"]) if recipe.get("spectra") else None
    assembly = Assembly(axes, recipe["pairs"], _last_step(stored["program"], recipe, axes), spectra)
    if version > 1:
        runs = Runs(np.cumsum(stored["runs"]))
    elif recipe["joined"]:
        runs = Runs(part.of(assembly.records // recipe["unit_records"])).scaled(recipe["unit_records"])
    else:
        runs = Runs([0, assembly.records])
    part_output = PartOutput(runs, recipe["joined"], spectra)
    return Label(
        stored["program"],
        part,
        stored["parameters"],
        stored["identity"],
        assembly,
        part_output,
        stored["extra"],
        version,
    )


def _last_step(program: str, recipe: dict[str, Any], axes: list[Axis]) -> LastStep | None:
    if recipe["last"] == _NO_STEP:
        return None
    if recipe["last"] == Finished.name:
        return Finished(axes[0].n, **recipe["settings"])
    module = importlib.import_module(f"seisdmo.{program.removeprefix('seisdmo ')}.last_step")
    return module.restore(recipe["settings"], axes)
