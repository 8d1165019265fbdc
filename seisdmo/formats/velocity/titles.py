"""What the prose of a title, a label or a SEG-Y text says about the velocities under it."""

import re
from collections.abc import Iterable, Sequence

from seisdmo.core.axes import unit_symbol
from seisdmo.core.description import AVERAGE, INTERVAL, RMS
from seisdmo.core.earth import RAYS, STRAIGHT
from seisdmo.core.errors import require, warn

_VELOCITY = r"[ .-]*(?:(?:p|s|p-wave|depth|time)[ -]+)?(?:vel|speed|slowness|v\b)"
# "Sample interval" and "CDP interval" are spacings, whatever word comes next.
_SPACING = re.compile(r"\b(?:sampl\w+|cdp|cmp|shot|trace|group|station|pick\w*|analysis|bin)\s+interval")


def _type_words(adjectives: str, symbols: str) -> re.Pattern[str]:
    before = rf"\b(?:{adjectives})(?:(?: and | or |/)\w+)?{_VELOCITY}"
    after = rf"(?:type|velocit\w+|vel)\s*[:=(,-]\s*(?:{adjectives})\b(?!\s*(?:of|[:=]|\d))"
    return re.compile(rf"{before}|{after}|^\W*(?:{adjectives})\W*$|\b[td]?v ?(?:{symbols})\b")


_TYPES = {
    INTERVAL: _type_words("interval|int|instantaneous|layer|dix", "int|interval"),
    RMS: _type_words(r"rms|r\.m\.s|nmo|stack|stacking", "rms|nmo|stack|stk"),
    AVERAGE: _type_words("average|avg", "avg|ave|average"),
}
_BARE_INTERVAL = re.compile(r"\binterval\b(?!\W*(?:of\b|\d))")
_VELOCITY_UNIT = re.compile(r"(?<![a-z])(km|kft|m|ft|feet|(?:kilo)?met(?:er|re)s)\s*(?:/|per\b|[ .·*]?(?=s\^?-1))\s*s")
_LINEAR_UNIT = re.compile(r"linear[_ ]units\W+(feet|met(?:er|re)s)")  # of Landmark's velocity functions
_DEPTH = re.compile(
    r"\bdepth[ -]*domain|domain\W+depth|\b(?:in|vs\.?|versus|against)\s+depth|\bdepth[ ,-]+(?:interval )?vel"
    r"|function type\W+dv"
    r"|\bdepth\s+(?:step|sampl|increment)|\bv\(z\)|sampl\w+\s+(?:interval|rate)\W+[\d.]+\s*(?:m|ft|feet|met\w+)\b"
)


def _about_the_file(line: str) -> str:
    """Without what the velocities were converted from."""
    line = _SPACING.sub("spacing", line.lower().replace("_", " "))
    return re.split(r"\bconverted (?:in)?to\b", re.split(r"\bfrom\b(?!\W*\d)", line)[0])[-1]


def _types_named(prose: list[str]) -> list[str]:
    return [kind for kind, words in _TYPES.items() if any(map(words.search, prose))]


def stated_type(lines: Iterable[str], name: str, vtype: str | None) -> str | None:
    """One of the types, or nothing. The user's `vtype` settles what the words leave open."""
    prose = [_about_the_file(line) for line in lines]
    named = _types_named(prose)
    named = [kind for kind in named if kind != AVERAGE] or named  # the word has other uses beside another type
    require(
        len(named) < 2 or vtype,
        f"{name} speaks of both rms and interval velocities; say which it holds with vtype=rms or vtype=interval",
    )
    if not (named or vtype) and any(_BARE_INTERVAL.search(line) and "veloc" in line for line in prose):
        warn(f"{name} is taken as rms velocity, though its title has the word interval; settle it with vtype=")
    return named[0] if len(named) == 1 else None


def only_type(lines: Iterable[str]) -> str:
    """The type that the words name, if they name no other."""
    named = _types_named([_about_the_file(line) for line in lines])
    return named[0] if len(named) == 1 else ""


def mentions_interval(lines: Iterable[str]) -> bool:
    return any(_TYPES[INTERVAL].search(_about_the_file(line)) for line in lines)


def about_slowness(lines: Iterable[str]) -> list[str]:
    """The lines that call the file's own values slowness, and not velocity."""
    return [line for line in map(_about_the_file, lines) if "slowness" in line and "veloc" not in line]


def says_depth(lines: Iterable[str]) -> bool:
    return any(_DEPTH.search(_about_the_file(line)) for line in lines)


def stated_rays(lines: Iterable[str]) -> str:
    """The law that rays= names, unless that is straight."""
    named = re.findall(r"""\brays\s*=\s*["']?(\w+)""", "\n".join(lines).lower())
    return next((law for law in named if law in RAYS and law != STRAIGHT), "")


def stated_velocity_unit(lines: Sequence[str]) -> str:
    """The length in 'm/s' and the like, unless the lines name several."""
    units = {unit_symbol(found) for line in lines for found in _VELOCITY_UNIT.findall(line.lower())}
    units = units or {unit_symbol(found) for line in lines for found in _LINEAR_UNIT.findall(line.lower())}
    return units.pop() if len(units) == 1 else ""
