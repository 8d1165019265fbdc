"""Runs one flow, and finds which files it wrote beside its targets."""

import contextlib
import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Collection
from dataclasses import dataclass

from seisdmo.formats.destination import find_datapath
from seisdmo.formats.tfile.summary import SUFFIX

from .ledger import Ledger, stamp_of
from .mentions import Mentions, header_in, mentions_of, named_by

# Commands leave new trace headers, and the attributes of new bins, under such a name, even in mid-pipe.
SIDE_FILE = re.compile(r"(?:tfile|bins)-[0-9a-f]{8}\.rsf$")


@dataclass(frozen=True, eq=False)
class Step:
    """Paths are absolute."""

    command: str
    stages: list[list[str]]
    folder: str
    datapath: str
    targets: list[str]
    sources: list[str]

    @property
    def name(self) -> str:
        return self.targets[0]

    def mentions(self) -> Mentions:
        """Found afresh each time, since another flow may make a par= file."""
        return mentions_of(self.stages, self.folder)

    def run(self, ledger: Ledger, spared: Collection[str]) -> int:
        """`spared` are the user's own files."""
        ledger.remove_files(self.name, spared)
        mentions = self.mentions()
        before = self._survey(mentions)
        status = 1
        try:
            command = ["bash", "-o", "pipefail", "-c", self.command]
            status = subprocess.run(command, cwd=self.folder, env=_variables(), stdin=subprocess.DEVNULL).returncode
        finally:
            self._record(ledger, mentions, before)
            if status:
                ledger.remove_files(self.name, spared)
                for path in filter(os.path.isfile, [*self.targets, *(path + SUFFIX for path in self.targets)]):
                    os.unlink(path)
        return status

    def _survey(self, mentions: Mentions) -> dict[str, str | None]:
        """The files wherever this flow may write; with stamps for those that it may write over."""
        named = [*self.targets, *mentions.written, *mentions.redirected]
        header_names = [os.path.basename(path) for path in named]
        folders = {self.folder, *map(os.path.dirname, [self.datapath, *mentions.datapaths, *self.targets])}
        found: dict[str, str | None] = {}
        for folder in map(os.path.realpath, folders):
            with contextlib.suppress(OSError):
                for name in os.listdir(folder):
                    path = os.path.join(folder, name)
                    is_binary = name.endswith("@") and any(header in name for header in header_names)
                    found[path] = stamp_of(path) if is_binary or SIDE_FILE.search(name) else None
        return found | {os.path.realpath(path): stamp_of(path) for path in named if os.path.isfile(path)}

    def _record(self, ledger: Ledger, mentions: Mentions, before: dict[str, str | None]) -> None:
        after = self._survey(mentions)
        changed = {path for path, stamp in after.items() if path not in before or stamp != before[path]}
        # Other flows and other people write in these folders too, so a change alone does not make a file ours.
        outputs = changed & set(map(os.path.realpath, mentions.written))
        outputs |= changed & set(map(os.path.realpath, mentions.redirected)) - set(before)
        tfiles = {path for path in changed if SIDE_FILE.search(path) and self._was_written_here(path)}
        headers = [*self.targets, *outputs]
        binaries = {os.path.realpath(binary) for path in headers for binary in named_by(path, self.folder, ["in"])}
        made = outputs | (binaries & changed) | (tfiles - set(before))
        ledger.record(self.name, made - set(map(os.path.realpath, self.targets)), tfiles & set(before))

    def _was_written_here(self, path: str) -> bool:
        """The last line of history gives the writer's working directory."""
        header = header_in(path)
        folders = re.findall(r"^seisdmo-.*?\t(/.*):\t", header.text, re.MULTILINE) if header else []
        own = re.sub('[="]', "_", os.path.realpath(self.folder))  # as history is written
        return folders[-1:] == [own]


def datapath_of(folder: str) -> str:
    """The prefix of the flows' binaries. Only the folder's own .datapath outranks the $DATAPATH that we set."""
    if not os.path.isfile(os.path.join(folder, ".datapath")):
        return os.path.join(folder, "")
    with contextlib.chdir(folder):
        return os.path.join(folder, find_datapath(None))


def _variables() -> dict[str, str]:
    path = [os.path.dirname(sys.executable), sysconfig.get_path("scripts"), os.environ.get("PATH", "")]
    variables = os.environ | {"PATH": os.pathsep.join(path), "DATAPATH": "./"}
    if "MPLBACKEND" in variables:  # Jupyter's would stop any script that draws
        variables["MPLBACKEND"] = "agg"
    return variables
