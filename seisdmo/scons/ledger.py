"""A record of the files that flows wrote beside their targets, so that only those are ever deleted."""

import contextlib
import json
import os
import threading
from collections.abc import Collection, Iterable

from seisdmo.formats.tfile.summary import SUFFIX
from seisdmo.runtime.store import write_whole

_NAME = ".seisdmo-made.json"


def stamp_of(path: str) -> str | None:
    """Changes whenever the file is written. None if there is no such file."""
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            status = os.stat(path)
            return f"{status.st_size} {status.st_mtime_ns}"
    return None


class Ledger:
    """Lies beside the top SConstruct. Flows go by their first target, and files by their real path."""

    def __init__(self, top: str) -> None:
        self._top, self._path = top, os.path.join(top, _NAME)
        self._lock = threading.RLock()  # scons -j runs flows on threads
        self._files: dict[str, list[str]] = {}  # what each flow wrote
        self._stamps: dict[str, str | None] = {}  # of the files that are ours, as we left them
        self._elsewhere: set[str] = set()  # flows built before the project was copied or moved here
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError), open(self._path) as file:
            saved = json.load(file)
            self._elsewhere = set(saved["elsewhere"])
            if saved["top"] == top:
                self._files, self._stamps = dict(saved["files"]), dict(saved["stamps"])
            else:
                self._elsewhere.update(saved["files"])

    def _key(self, flow: str) -> str:
        return os.path.relpath(flow, self._top)

    def files_of(self, flow: str) -> list[str]:
        return self._files.get(self._key(flow), [])

    def was_built_elsewhere(self, flow: str) -> bool:
        """Then its headers still name the binaries of the original."""
        return self._key(flow) in self._elsewhere

    def writers_of(self, path: str) -> list[str]:
        with self._lock:
            keys = [key for key, files in self._files.items() if path in files]
        return [os.path.normpath(os.path.join(self._top, key)) for key in keys]

    def is_ours(self, path: str) -> bool:
        """A flow made it, and nobody has written it since."""
        return path in self._stamps and self._stamps[path] == stamp_of(path)

    def record(self, flow: str, made: Collection[str], rewritten: Collection[str]) -> None:
        """`rewritten` files were there before, and become ours only if another flow made them."""
        with self._lock:
            self._elsewhere.discard(self._key(flow))
            if made or rewritten:
                self._files[self._key(flow)] = sorted({*made, *rewritten})
            for path in (*made, *(path for path in rewritten if path in self._stamps)):
                self._stamps[path] = stamp_of(path)
            self._save()

    def remove_files(self, flow: str, spared: Collection[str]) -> None:
        """Delete what this flow wrote and no other shares, and forget it."""
        with self._lock:
            for path in self._files.pop(self._key(flow), []):
                if path not in spared and self.is_ours(path) and not self.writers_of(path):
                    with contextlib.suppress(OSError):
                        os.unlink(path)
                        os.unlink(path + SUFFIX)  # a tfile's summary
            self._save()

    def forget(self, flows: Iterable[str]) -> None:
        with self._lock:
            for key in map(self._key, flows):
                self._files.pop(key, None)
                self._elsewhere.discard(key)
            self._save()

    def _save(self) -> None:
        listed = {path for files in self._files.values() for path in files}
        self._stamps = {path: stamp for path, stamp in self._stamps.items() if path in listed}
        if not (self._files or self._elsewhere):
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self._path)
            return
        saved = {"top": self._top, "files": self._files, "stamps": self._stamps, "elsewhere": sorted(self._elsewhere)}
        write_whole(self._path, json.dumps(saved, indent=1).encode())
