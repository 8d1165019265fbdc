"""Flow and Result for SConstruct files, as Madagascar users know them. See docs/flows.md."""

import os
from collections.abc import Sequence
from typing import Any

from SCons.Errors import StopError
from SCons.Script import ARGUMENTS

from seisdmo.core.errors import SeisdmoError

from . import graph
from .pipe import parse_pipe

__all__ = ["Flow", "Result"]

_Names = str | Sequence[str] | None


def Flow(target: _Names, source: _Names, flow: str, stdin: bool = True, stdout: bool = True) -> Any:
    """Make targets from sources by a pipe, run in the SConstruct's own folder.

    Names without an ending get .rsf. The first source is the pipe's input and the first target its
    output; ${SOURCES[1]} and ${TARGETS[1]} name the others.
    """
    return _declare(_names(target), _names(source), flow, stdin, stdout)


def Result(name: str, source: _Names, flow: str | None = None) -> Any:
    """Draw name.png, or name.pdf after `scons pdf=y`. With two arguments, the source is `name` too.

    The flow ends in `seisdmo plot`, or in anything else that takes format= and writes a picture.
    """
    if flow is None:
        source, flow = name, str(source)
    form = "pdf" if ARGUMENTS.get("pdf") in ("y", "1") else "png"
    picture = _declare([f"{name}.{form}"], _names(source), flow, last_word=f"format={form}")
    graph.clean_with(picture, [f"{name}.png", f"{name}.pdf"])
    return picture


def _declare(
    targets: list[str], sources: list[str], flow: str, stdin: bool = True, stdout: bool = True, last_word: str = ""
) -> Any:
    if not targets:
        raise StopError(f"the flow {flow!r} has no target; name the file that it makes.")
    try:
        pipe = parse_pipe(flow, sources, targets, graph.folder())
        command = pipe.redirected(sources[0] if sources and stdin else None, targets[0] if stdout else None, last_word)
        return graph.add(targets, sources, command, pipe.stages)
    except SeisdmoError as failure:
        raise StopError(f"the flow for {targets[0]} {failure}.") from None  # SCons prints this without a traceback


def _names(given: Any) -> list[str]:
    if isinstance(given, str):
        names = given.split()
    elif isinstance(given, os.PathLike) or hasattr(given, "abspath"):  # one path, or one of SCons's nodes
        names = [str(given)]
    else:
        names = [str(name) for name in given or ()]
    return [name if os.path.splitext(name)[1][1:2].isalpha() else f"{name}.rsf" for name in names]
