"""What the heading of a velocity table calls each column."""

import functools
import re
from typing import NamedTuple

from seisdmo.core.anisotropy import DELTA, ETA
from seisdmo.core.axes import METRES, unit_symbol
from seisdmo.core.description import AVERAGE, INTERVAL, RMS
from seisdmo.formats.tables.cells import cells_between
from seisdmo.formats.velocity.functions import CDP, CROSSLINE, DEPTH, INLINE, TIME, X, Y
from seisdmo.formats.velocity.titles import stated_velocity_unit

UNKNOWN = ""
ONE_WAY, TOP, BASE = "one-way time", "top", "base"
VELOCITY, P_WAVE, SLOWNESS = "velocity", "vp", "slowness"
LINE, TRACE, UNPLACEABLE = "line", "trace", "a position that no header matches"
OTHER_LENGTH = "a length that is neither a depth nor a position"
VERTICALS = (TIME, ONE_WAY, DEPTH)
VELOCITIES = (RMS, VELOCITY, INTERVAL, P_WAVE, AVERAGE, SLOWNESS)  # the first that a table has is used
POSITIONS = (X, Y, CDP, INLINE, CROSSLINE, LINE, TRACE, UNPLACEABLE)

_V = "(?:v|vel|velo|veloc|velocity|speed)"
_MAP = "(?:cdp|cmp|bin|utm|map|world|mid|midpoint|m)?"
_KINDS_OF_ETA = "(?:int|interval|layer|rms|mean|eff|effective)?"
_SPELLINGS = {
    TIME: "t(?:0|au|nmo|mig|rms)?|(?:travel)?time(?:0|s|twt)?|(?:twtt?|2wt|tw|twoway|2way)(?:travel)?(?:time)?",
    ONE_WAY: "(?:owt|oneway|1way)(?:travel)?(?:time)?|timeowt",
    DEPTH: "z|depth|depths|tvd|tvdss|tvdsd|md",
    RMS: f"{_V}?(?:(?:rms|nmo|stack|stacking|stk|mig|migration){_V}?)+",
    INTERVAL: f"{_V}?(?:int|interval|inst|instantaneous|dix|dixinterval){_V}?|vi|layer{_V}|{_V}layer",
    AVERAGE: f"{_V}(?:a|av|avg|ave|average)|(?:av|avg|ave|average){_V}",
    P_WAVE: f"vp|p(?:wave)?{_V}",
    VELOCITY: f"{_V}|vels",
    SLOWNESS: "(?:int|interval|rms|avg|average)?(?:slow|slowness|sloth)(?:int|interval|rms|avg|average)?",
    ETA: f"{_KINDS_OF_ETA}(?:eta|η|anellipticity){_KINDS_OF_ETA}",
    DELTA: "(?:thomsens?)?(?:delta|δ)",
    X: f"{_MAP}(?:x|east|easting|eastings|xeasting|eastingx){_MAP}|utme",
    Y: f"{_MAP}(?:y|north|northing|northings|ynorthing|northingy){_MAP}|utmn",
    CDP: "cdp|cmp|cdps|crp|ensemble|cdpcmp",
    INLINE: "(?:inline|iline|il|inl|iln|subline)(?:3d)?",
    CROSSLINE: "(?:crossline|xline|xl|crl|xln|cline)(?:3d)?",
    OTHER_LENGTH: "elevation|elev|height|thickness|offset",
    LINE: "line",
    TRACE: "trace|trc",
    UNPLACEABLE: "sp|shot|shotpoint|station|stn|ffid|fldr|lat|latitude|lon|long|longitude|distance|dist|well",
}
_ROLES = {role: re.compile(spelling) for role, spelling in _SPELLINGS.items()}
_FILLERS = re.compile(r"no|nr|num|number|id|coord|coordinate|pos|position|picked|pick|final|smoothed|value|of|at")
_TIME_UNIT = r"ms|msec|msecs|millisec\w*|s|sec|secs|seconds?|us|µs|μs|ns"
_LENGTH_UNIT = r"m|km|ft|kft|feet|(?:kilo)?met(?:er|re)s?"
_PER_SECOND = rf"(?:{_LENGTH_UNIT})\s*(?:/|per|p|\s)\s*s(?:ec|econd)?(?:\^?-1)?|fps"
_UNIT = re.compile(rf"(?:\bin\s+|/\s*)?(?<![^\W_])({_PER_SECOND}|{_TIME_UNIT}|{_LENGTH_UNIT})\W*$")
_PER_LENGTH = re.compile(rf"\s(?:{_TIME_UNIT}) ?/ ?(?:{_LENGTH_UNIT})$")
_LEGEND = re.compile(r"\W*(?:col|column|field)\s*(\d{1,3})\s*[:=-]\s*(.+)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*+)[)\]}]")
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])")  # between the words of cdpOld
_PROSE = re.compile(r"and|of|vs\.?|versus|against|for|in|at|the|with|from|by|table|picks|pairs|[\d.,]+", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(r" (?:err(?:or)?|std|sd|sigma|uncert\w*|min|max|diff|shift|grad\w*|weight|ratio|count)\b")
_LONGEST_NAME = 6  # words
_MOST_WORDS = 120


class Column(NamedTuple):
    title: str
    role: str = UNKNOWN
    unit: str = ""  # of a velocity, the length in it
    edge: str = ""  # TOP or BASE, where the rows are layers


def role_of(title: str) -> str:
    return column_of(title).role


@functools.lru_cache(maxsize=4096)
def column_of(title: str) -> Column:
    text = _CASE_CHANGE.sub(" ", title).lower().replace("_", " ").strip(" \"'")
    asides, bare = _BRACKETS.findall(text), _BRACKETS.sub(" ", text).strip()
    unit = next(filter(None, map(unit_in, asides)), "")
    bare = _PER_LENGTH.sub("", bare)
    if (trailing := _UNIT.search(bare)) and trailing.start():
        bare, unit = bare[: trailing.start()], unit or unit_in(trailing[1])
    words = re.findall(r"[^\W_]+", bare)
    remarks = [word for aside in asides for word in re.findall(r"[^\W_]+", aside)]
    edges = {"top": TOP, "base": BASE, "bottom": BASE}
    edge = next((edges[word] for word in words + remarks if word in edges), "")
    name = "".join(word for word in words if word not in edges and not _FILLERS.fullmatch(word))
    role = _role_named(name) or _role_named(re.sub("(?:no|nr|num|number|coord|pos)$", "", name))
    if edge and not name.replace("layer", ""):
        role = DEPTH if unit in METRES else TIME if unit else UNKNOWN
    if role == VELOCITY:  # as in "velocity (interval)"
        role = next((kind for kind in map(_role_named, remarks) if kind in VELOCITIES), role)
    if role == TIME and re.search(r"\b(?:owt|one.?way)\b", text):
        role = ONE_WAY
    if role == DEPTH and name == "z" and unit and unit not in METRES:  # interpretation systems call time z too
        role = TIME
    return Column(title, role, unit, edge)


def _role_named(name: str) -> str:
    return next((role for role, spelling in _ROLES.items() if spelling.fullmatch(name)), UNKNOWN)


def unit_in(text: str) -> str:
    """The symbol of a unit of time or length, or of the length in a unit of velocity."""
    text = text.lower().strip(" ()[]")
    if re.fullmatch(_PER_SECOND, text):
        return "ft" if text == "fps" else unit_symbol(re.split(r"\s*(?:/|per|ps|\s)", text)[0])
    if found := _UNIT.search(text):
        word = found[1]
        return "ms" if word.startswith(("msec", "milli")) else stated_velocity_unit([word]) or unit_symbol(word)
    return ""


def without_remark_sign(line: str) -> str:
    """A heading may be a remark."""
    return re.sub(r"^ *(?:[#%!*]+|//) *(?:(?:columns?|fields?|format)\s*[:=]\s*)?", "", line, flags=re.IGNORECASE)


def from_legend(lines: list[str]) -> str | None:
    """A heading made of lines such as "Column 1: CDP"."""
    entries = {int(found[1]): found[2] for line in lines if (found := _LEGEND.match(line))}
    numbers = range(1, len(entries) + 1)
    if len(entries) < 2 or set(entries) != set(numbers):
        return None
    return ";".join(re.split("[;,]", entries[number])[0] for number in numbers)


def heading_separator(line: str) -> str | None:
    bare = _BRACKETS.sub("", line)
    return next((separator for separator in ";\t|," if separator in bare), None)


def columns_of(line: str, count: int) -> list[Column] | None:
    """The line as the names of `count` columns, if it can be."""
    if separator := heading_separator(line):
        titles = [cell for cell in cells_between(line, separator) if cell]
        if len(titles) == count:
            return [column_of(title) for title in titles]
    titles = re.split(r"\s{2,}", line.strip())
    if len(titles) == count and not separator:
        return [column_of(title) for title in titles]
    words = words_of(line)
    columns = _grouped(words, count) if count <= len(words) <= _MOST_WORDS else None
    is_title = any(_PROSE.fullmatch(column.title) for column in columns or ())
    return None if is_title else columns


def words_of(line: str) -> tuple[str, ...]:
    """What is in quotes is one word, and what is in brackets belongs to the word before."""
    return tuple(re.findall(r'"[^"]*"|[^\s,;|(\[]+(?:\s*+[(\[][^()\[\]]*+[)\]])*', line))


def _grouped(words: tuple[str, ...], count: int) -> list[Column] | None:
    """Joins words into known names, so that "CDP X" is one column or two as the rows require."""

    @functools.cache
    def best(start: int, left: int) -> tuple[int, tuple[Column, ...]] | None:
        if not left or start == len(words):
            return (0, ()) if not left and start == len(words) else None
        options = []
        for stop in range(start + 1, min(start + _LONGEST_NAME, len(words)) + 1):
            column = column_of(" ".join(words[start:stop]))
            if (column.role or stop == start + 1) and (rest := best(stop, left - 1)):
                known_words = stop - start if column.role else 0
                options.append((known_words + rest[0], (column, *rest[1])))
        return max(options, key=lambda option: option[0], default=None)

    found = best(0, count)
    return list(found[1]) if found else None


def without_suffix(column: Column) -> Column:
    """What an unknown name such as t_adj, vint_smooth or cdp2 starts with, if that is known."""
    words = re.findall(r"[^\W\d_]+|\d+", _BRACKETS.sub(" ", _CASE_CHANGE.sub(" ", column.title)).lower())
    starts = (column_of(" ".join(words[:stop])) for stop in range(min(len(words), _LONGEST_NAME + 1) - 1, 0, -1))
    known = next((each for each in starts if each.role), None)
    if column.role or not known or _OTHER_QUANTITY.search(" ".join(words)):
        return column
    roles = {column_of(word).role for word in words[1:]}
    finer = {VELOCITY: (RMS, INTERVAL, AVERAGE, SLOWNESS), TIME: (ONE_WAY,)}.get(known.role, ())
    role = next((role for role in finer if role in roles or (role == AVERAGE and "avg" in words)), known.role)
    return Column(column.title, role, column.unit or known.unit, column.edge)


def loosely(columns: list[Column]) -> list[Column]:
    """Where no column is plainly the time, or the velocity, one whose name starts or holds that word will do."""
    for roles, role, words in ((VERTICALS, TIME, "time|twt"), (VELOCITIES, VELOCITY, r"vel(?!ocities)|vrms|speed")):
        suffixed = [column for column in columns if not column.role and without_suffix(column).role in roles]
        for chosen in suffixed if not any(column.role in roles for column in columns) else ():
            columns = [without_suffix(column) if column is chosen else column for column in columns]
        named = [column for column in columns if not column.role and re.search(words, column.title.lower())]
        if len(named) == 1 and not any(column.role in roles for column in columns):
            kinds = (_role_named(word) for word in re.findall("[a-z]+", named[0].title.lower()))
            meant = next((kind for kind in kinds if kind in roles and kind != role), role)
            columns = [column._replace(role=meant) if column is named[0] else column for column in columns]
    return columns


def is_complete(columns: list[Column]) -> bool:
    roles = {column.role for column in columns}
    return bool(roles & set(VERTICALS) and roles & {*VELOCITIES, ETA, DELTA}) or are_time_depth_pairs(columns)


def are_time_depth_pairs(columns: list[Column]) -> bool:
    roles = {column.role for column in columns}
    return DEPTH in roles and bool(roles & {TIME, ONE_WAY}) and not roles & set(VELOCITIES)
