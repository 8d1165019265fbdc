"""A header as the steps that made it, and the axes followed from each step to the next."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from seisdmo.core.axes import Axis
from seisdmo.formats.text import lines_of

from .header import pairs_of

OWN = "seisdmo-"  # starts our history lines
_PROGRAM = re.compile(r"(?:^|[\s/])(sf\w+)(?=[\s:]|$)|^(\w+):", re.ASCII)  # Madagascar's, or SEPlib's


class Step(NamedTuple):
    program: str  # empty for keys that were appended by hand
    is_own: bool
    pairs: dict[str, str]

    @property
    def verb(self) -> str:
        """'put' for sfput and for seisdmo put."""
        return self.program.lower().rpartition(" ")[2].removeprefix("sf")


def steps_of(text: str) -> list[Step]:
    steps = [Step("", False, {})]
    for line in lines_of(text):
        if line.startswith(OWN):
            steps.append(Step("".join(line.split("\t")[1:2]), True, {}))
        elif "=" not in line and (found := _PROGRAM.search(line)):
            steps.append(Step(found[1] or found[2], False, {}))
        elif pairs := dict(pairs_of(line)):
            if steps[-1].is_own and "in" in steps[-1].pairs:  # which we write last
                steps.append(Step("", False, {}))
            steps[-1].pairs.update(pairs)
    return steps


def _likeness(old: Axis, new: Axis) -> int:
    """0 for axes that cannot be one. A label is the best witness; a cut leaves a multiple of the step."""
    same_sampling = old.n == new.n and _close(old.origin, new.origin) and _close(old.step, new.step)
    jump = abs(new.step / old.step) if old.step else 0.0
    could_be_cut = round(jump) >= 1 and _close(jump, round(jump))
    same_label = old.label == new.label and (bool(old.label) or could_be_cut)
    if not (same_label or (same_sampling and old.n > 1)):
        return 0
    return 8 * (same_label and bool(old.label)) + 4 * same_sampling + 2 * could_be_cut + (old.n > 1 and new.n > 1) + 1


def _close(a: float, b: float) -> bool:
    return abs(a - b) <= 1e-5 * max(abs(a), abs(b))  # Madagascar prints six digits


def follow(known: dict[int, Axis], order: Sequence[int | None], axes: Sequence[Axis]) -> list[int | None]:
    """Which of the known axes each of these is, where `order` says that of the step before."""
    pairings = [
        (likeness, place < len(order) and order[place] == identity, -place, identity)
        for identity, old in known.items()
        for place, new in enumerate(axes)
        if (likeness := _likeness(old, new))
    ]
    found: list[int | None] = [None] * len(axes)
    for _, _, back, identity in sorted(pairings, reverse=True):
        if found[-back] is None and identity not in found:
            found[-back] = identity
    return found
