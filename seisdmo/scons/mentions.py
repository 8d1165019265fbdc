"""The files that a pipe names: in its words, in its par= files, and in the headers that it reads."""

import contextlib
import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.rsf.header import Header, parameters_of
from seisdmo.formats.rsf.input import read_header
from seisdmo.formats.source import Source
from seisdmo.formats.tables.parameters import parse_parameters
from seisdmo.formats.text import read_text

from .pipe import PROSE_KEY

_PROGRAMS = ("seisdmo", "dmo3d", "amo", "kirchfast", "tslicemig", "mvasemb")
# Keys that name outputs of our commands, and the commands for which they are inputs instead.
_OUTPUT_KEYS = {
    "out": (),
    "--out": (),
    "output": (),
    "fold": ("put",),
    "intercept": ("put",),
    "gradient": ("put", "synth"),
    "fast": ("put",),
    "anisotropy": ("put",),
    "multiples": ("put", "synth"),
    "page": ("put",),
    "stack": ("put", "pick"),
    "vfile": ("put",),
    "etafile": ("put",),
    "tfile": ("put", "segywrite"),
    "hfile": ("put", "segywrite"),
    "table": ("put", "header"),
}


@dataclass
class Mentions:
    """Absolute paths. Any word may be a file to read, so most of `read` do not exist."""

    read: list[str] = field(default_factory=list)
    written: list[str] = field(default_factory=list)  # by a key of our commands
    redirected: list[str] = field(default_factory=list)  # written by the shell
    datapaths: list[str] = field(default_factory=list)


def mentions_of(stages: Sequence[Sequence[str]], folder: str) -> Mentions:
    found = Mentions()
    for words in stages:
        is_ours = any(os.path.basename(word) in _PROGRAMS for word in words)
        for key, value in _keys_and_values(words, folder):
            if not value or "\0" in value or PROSE_KEY.match(f"{key}="):
                continue
            if key.lower() == "datapath":
                found.datapaths.append(os.path.join(folder, _expanded(value)))
            elif key == ">":
                found.redirected.append(_path(value, folder))
            elif is_ours and key in _OUTPUT_KEYS and not set(_OUTPUT_KEYS[key]) & set(words):
                found.written += [] if value == "stdout" else [_path(value, folder)]
            else:
                matches = [] if key else sorted(glob.glob(value, root_dir=folder))
                found.read += [_path(name, folder) for name in dict.fromkeys([value, *value.split(":"), *matches])]
    return found


def _keys_and_values(words: Sequence[str], folder: str) -> Iterator[tuple[str, str]]:
    """A bare word has no key, and what follows a redirection of output has the key >."""
    for before, word in zip(["", *words], words, strict=False):
        key, equals, value = word.partition("=")
        if before.endswith(">>"):  # a log, say: neither a source nor ours to delete
            continue
        if before.endswith(">"):
            yield ">", word
        elif not equals or os.path.isfile(_path(word, folder)):
            yield "", word
        else:
            yield key, value
            if key == "par":
                yield from _parameters(_path(value, folder))


def _parameters(path: str) -> list[tuple[str, str]]:
    """A file that is missing or malformed is for the command to refuse."""
    text = ""
    with contextlib.suppress(SeisdmoError):
        if os.path.isfile(path):
            text = re.sub(r"(?<!\S)#", " ", read_text(path, "the par= file"))  # parameters after a # are in force
        return parse_parameters(text, path, ())
    return list(parameters_of(text))


def _expanded(name: str) -> str:
    return os.path.expandvars(os.path.expanduser(name))


def _path(name: str, folder: str) -> str:
    literal = os.path.join(folder, name)
    return os.path.normpath(literal if os.path.exists(literal) else os.path.join(folder, _expanded(name)))


def named_by(path: str, folder: str, keys: Sequence[str] = ("in", "head")) -> list[str]:
    """The binary and the tfile of an RSF header, as a command that runs in `folder` finds them; or nothing."""
    header = header_in(path)
    found = []
    for name in (header.get(key) for key in keys) if header else ():
        if name not in ("", "stdin", "follow_hdr") and "\0" not in name:
            places = [_path(name, start) for start in (folder, os.path.dirname(path))]
            found.append(next(filter(os.path.isfile, places), places[0]))
    return found


def header_in(path: str) -> Header | None:
    """By content, since a header may have any name: Madagascar's default is plain `tfile`."""
    with contextlib.suppress(OSError, SeisdmoError):
        return read_header(Source.open(path), None)[0] if os.path.isfile(path) else None
    return None
