"""The remarks above a velocity table that give its datum and its coordinate system."""

import re

from seisdmo.core.axes import METRES, unit_symbol
from seisdmo.core.description import Description, crs_name
from seisdmo.core.errors import require
from seisdmo.formats.text import as_number, lines_of, readable

# A spreadsheet may have put quotes round the line, or empty cells after it.
_REMARK = re.compile(r"""[\s"']*[#%!*/]*\s*(datum|vrep|crs)\s*[=:]\s*(.*?)[\s,;"]*""", re.IGNORECASE)
_LENGTH = re.compile(r"([+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)\s*([a-z]*)(?:/s)?", re.IGNORECASE)
_LONGEST = 5000  # characters


def described_lines(description: Description) -> str:
    unit = description.unit if description.unit in METRES else ""
    values = {
        "datum": "" if description.datum is None else f"{description.datum:.10g} {unit}",
        "vrep": f"{description.vrep:.10g} {unit and unit + '/s'}" if description.vrep else "",
        "crs": description.crs,
    }
    return "".join(f"# {name}={value.strip()}\n" for name, value in values.items() if value)


def described_in(text: str, name: str) -> tuple[Description, str]:
    """And the text with those lines blank, since a coordinate system's name may hold any word."""
    if not re.search("datum|crs", text, re.IGNORECASE):
        return Description(), text
    lines, lengths, crs, unit = lines_of(text), dict[str, float](), "", ""
    for number, line in enumerate(lines):
        if len(line) > _LONGEST or not (remark := _REMARK.fullmatch(readable(line))):
            continue
        key, length = remark[1].lower(), _LENGTH.fullmatch(remark[2].replace("\u2212", "-"))
        if key == "crs":
            crs, lines[number] = crs_name(remark[2]), ""
        elif length and unit_symbol(length[2]) in ("", *METRES):
            value = as_number(length[1].replace(",", ".")) or 0.0
            require(
                not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", length[1]),
                f"{name}, line {number + 1}: '{length[1]}' could hold a decimal mark or a thousands separator; "
                "write the number with a decimal point and no separators",
            )
            require(
                lengths.setdefault(key, value) == value,
                f"{name}, line {number + 1}: {key}={value:g} follows {key}={lengths[key]:g}; keep the functions of one",
            )
            unit, lines[number] = unit or unit_symbol(length[2]), ""
    return Description(unit, lengths.get("datum"), lengths.get("vrep"), crs=crs), "\n".join(lines)
