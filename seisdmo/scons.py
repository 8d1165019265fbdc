"""Flow and Result for SConstruct files, as Madagascar users know them. See docs/flows.md."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from typing import Any

from SCons.Script import ARGUMENTS, Action, Environment

from seisdmo.formats.rsf.header import Header

from .formats.text import decode

__all__ = ["Flow", "Result"]

_environment = Environment(tools=[])
_environment.Decider("content-timestamp")
_Names = str | Sequence[str] | None
_PIECES = re.compile(r"""('[^']*'|"[^"]*")|\s+""")
_HEADER_BYTES = 2**20


def Flow(target: _Names, source: _Names, flow: str, stdin: bool = True, stdout: bool = True) -> Any:
    """Make targets from sources by a pipe, run in the SConstruct's own folder.

    Names without an ending get .rsf. The first source is the pipe's input and the first target its
    output; ${SOURCES[1]} and ${TARGETS[1]} name the others.
    """
    targets, sources = _names(target), _names(source)
    flow = _PIECES.sub(lambda found: found[1] or " ", flow).strip()
    mentioned = [name for word in shlex.split(flow) for name in word.rpartition("=")[2].split(":")]
    named = {"SOURCE": sources, "TARGET": targets}
    flow = re.sub(
        r"\$\{(SOURCE|TARGET)S\[(\d+)\]\}|\$(SOURCE|TARGET)\b",
        lambda found: shlex.quote(named[found[1] or found[3]][int(found[2] or 0)]),
        flow,
    )
    if sources and stdin:
        flow = f"< {shlex.quote(sources[0])} {flow}"
    if stdout:
        flow = f"{flow} > {shlex.quote(targets[0])}"
    folder = _environment.Dir(".")
    made = [folder.File(name) for name in targets]
    needed = [folder.File(name) for name in sources]
    for name in mentioned:  # a file in key=file is a source too, even if it was not listed
        node = folder.entries.get(name) if name not in targets else None
        if name not in targets and (
            os.path.isfile(os.path.join(folder.abspath, name)) or (node and node.has_builder())
        ):
            needed.append(folder.File(name))
    needed += [binary for node in needed for binary in _binary_of(node)]
    binaries = [
        folder.File(f"{name}@") for name in targets if name.endswith(".rsf") and "/" not in name and "out=" not in flow
    ]
    action = Action(_run, lambda target, source, env: env["FLOW"][0], varlist=["FLOW_HEX"])
    # SCons would expand a $ in the user's words, so it is given them only as hex.
    _environment.Command(made + binaries, needed, action, FLOW=(flow, folder.abspath), FLOW_HEX=flow.encode().hex())
    return made


def Result(name: str, source: _Names, flow: str | None = None) -> Any:
    """Draw name.png, or name.pdf after `scons pdf=y`. With two arguments, the source is `name` too.

    The flow ends in `seisdmo plot`, or in anything else that takes format= and writes a picture.
    """
    if flow is None:
        source, flow = name, str(source)
    form = "pdf" if ARGUMENTS.get("pdf") in ("y", "1") else "png"
    picture = Flow([f"{name}.{form}"], source, f"{flow} format={form}")
    _environment.Clean(picture, [f"{name}.png", f"{name}.pdf"])
    return picture


def _names(given: _Names) -> list[str]:
    names = given.split() if isinstance(given, str) else [str(name) for name in given or ()]
    return [name if os.path.splitext(name)[1][1:2].isalpha() else f"{name}.rsf" for name in names]


def _binary_of(node: Any) -> list[Any]:
    """A header that we do not make may stay the same while its samples change."""
    if node.has_builder() or not node.name.endswith((".rsf", ".H")) or not os.path.isfile(node.abspath):
        return []
    with open(node.abspath, "rb") as file:
        binary = Header(decode(file.read(_HEADER_BYTES).partition(b"\x04")[0]), node.name).get("in")
    path = os.path.join(node.dir.abspath, binary)
    return [_environment.File(path)] if os.path.isfile(path) else []


def _run(target: Any, source: Any, env: Any) -> int:
    flow, folder = env["FLOW"]
    path = [os.path.dirname(sys.executable), sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    variables = os.environ | {"PATH": os.pathsep.join(path), "DATAPATH": "./"}
    command = ["bash", "-o", "pipefail", "-c", flow]
    status = subprocess.run(command, cwd=folder, env=variables, stdin=subprocess.DEVNULL).returncode
    for node in target if status else ():
        if os.path.exists(node.abspath):
            os.unlink(node.abspath)
    return status
