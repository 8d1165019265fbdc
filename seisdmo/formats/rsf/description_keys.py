"""The header keys that say what a dataset holds, from what datum, in what coordinates, and after what processing."""

import itertools
from collections.abc import Sequence

from seisdmo.core.axes import is_depth, unit_symbol
from seisdmo.core.description import (
    GATHERS,
    IMAGE_GATHERS,
    PRODUCTS,
    QUANTITIES,
    RMS,
    VELOCITY,
    VTYPES,
    Description,
    crs_name,
    polarity_name,
    stacked,
)
from seisdmo.core.version import __version__
from seisdmo.formats.text import as_number, readable

from .header import Header, Value
from .history import OWN, Step, steps_of

_FILTERS = ("dmo3d", "amo", "kirchfast", "tslicemig", "mvasemb")
UNLISTED_STEPS = ("put", "merge", "segyread")  # these leave the traces as they were
# kirchfast and tslicemig may have run either way.
_PRODUCT_OF = {"pstm": IMAGE_GATHERS, "dmo3d": GATHERS, "regularize": GATHERS, "kirchfast": "", "tslicemig": ""}


def read_description(header: Header, unit: str = "") -> Description:
    """`unit` overrules the header's. Other programs have keys of these names too, so a strange value is passed over."""
    content, vtype = header.get("content").lower(), header.get("vtype").lower()
    if content not in QUANTITIES:
        content = VELOCITY if vtype in VTYPES else product_of(header)
    datum, vrep = (as_number(header.get(key).strip()) for key in ("datum", "vrep"))
    label, sample_unit, title, polarity, crs = (
        readable(header.get(key)) for key in ("label", "unit", "title", "polarity", "crs")
    )
    if content == VELOCITY and not vtype and label == "Velocity" and "interval" not in title.lower():
        vtype = RMS  # picks, which state none so that a new label can tell the type of what is made from them
    return Description(
        unit=unit_symbol(unit or header.get("length_unit")),
        datum=datum,
        vrep=vrep if vrep and vrep > 0 else None,
        in_depth=is_depth(header.axis(1)),
        content=content,
        vtype=vtype if content == VELOCITY and vtype in VTYPES else "",
        rays=header.get("rays") if content == VELOCITY else "",
        label=label,
        sample_unit=sample_unit,
        title=title,
        polarity=polarity_name(polarity),
        crs=crs_name(crs),
        processing=listed_steps(header),
    )


def product_of(header: Header) -> str:
    """One of PRODUCTS, or nothing. Earlier releases recorded none, but their steps may show it."""
    stated = (header.get(key).lower() for key in ("product", "content"))
    if product := next((each for each in stated if each in PRODUCTS), ""):
        return product
    product = next((_PRODUCT_OF[step] for step in reversed(listed_steps(header)) if step in _PRODUCT_OF), "")
    return product if "h" in header.get("layout") else stacked(product)


def description_parameters(description: Description) -> dict[str, Value]:
    """For what it knows. The axes say whether it is in depth."""
    values = {
        "length_unit": description.unit,
        "datum": description.datum,
        "vrep": description.vrep,
        "product" if description.content in PRODUCTS else "content": description.content,
        "vtype": description.vtype,
        "rays": description.rays,
        "label": description.label,
        "unit": description.sample_unit,
        "title": description.title,
        "polarity": description.polarity,
        "crs": description.crs,
    }
    known = {key: value for key, value in values.items() if value is not None and value != ""}
    return known | step_parameters(description.processing)


def listed_steps(header: Header) -> tuple[str, ...]:
    return tuple(itertools.takewhile(bool, (header.get(f"processing{number}") for number in itertools.count(1))))


def step_parameters(steps: Sequence[str], earlier: int = 0) -> dict[str, Value]:
    """For steps that follow this many."""
    return {f"processing{number}": step for number, step in enumerate(steps, earlier + 1)}


def is_step_key(key: str) -> bool:
    return key.startswith("processing") and key.removeprefix("processing").isdigit()


def unlisted_steps(header: Header) -> dict[str, Value]:
    """Keys for the steps that only its history shows: those of other programs, and of earlier releases."""
    history = steps_of(header.text)
    listing = [number for number, step in enumerate(history) if any(map(is_step_key, step.parameters))]
    later = history[listing[-1] + 1 :] if listing else history
    names = [step.verb if step.is_own else step.program for step in later if _is_processing(step)]
    return step_parameters(names, len(listed_steps(header)))


def _is_processing(step: Step) -> bool:
    is_a_command = not step.is_own or step.program in _FILTERS or step.program.startswith("seisdmo ")
    return bool(step.program) and is_a_command and step.verb not in UNLISTED_STEPS


def with_steps_listed(header: Header) -> Header:
    if not (steps := unlisted_steps(header)):
        return header
    return header.extended(f"{OWN}{__version__}\tread the history", {**steps, "in": header.get("in")})
