"""Part files: one share of a run each, with all that is needed to finish the run. See docs/formats.md."""

import importlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import quote, unquote

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.rsf.header import Value, long_pairs
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.runtime.partition import Share

from .assembly import Assembly

VERSION = 1
_NO_STEP = "none"


@dataclass(frozen=True)
class Label:
    """What a part is a part of."""

    program: str
    share: Share
    parameters: dict[str, Any]
    identity: dict[str, str]  # marks of the input; two parts must agree on those that both have
    assembly: Assembly
    beside: str | None  # the file for the last step's second output, if the run asked for one

    def axes(self) -> list[Axis]:
        """RSF has no empty axis, so a share of nothing holds one record of zeros."""
        return [Axis(self.assembly.width), Axis(max(1, self.assembly.records_of(self.share)))]

    def pairs(self) -> dict[str, Value]:
        assembly, last_step = self.assembly, self.assembly.last_step
        stored = {
            "program": self.program,
            "share": self.share,
            "parameters": self.parameters,
            "identity": self.identity,
            "recipe": {
                "axes": [asdict(axis) for axis in assembly.axes],
                "pairs": assembly.pairs,
                "record": assembly.record,
                "joined": assembly.joined_by > 0,
                "last": last_step.name if last_step else _NO_STEP,
                "settings": last_step.settings() if last_step else {},
                "unit_records": assembly.joined_by or 1,
            },
            "extra": self.beside,
        }
        marks: dict[str, Value] = {"part_version": VERSION, "part": f"{self.share.number}/{self.share.total}"}
        return marks | long_pairs("part_label", quote(json.dumps(stored, separators=(",", ":")), ",:[]{}"))


def _restored_label(stored: dict[str, Any]) -> Label:
    recipe, last_step = stored["recipe"], None
    axes = [Axis(**axis) for axis in recipe["axes"]]
    if recipe["last"] != _NO_STEP:
        program = stored["program"].removeprefix("seisdmo ")
        last_step = importlib.import_module(f"seisdmo.{program}.last_step").restore(recipe["settings"], axes)
    assembly = Assembly(axes, recipe["pairs"], last_step, recipe["unit_records"] if recipe["joined"] else 0)
    share = Share(*stored["share"])
    return Label(stored["program"], share, stored["parameters"], stored["identity"], assembly, stored["extra"])


def _open(path: str, scratch: str) -> tuple[RsfInput, Label]:
    try:
        file = RsfInput.open(path, scratch)
    except SeisdmoError as failure:
        raise SeisdmoError(f"the part {path} is missing or unfinished, so run it again ({failure})") from None
    version = file.header.get("part_version")
    require(version, f"{path} is not a part; parts come from runs with part=i/N")
    require(version == str(VERSION), f"{path} is a part of format version {version}; upgrade seisdmo to merge it")
    try:
        label = _restored_label(json.loads(unquote(file.header.long_value("part_label"))))
        whole = [file.nt, file.traces] == [axis.n for axis in label.axes()]
    except (ValueError, LookupError, TypeError, AttributeError, ImportError, ZeroDivisionError):
        whole = False
    require(whole, f"the header of the part {path} is damaged; run that part again")
    return file, label


class Parts:
    """Every part of one run, checked and in order."""

    def __init__(self, paths: Sequence[str], scratch: str) -> None:
        opened = [_open(path, scratch) for path in paths]
        first, self.label = opened[0]
        found: dict[int, RsfInput] = {}
        marks = dict[str, tuple[str, str]]()
        for file, label in opened:
            _check_same_run(file.name, label, first.name, self.label)
            for mark, value in label.identity.items():
                known, name = marks.setdefault(mark, (value, file.name))
                require(
                    known == value, f"{file.name} and {name} come from different inputs ({mark} differ); run one again"
                )
            _require_same_result(file.name, label, first.name, self.label)
            if (number := label.share.number) in found:
                raise SeisdmoError(
                    f"part {number}/{label.share.total} is doubled: {found[number].name} and {file.name}; give it once"
                )
            found[number] = file
        total = self.label.share.total
        missing = [f"{number}/{total}" for number in range(total) if number not in found]
        require(not missing, f"part {', '.join(missing[:20])} is missing; run it with part=, and name it too")
        self.files = [found[number] for number in range(total)]

    def records(self, block: int) -> Iterator[Array]:
        assembly = self.label.assembly
        if assembly.joined_by:
            for number, file in enumerate(self.files):
                yield from (
                    file.read(*run) for run in spans(0, assembly.records_of(Share(number, len(self.files))), block)
                )
            return
        for run in spans(0, assembly.records, block):
            total = self.files[0].read(*run)
            for file in self.files[1:]:
                total += file.read(*run)
            yield total


def _check_same_run(name: str, label: Label, first_name: str, first: Label) -> None:
    ours = {"the program": label.program, "the number of parts": label.share.total, **label.parameters}
    theirs = {"the program": first.program, "the number of parts": first.share.total, **first.parameters}
    for key in {**ours, **theirs}:
        require(
            ours.get(key) == theirs.get(key),
            f"{name} and {first_name} come from different parameters: {key} is {ours.get(key)} in one and "
            f"{theirs.get(key)} in the other; run one again",
        )


def _require_same_result(name: str, label: Label, first_name: str, first: Label) -> None:
    shapes = [(one.assembly.axes, one.assembly.record, one.assembly.pairs) for one in (label, first)]
    require(shapes[0] == shapes[1], f"{name} and {first_name} come from inputs with different headers; run one again")
