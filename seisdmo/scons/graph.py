"""Puts flows into SCons's graph. Their hidden sources are found during the build, when all flows are known."""

import atexit
import functools
import os
from collections.abc import Iterator
from typing import Any

from SCons.Script import Action, Environment, GetOption, Scanner

from seisdmo.core.errors import require
from seisdmo.formats.tfile.summary import SUFFIX, places_of_summary

from .ledger import Ledger, stamp_of
from .mentions import named_by
from .step import SIDE_FILE, Step, datapath_of


def _has_changed(source: Any, target: Any, previous: Any, repository: Any = None) -> bool:
    """Large files are read only if their time has changed, or cannot tell: SCons keeps it in whole seconds."""
    if source.get_timestamp() == target.get_timestamp():
        return source.changed_content(target, previous, repository)
    return source.changed_timestamp_then_content(target, previous, repository)


_environment = Environment(tools=[])
_environment.Decider(_has_changed)
_steps: dict[str, Step] = {}  # by first target


def folder() -> str:
    """That of the SConstruct or SConscript that is being read."""
    return _environment.Dir(".").abspath


def add(targets: list[str], sources: list[str], command: str, stages: list[list[str]]) -> Any:
    made, needed = _nodes(targets), _nodes(sources)
    step = Step(command, stages, folder(), datapath_of(folder()), _paths(made), _paths(needed))
    earlier = _steps.setdefault(step.name, step)
    if earlier is not step:
        require(earlier.command == command, "is given twice, with different pipes; rename one target")
        return made
    action = Action(_run, lambda target, source, env: env["STEP"].command, varlist=["COMMAND_HEX"])
    # SCons remembers a scan by its path. Ours is the result itself, so that it is redone once a source is built.
    scanner = Scanner(lambda node, env, path: list(path), node_class=None, path_function=lambda *_: _scan(step))
    # A binary is no node of SCons's: the scan finds the flow that makes it.
    listed = [node for node in needed if not node.name.endswith(".rsf@")]
    # SCons would expand a $ in the user's words, so it is given them only as hex.
    in_hex = os.fsencode(command).hex()
    _environment.Command(made, listed, action, target_scanner=scanner, STEP=step, COMMAND_HEX=in_hex)
    return made


def clean_with(target: Any, names: list[str]) -> None:
    _environment.Clean(target, _nodes(names))


def _nodes(names: list[str]) -> list[Any]:
    return [_environment.Dir(".").File(name) for name in names]


def _paths(nodes: list[Any]) -> list[str]:
    return [node.abspath for node in nodes]


def _run(target: Any, source: Any, env: Any) -> int:
    return env["STEP"].run(_ledger(), _users_files())


@functools.cache
def _ledger() -> Ledger:
    ledger = Ledger(_environment.Dir("#").abspath)
    if GetOption("clean") and not GetOption("no_exec"):
        atexit.register(lambda: ledger.forget(name for name in _steps if not os.path.exists(name)))
    return ledger


def _scan(step: Step) -> tuple[Any, ...]:
    """The flow's hidden sources. This is also the time to say what else is stale, or is to be cleaned."""
    _users_files()  # before any header is cleaned away or built over
    first = _node_of(step.name)
    if GetOption("clean"):
        if not first.noclean:
            _environment.Clean(first, [_environment.fs.File(path) for path in _leavings(step)])
        return tuple(node for node in _hidden_sources(step) if node.has_builder())
    if _has_lost_files(step):
        _environment.AlwaysBuild([_node_of(path) for path in step.targets])
    return tuple(_hidden_sources(step))


def _has_lost_files(step: Step) -> bool:
    """A binary may also have been written over, by a project that shares the datapath."""
    ledger = _ledger()
    return ledger.was_built_elsewhere(step.name) or any(
        not (ledger.is_ours(path) if path.endswith("@") else os.path.exists(path))
        for path in ledger.files_of(step.name)
    )


def _leavings(step: Step) -> list[str]:
    ledger = _ledger()
    paths = [path for path in ledger.files_of(step.name) if ledger.is_ours(path)]
    paths += [f"{path}@" for path in step.targets if _has_binary_beside(path, step)]  # even without a ledger
    tfiles = [*paths, *step.targets, *_reads(step)]
    paths += [place for tfile in tfiles for place in places_of_summary(tfile, step.datapath) if os.path.isfile(place)]
    paths = list(dict.fromkeys(map(os.path.realpath, paths)))
    return [path for path in paths if path.removesuffix(SUFFIX) not in _users_files()]


def _has_binary_beside(header: str, step: Step) -> bool:
    binary = f"{header}@"
    is_plain_file = os.path.isfile(binary) and not os.path.islink(binary)
    return is_plain_file and os.path.dirname(header) == step.folder and header.endswith(".rsf")


def _hidden_sources(step: Step) -> Iterator[Any]:
    for path in _reads(step):
        real = os.path.realpath(path)
        if node := _built_node(path):
            yield node
        elif real in _ledger().files_of(step.name) and not SIDE_FILE.search(real):
            continue
        elif writers := _writers_of(real):
            # SCons might read such a file before its flow has run. Flows that cut alike share and rewrite a tfile.
            if len(writers) == 1 and not SIDE_FILE.search(real):
                yield _node_of(writers[0])
                yield _environment.Value(f"{real} {stamp_of(real)}")
        elif os.path.isfile(path):
            yield _environment.fs.File(path)


def _reads(step: Step) -> list[str]:
    """Whatever the flow names and does not write, with the binaries and tfiles that headers among those name."""
    mentions = step.mentions()
    own = set(map(os.path.realpath, [*step.targets, *mentions.written, *mentions.redirected]))
    own |= {f"{path}@" for path in step.targets if f"{path}@" not in step.sources}
    return [path for path in _with_named([*step.sources, *mentions.read], step) if os.path.realpath(path) not in own]


def _with_named(paths: list[str], step: Step) -> list[str]:
    found = list(dict.fromkeys(paths))
    for path in found:
        if path not in step.targets:  # its header is that of the last build
            found += [named for named in named_by(path, step.folder) if named not in found]
    return found


def _writers_of(path: str) -> list[str]:
    """The flows that write this file without listing it as a target."""
    if path in _declared_writers():
        return _declared_writers()[path]
    return [name for name in _ledger().writers_of(path) if name in _steps] if path not in _users_files() else []


@functools.cache
def _declared_writers() -> dict[str, list[str]]:
    writers: dict[str, list[str]] = {}
    for step in _steps.values():
        mentions = step.mentions()
        beside = [f"{path}@" for path in step.targets if f"{path}@" not in step.sources]
        for path in set(map(os.path.realpath, [*mentions.written, *mentions.redirected, *beside])):
            writers.setdefault(path, []).append(step.name)
    return writers


@functools.cache
def _users_files() -> set[str]:
    """Real paths of all that flows read and do not make, with what those name. These are never deleted."""
    found: set[str] = set()
    for step in _steps.values():
        given = [path for path in (*step.sources, *step.mentions().read) if os.path.isfile(path) and not _is_made(path)]
        found.update(map(os.path.realpath, _with_named(given, step)))
    return found


def _is_made(path: str) -> bool:
    return bool(_built_node(path)) or _ledger().is_ours(os.path.realpath(path))


def _built_node(path: str) -> Any:
    """The node, if any builder of SCons's makes this file."""
    nodes = (_node_of(path), _node_of(os.path.realpath(path)))
    return next((node for node in nodes if node and node.has_builder() and not hasattr(node, "entries")), None)


def _node_of(path: str) -> Any:
    """SCons's node if it has one. Asking it in the usual way would create one for every word."""
    node = _environment.Dir(os.sep)
    for name in filter(None, path.split(os.sep)):
        node = getattr(node, "entries", {}).get(name)
    return node
