"""Where bytes go, such that a failed run leaves nothing that looks like a result."""

import contextlib
import fcntl
import os
import stat
from collections.abc import Sequence

from seisdmo.core.errors import SeisdmoError

from .source import EARLIER, widen_pipe, write_all
from .text import lines_of, read_text

_LONGEST_PATH = 1024  # bytes, on macOS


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
    for ask in (_linux_path, _macos_path):
        with contextlib.suppress(OSError, AttributeError):
            if is_among(path := ask(descriptor), [status]):
                return path
    return next((os.path.abspath(name) for name in os.listdir() if is_among(name, [status])), None)


def _linux_path(descriptor: int) -> str:
    return os.readlink(f"/proc/self/fd/{descriptor}")


def _macos_path(descriptor: int) -> str:
    request = fcntl.F_GETPATH  # type: ignore[attr-defined]
    return os.fsdecode(fcntl.fcntl(descriptor, request, bytes(_LONGEST_PATH)).partition(b"\0")[0])


def is_among(path: str, files: Sequence[os.stat_result]) -> bool:
    try:
        return any(os.path.samestat(os.stat(path), status) for status in files)
    except OSError:
        return False


class Destination:
    """A named file, written under a draft name until it is whole; or, with no name, standard output.

    The file that it replaces is set aside, and comes back unless the whole run ends well.
    """

    def __init__(self, path: str | None, terminal: bool = False) -> None:
        self.draft = self._earlier = ""
        self.name, self.path = path or "standard output", path
        try:
            if path is None:
                self.descriptor, self.path = 1, path_of(1)
            elif os.path.exists(path) and not os.path.isfile(path):  # a device or a named pipe
                self.descriptor = os.open(path, os.O_WRONLY)
            else:
                self.path = os.path.realpath(path)
                self.draft, self._earlier = (f"{self.path}.{os.getpid()}.{end}" for end in ("unfinished", EARLIER))
                self.descriptor = os.open(self.draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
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

    def close(self) -> None:
        if self.descriptor not in (1, -1):
            descriptor, self.descriptor = self.descriptor, -1
            os.close(descriptor)  # a network disk may report that it is full only now

    def set_earlier_aside(self) -> None:
        if self.draft and self.path:
            with contextlib.suppress(FileNotFoundError):
                os.rename(self.path, self._earlier)

    def keep(self) -> None:
        self.close()
        self.set_earlier_aside()
        if self.draft and self.path:
            os.rename(self.draft, self.path)

    def remove_earlier(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self._earlier)

    def discard(self) -> None:
        """The files show how far `keep` has come, since a signal may have cut it short."""
        with contextlib.suppress(OSError):
            if self.draft and self.path:
                os.unlink(self.draft if os.path.exists(self.draft) else self.path)
                os.rename(self._earlier, self.path)
            elif self.is_file:
                os.ftruncate(self.descriptor, self._start)
        if self.descriptor > 1:
            descriptor, self.descriptor = self.descriptor, -1
            with contextlib.suppress(OSError):
                os.close(descriptor)
