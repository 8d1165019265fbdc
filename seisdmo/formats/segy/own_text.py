"""What we write in the text header for whoever loads the file, and how it is read back. See docs/delivery.md."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from seisdmo.core import description as kinds
from seisdmo.core.axes import Axis, unit_symbol
from seisdmo.core.description import Description, polarity_name
from seisdmo.core.errors import warn
from seisdmo.core.version import __version__
from seisdmo.formats.text import as_number

from .text_header import FREE_CARDS, INDENT, ROOM, lines_on, unwrapped, wrapped

_SIGNATURE = "WRITTEN BY SEISDMO"  # earlier releases gave no version after it, and little else that is true
_OTHER_TEXT = "TEXT OF THE INPUT FILE:"
_UNKNOWN, _CUT = "NOT KNOWN", "..."
_UNITS = {"m": "METRES", "ft": "FEET"}
_POLARITIES = {
    kinds.NORMAL: "SEG NORMAL, A PRESSURE INCREASE RECORDED AS A NEGATIVE NUMBER",
    kinds.REVERSE: "SEG REVERSE, A PRESSURE INCREASE RECORDED AS A POSITIVE NUMBER",
}
_CONTENTS = {  # the words that tell each, in the order in which they are sought
    kinds.INTERCEPT: "AVO INTERCEPT",
    kinds.GRADIENT: "AVO GRADIENT",
    kinds.FAST_AZIMUTH: "FAST AZIMUTH",
    kinds.ANISOTROPY: "AZIMUTHAL ANISOTROPY",
    kinds.IMAGE_GATHERS: "COMMON-IMAGE GATHERS",
    kinds.MIGRATION: "MIGRATION",
    kinds.GATHERS: "GATHERS",
    kinds.STACK: "STACK",
    kinds.VELOCITY: "VELOCITY",
    kinds.FOLD: "FOLD",
    kinds.SEMBLANCE: "SEMBLANCE",
}
_MIGRATIONS = {"pstm": "PRESTACK TIME ", "mvasemb": "PRESTACK TIME "} | dict.fromkeys(
    ("kirchfast", "tslicemig"), "POSTSTACK TIME "
)
_TEXTS = {"title": "TITLE", "label": "SAMPLES", "sample_unit": "SAMPLE UNIT", "rays": "RAYS"}  # written only if known
_FEWEST_STEP_CARDS = 4  # that the users' texts leave to the processing


class Outline(NamedTuple):
    """What the text is to say of the traces, beside their description."""

    vertical: Axis
    traces_in_bin: int = 0  # if they come from a cube
    places: Sequence[str] = ()  # lines on the grid
    fold_shared_by: int = 0  # traces, if the headers hold each bin's fold
    has_ground: bool = True  # elevations
    note: str = ""


class OwnText(NamedTuple):
    description: Description
    fold_shared_by: int = 0


def own_lines(description: Description, outline: Outline) -> list[str]:
    """They fit the cards. The users' texts are cut, with a warning, only once the steps have lost their options."""
    texts = {label: getattr(description, name) for name, label in _TEXTS.items() if getattr(description, name)}
    if description.polarity or description.content in kinds.AVO_TERMS or description.content not in kinds.QUANTITIES:
        texts["POLARITY"] = _POLARITIES.get(description.polarity, description.polarity or _UNKNOWN)
    texts["COORDINATE SYSTEM"] = description.crs or _UNKNOWN
    above = [f"{_SIGNATURE} {__version__}", *_content(description, outline), *_vertical(description, outline)]
    above, below = ([line for each in group for line in wrapped(each)] for group in (above, outline.places))
    fields = _field_places(description, outline)
    room = FREE_CARDS - len(above) - len(below) - len(fields)
    users = _fitted_texts(texts, room - min(_FEWEST_STEP_CARDS, len(_processing(description.processing, room))))
    steps = _processing(description.processing, room - len(users))
    return [*above, *users, *below, *steps, *fields]


def _content(description: Description, outline: Outline) -> list[str]:
    content, count = description.content, outline.traces_in_bin
    steps = [step.partition(" ")[0] for step in description.processing]
    migration = next((_MIGRATIONS[step] for step in reversed(steps) if step in _MIGRATIONS), "") + "MIGRATION"
    words = {
        kinds.MIGRATION: migration,
        kinds.IMAGE_GATHERS: f"{_CONTENTS[kinds.IMAGE_GATHERS]} OF {migration}",
        kinds.GATHERS: "CDP GATHERS" if count else "PRESTACK GATHERS",
        kinds.STACK: "DMO STACK" if "dmo3d" in steps else "STACK",
        "": _UNKNOWN + ("" if not count else ", SORTED AS A STACK" if count == 1 else ", SORTED AS CDP GATHERS"),
    }.get(content, description.content_name.upper())
    stretched = ", STRETCHED TO DEPTH" if description.in_depth and "depth" in steps else ""
    arrangement = "ONE TRACE IN EACH BIN" if count == 1 else f"{count} TRACES IN EACH BIN, BIN BY BIN"
    return [f"CONTENT: {words}{stretched}", *[arrangement] * bool(count)]


def _vertical(description: Description, outline: Outline) -> list[str]:
    axis, unit, datum, vrep = outline.vertical, description.unit.upper(), description.datum, description.vrep
    domain, scale, step_unit = (
        ("DEPTH", 1, axis.unit.upper() or "UNITS") if description.in_depth else ("TIME", 1e3, "MS")
    )
    first, step = (f"{scale * value:.9g} {step_unit}" for value in (axis.origin, axis.step))
    return [
        f"{domain} DOMAIN: {axis.n} SAMPLES A TRACE, FROM {first}, EVERY {step}",
        *["THE SAMPLE INTERVAL IS THE DEPTH STEP X 1000"] * description.in_depth,
        f"LENGTH UNIT: {f'{_UNITS[description.unit]} ({unit})' if description.unit in _UNITS else unit or _UNKNOWN}",
        *[outline.note] * bool(outline.note),
        "DATUM ELEVATION: " + (_UNKNOWN if datum is None else f"{datum:.10g} {unit}".strip() + f", AT {domain} ZERO"),
        "REPLACEMENT VELOCITY: " + (f"{vrep:.10g} {unit and unit + '/S'}" if vrep else _UNKNOWN),
    ]


def _field_places(description: Description, outline: Outline) -> list[str]:
    shared = outline.fold_shared_by
    fold = "FOLD 33-34" + (f" (OF THE BIN, SHARED BY ITS {shared} TRACES), " if shared > 1 else ", ")
    lines = [
        "CDP 21-24, OFFSET 37-40, INLINE 189-192, CROSSLINE 193-196",
        "BIN CENTRE X 181-184 AND Y 185-188, COORDINATE SCALAR 71-72",
        "SOURCE X 73-76 AND Y 77-80, RECEIVER X 81-84 AND Y 85-88",
        "GROUND ELEVATION 41-44 AND 45-48, " * outline.has_ground + "DATUM 53-56 AND 57-60, SCALAR 69-70",
        f"{fold * bool(shared)}FIRST {'DEPTH' if description.in_depth else 'TIME'} 109-110",
    ]
    return ["TRACE HEADER BYTES:", *(INDENT + line for line in lines)]


def _processing(steps: Sequence[str], room: int) -> list[str]:
    """Where there is no room for all, the earliest steps lose their options first, and then those in the middle go."""
    listed = list(steps) or [_UNKNOWN]
    for number, step in enumerate(steps):
        if len(lines := wrapped(f"PROCESSING: {'; '.join(listed)}")) <= room:
            return lines
        listed[number] = step.partition(" (")[0]
    while len(lines := wrapped(f"PROCESSING: {'; '.join(listed)}")) > room and len(listed) > 1:
        middle = max(len(listed) // 2 - 1, 0)
        listed[middle : middle + 2] = [_CUT]
    return _cut(lines, room)


def _fitted_texts(texts: dict[str, str], room: int) -> list[str]:
    whole = {label: wrapped(f"{label}: {text}") for label, text in texts.items()}
    most = max(map(len, whole.values()))
    while sum(min(len(lines), most) for lines in whole.values()) > room and most > 1:
        most -= 1
    for label in (label for label, lines in whole.items() if len(lines) > most):
        warn(f"the {label.lower()} is too long for the text header, and is cut to {most} cards; give a shorter one")
    return [line for lines in whole.values() for line in _cut(lines, most)]


def _cut(lines: list[str], room: int) -> list[str]:
    return lines if len(lines) <= room else [*lines[: room - 1], lines[room - 1][: ROOM - len(_CUT) - 1] + _CUT]


def with_other_text(own: Sequence[str], other: Sequence[str]) -> list[str]:
    """Ours, and under it as much as there is room for."""
    other = [line for line in other if line]
    lines = [*own, _OTHER_TEXT, *other] if other else list(own)
    if len(lines) > FREE_CARDS:
        warn(
            f"the last {min(len(lines) - FREE_CARDS, len(other))} cards of the input's text header make way for what "
            "the file now holds; give hfile= to choose the text"
        )
    return lines[:FREE_CARDS]


def split_text(cards: Sequence[str]) -> tuple[list[str], list[str]]:
    """Our lines, and those that others wrote."""
    lines = lines_on(cards)
    start = next((number for number, line in enumerate(lines) if line.startswith(_SIGNATURE)), len(lines))
    if lines[start : start + 1] and lines[start].startswith(
        f"{_SIGNATURE}."
    ):  # an earlier release, on a list of traces
        stop = start + (3 if "".join(lines[start + 1 :]).startswith("DEPTH DOMAIN:") else 1)
        return lines[start:stop], lines[:start] + lines[stop:]
    stop = lines.index(_OTHER_TEXT, start) if _OTHER_TEXT in lines[start:] else len(lines)
    return lines[start:stop], lines[:start] + lines[stop + 1 :]


def read_own_text(own: Sequence[str]) -> OwnText | None:
    """Our lines, as `split_text` gives them. None if there are none."""
    if not own:
        return None
    said = defaultdict(str)
    for paragraph in reversed(unwrapped(own)):  # so that the first of a label counts
        label, _, value = paragraph.partition(": ")
        said[label] = "" if value.partition(",")[0] == _UNKNOWN else value

    def number(label: str) -> float | None:
        return as_number(re.split("[ ,]", said[label])[0])

    polarities = {words: name for name, words in _POLARITIES.items()}
    description = Description(
        unit=unit_symbol(said["LENGTH UNIT"].partition(" (")[0]),
        datum=number("DATUM ELEVATION"),
        vrep=number("REPLACEMENT VELOCITY"),
        in_depth=bool(said["DEPTH DOMAIN"]),
        content=next((kind for kind, words in _CONTENTS.items() if words in said["CONTENT"]), ""),
        vtype=next((vtype for vtype in kinds.VTYPES if said["CONTENT"].startswith(vtype.upper())), ""),
        polarity=polarity_name(polarities.get(said["POLARITY"], said["POLARITY"])),
        crs=said["COORDINATE SYSTEM"],
        processing=tuple(filter(None, said["PROCESSING"].split("; "))),
    )
    texts: dict[str, Any] = {name: said[label] for name, label in _TEXTS.items()}
    fold = re.search(r"FOLD 33-34(?: \(OF THE BIN, SHARED BY ITS (\d+))?", said["TRACE HEADER BYTES"])
    return OwnText(replace(description, **texts), int(fold[1] or 1) if fold else 0)
