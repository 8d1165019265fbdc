"""SCons's $SOURCE, $TARGETS, ${SOURCES[1]}, ${TARGET.base} and the like."""

import os
import re
from collections.abc import Callable, Sequence

from seisdmo.core.errors import SeisdmoError, require

VARIABLE = re.compile(r"\$(?:SOURCE|TARGET)S?\b|\$\{(?:SOURCE|TARGET)S?\b[^}]*\}")
_PARTS = re.compile(
    r"(?P<kind>SOURCE|TARGET)(?P<plural>S?)"
    r"(?:\[ *(?:(?P<index>-?\d+)|(?P<start>-?\d+)? *: *(?P<stop>-?\d+)?) *\])?"
    r"(?:\.(?P<attribute>\w+))?"
)


def expand(variable: str, sources: Sequence[str], targets: Sequence[str], folder: str) -> list[str]:
    """The file names that a variable stands for."""
    attributes: dict[str | None, Callable[[str], str]] = {
        None: str,
        "abspath": lambda name: os.path.normpath(os.path.join(folder, name)),
        "base": lambda name: os.path.splitext(name)[0],
        "dir": lambda name: os.path.dirname(name) or ".",
        "file": os.path.basename,
        "filebase": lambda name: os.path.splitext(os.path.basename(name))[0],
        "suffix": lambda name: os.path.splitext(name)[1],
    }
    parts = _PARTS.fullmatch(variable.strip("${}"))
    if not parts or parts["attribute"] not in attributes:
        known = ", ".join(f".{name}" for name in attributes if name)
        raise SeisdmoError(f"has {variable}, which is not known; after the name give only [i], [i:j] or one of {known}")
    kind = parts["kind"].lower()
    names = sources if kind == "source" else targets
    missing = f"has {variable} but {len(names)} {kind}(s), counted from 0; list that file as a {kind}"
    require(names, missing)
    if parts["index"]:
        index = int(parts["index"])
        require(-len(names) <= index < len(names), missing)
        names = [names[index]]
    elif parts["plural"] or "[" in variable:
        start, stop = (int(end) if end else None for end in parts.group("start", "stop"))
        names = names[start:stop]
    else:
        names = names[:1]
    return [attributes[parts["attribute"]](name) for name in names]
