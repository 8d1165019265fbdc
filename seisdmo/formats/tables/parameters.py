"""key=value words from a par= file."""

import re
from collections.abc import Container

from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.formats.rsf.header import words_of
from seisdmo.formats.text import lines_of, shown

# A spreadsheet puts a separator between cells, and quotes around a cell that holds one.
_BETWEEN_CELLS = re.compile(r'("[^"]*")|(?<![;,])[;,]++(?=\s|$|"?\w+=)')
_QUOTED_CELL = re.compile(r'(?<![^\s;,])"(\w+)=((?:[^"]|"")*+)"')


def parse_parameters(text: str, name: str, keys: Container[str]) -> list[tuple[str, str]]:
    """The parameters in order. Other words are titles and remarks, unless they look like a key gone wrong."""
    parameters = []
    text = re.sub("[\u00a0\udca0\u202f]", " ", text).replace("\u2212", "-").replace("\u200b", "")
    for number, line in enumerate(lines_of(re.sub("[“”\udc93\udc94]", '"', text)), 1):
        plain = _QUOTED_CELL.sub(lambda cell: f'{cell[1]}="{cell[2].replace(chr(34), "")}"', line)
        words = words_of(_BETWEEN_CELLS.sub(lambda found: found[1] or " ", plain))
        if words == ["sep="]:  # a spreadsheet's note of its separator
            continue
        bare = re.match(r'\W*(\w+)"?\s*[:;,\s]\s*"?\S+\s*$', line) if "=" not in line and "#" not in line else None
        if any((word.startswith("=") and word.strip("=")) or word == "=" for word in words) or (
            bare and bare[1] in keys
        ):
            raise SeisdmoError(
                f"{name}, line {number}: '{shown(line.strip())}' sets nothing; write key=value without spaces"
            )
        remark = False
        for word in words:
            key, equals, value = word.partition("=")
            remark = remark or word.startswith("#")
            if not (equals and key) or (remark and key not in keys):
                continue
            if key == "par":
                raise SeisdmoError(f"{name}, line {number}: par= files do not nest; give each on the command line")
            if remark:
                warn(f"{name}, line {number}: # starts no comment in a par= file, so {shown(word)} is in force")
            parameters.append((key, value.replace('"', "")))
    return parameters
