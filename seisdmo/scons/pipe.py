"""Turns the text of a flow into one line for the shell, and into the words that each of its commands will see."""

import os
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from seisdmo.core.errors import SeisdmoError, require

PROSE_KEY = re.compile(r"(?:titles?|label\d?|unit\d?)=")
_OPERATOR = re.compile(r"[|&;()]+(?!>)|&?[<>]+&?")
_SPACE = re.compile(r"(?:\s|\\\n)+")
_COMMENT = re.compile(r"#.*")
_POSITIONAL = re.compile(r"\$\d")  # a flow has no arguments, so in a title this is a price
_APOSTROPHE = re.compile(r"(?<=\w)'(?=[^\W\d])")  # as in Bob's
_KEY = re.compile(r"\w+=")
_VARIABLE = re.compile(r"\$(?:SOURCE|TARGET)S?\b|\$\{(?:SOURCE|TARGET)S?\b[^}]*\}")
_PARTS = re.compile(
    r"(?P<kind>SOURCE|TARGET)(?P<plural>S?)"
    r"(?:\[ *(?:(?P<index>-?\d+)|(?P<start>-?\d+)? *: *(?P<stop>-?\d+)?) *\])?"
    r"(?:\.(?P<attribute>\w+))?"
)


@dataclass(frozen=True)
class Pipe:
    line: str
    stages: list[list[str]]  # the words of each command, unquoted; a redirection is a word of its own

    def redirected(self, source: str | None, target: str | None, last_word: str) -> str:
        before = f"< {shlex.quote(source)}" if source else ""
        after = f"> {shlex.quote(target)}" if target else ""
        return " ".join(part for part in (before, self.line, last_word, after) if part)


def parse_pipe(flow: str, sources: Sequence[str], targets: Sequence[str], folder: str) -> Pipe:
    """An apostrophe inside a word of a key's value is text, unless only the shell's own reading pairs the quotes."""
    for apostrophes in (True, False):
        reader = _Reader(flow, apostrophes, lambda variable: _expand(variable, sources, targets, folder))
        pipe = reader.read()
        if not reader.quote:
            return pipe
    mark, other = ("'", '"') if reader.quote == "'" else ('"', "'")
    raise SeisdmoError(
        f"has an unpaired {mark} in: {' '.join(flow.split())}; close it, or put the text in {other} quotes"
    )


def _expand(variable: str, sources: Sequence[str], targets: Sequence[str], folder: str) -> list[str]:
    """The file names that SCons's $SOURCE, $TARGETS, ${SOURCES[1]}, ${TARGET.base} or the like stands for."""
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


class _Reader:
    """Follows the shell's quoting, a character at a time."""

    def __init__(self, flow: str, apostrophes: bool, names_of: Callable[[str], list[str]]) -> None:
        self.quote = ""  # the one that is open
        self._flow, self._apostrophes, self._names_of = flow, apostrophes, names_of
        self._at = 0
        self._line = ""
        self._stages: list[list[str]] = [[]]
        self._word: str | None = None

    def read(self) -> Pipe:
        while self._at < len(self._flow):
            if self.quote or not self._between_words():
                self._within_word()
        self._end_word()
        return Pipe(self._line.strip(), self._stages)

    def _take(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self._flow, self._at)
        self._at = found.end() if found else self._at
        return found[0] if found else ""

    def _add(self, for_shell: str, meaning: str) -> None:
        self._line += for_shell
        self._word = (self._word or "") + meaning

    def _end_word(self) -> None:
        if self._word is not None:
            self._stages[-1].append(self._word)
        self._word = None

    def _between_words(self) -> bool:
        if self._take(_SPACE):
            self._end_word()
            self._line += " "
        elif operator := self._take(_OPERATOR):
            self._end_word()
            self._line += operator
            if "<" in operator or ">" in operator:
                self._stages[-1].append(operator)
            else:
                self._stages.append([])
        else:  # on one line, a comment would swallow the rest of the pipe
            return self._word is None and bool(self._take(_COMMENT))
        return True

    def _within_word(self) -> None:
        word = self._word or ""
        if self._flow.startswith("$", self._at) and _VARIABLE.match(self._flow, self._at + 1):  # SCons's $$
            self._at += 1
            self._add_text(self._take(_VARIABLE))
        elif variable := self._take(_VARIABLE):
            self._add_names(self._names_of(variable))
        elif PROSE_KEY.match(word) and (price := self._take(_POSITIONAL)):
            self._add_text(price)
        elif self._apostrophes and _KEY.match(word) and self.quote != '"' and self._take(_APOSTROPHE):
            self._add_text("'")
        else:
            self._add_character()

    def _add_text(self, text: str) -> None:
        """Text that the shell must leave as it is, whichever quote is open."""
        quoted = shlex.quote(text)
        self._add(text if quoted == text else self.quote + quoted + self.quote, text)

    def _add_names(self, names: list[str]) -> None:
        for number, name in enumerate(names):
            if number and self.quote:
                self._add(" ", " ")
            elif number:
                self._end_word()
                self._line += " "
            self._add_text(name)

    def _add_character(self) -> None:
        character = self._flow[self._at]
        self._at += 1
        if character == "\\" and self.quote != "'":
            escaped = self._flow[self._at : self._at + 1] or "\\"
            self._at += 1
            self._add(character + escaped, escaped)
        elif character in "'\"" and self.quote in ("", character):
            self.quote = "" if self.quote else character
            self._add(character, "")
        else:
            self._add(character, character)
