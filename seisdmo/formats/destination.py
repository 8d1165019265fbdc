"""Where bytes go, such that a failed run leaves nothing that looks like a result."""

import contextlib
import os
import stat
from collections.abc import Sequence

from seisdmo.core.errors import SeisdmoError

from .source import widen_pipe, write_all
from .text import lines_of, read_text


def find_datapath(given: str | None) -> str:
    """The string that goes before a binary's name, by Madagascar's rules."""
    home = os.path.join(os.path.expanduser("~"), ".datapath")
    return given or _from_file(".datapath") or os.environ.get("DATAPATH") or _from_file(home) or "./"


def _from_file(path: str) -> str:
    prefix = ""
    for line in lines_of(read_text(path, "the datapath file")) if os.path.isfile(path) else ():
        host, found, value = line.partition("datapath=")
        if found and (host.strip() == os.uname().nodename or not (host.strip() or prefix)):
            prefix = value.strip().strip('"')
    return prefix


def folder_of(prefix: str) -> str:
    return os.path.dirname(prefix) or "."


def path_of(descriptor: int) -> str | None:
    """The name of the regular file that a shell has opened for us, if it can be found."""
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        return None
    with contextlib.suppress(OSError):
        path = os.readlink(f"/proc/self/fd/{descriptor}")
        if is_among(path, [status]):
            return path
    return next((os.path.abspath(name) for name in os.listdir() if is_among(name, [status])), None)


def is_among(path: str, files: Sequence[os.stat_result]) -> bool:
    try:
        return any(os.path.samestat(os.stat(path), status) for status in files)
    except OSError:
        return False


class Destination:
    """A named file, written under a draft name until it is whole; or, with no name, standard output."""

    def __init__(self, path: str | None, terminal: bool = False) -> None:
        self._draft, self._kept = None, False
        self.name, self.path = path or "standard output", path
        try:
            if path is None:
                self.descriptor, self.path = 1, path_of(1)
            elif os.path.exists(path) and not os.path.isfile(path):  # a device or a named pipe
                self.descriptor = os.open(path, os.O_WRONLY)
            else:
                self.path = os.path.realpath(path)
                self._draft = f"{self.path}.{os.getpid()}.unfinished"
                self.descriptor = os.open(self._draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        except OSError as failure:
            raise SeisdmoError(
                f"cannot write {path}: {failure.strerror}; check the folder and its permissions"
            ) from None
        status = os.fstat(self.descriptor)
        self.is_file, self._start = stat.S_ISREG(status.st_mode), status.st_size
        if os.isatty(self.descriptor) and not terminal:
            raise SeisdmoError("the output would go to the terminal; send it to a file with >, or down a pipe")
        widen_pipe(self.descriptor)

    def write(self, data: bytes | memoryview) -> None:
        try:
            write_all(self.descriptor, data)
        except BrokenPipeError:
            raise
        except OSError as failure:
            raise SeisdmoError(f"cannot write {self.name}: {failure.strerror}; make room, or write elsewhere") from None

    def keep(self) -> None:
        if self.descriptor != 1:
            descriptor, self.descriptor = self.descriptor, -1
            os.close(descriptor)  # a network disk may report that it is full only now
        if self._draft and self.path:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self.path)  # renaming over a file makes some file systems flush it first
            os.rename(self._draft, self.path)
        self._kept = True

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            if self._draft and self.path:
                os.unlink(self.path if self._kept else self._draft)
            elif self.is_file:
                os.ftruncate(self.descriptor, self._start)
        if self.descriptor > 1:
            descriptor, self.descriptor = self.descriptor, -1
            with contextlib.suppress(OSError):
                os.close(descriptor)
