"""key=value commands on click, and the one way that they end."""

import contextlib
import inspect
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import click

from seisdmo import __version__
from seisdmo.core.errors import SeisdmoError, SeisdmoWarning
from seisdmo.formats.text import read_text, readable, shown
from seisdmo.jobs import ranks
from seisdmo.runtime.native.kernel import on_compile

from .keys import COUNT, FILE, FLAG, PART, POSITIVE, TEXT, Key, make_key
from .session import Session

COMMON = (
    ("input", FILE, None, "Read this file instead of standard input."),
    ("output", FILE, None, "Write this file instead of standard output."),
    ("par", FILE, None, "Insert the key=value pairs of this file here."),
    ("out", FILE, None, "Name of the output's binary; stdout packs it into the header file."),
    ("datapath", TEXT, None, "Prefix of binaries and scratch files. Default: .datapath, $DATAPATH, or ./."),
    ("threads", COUNT, None, "Default: $OMP_NUM_THREADS, or the cores that this process may use."),
    ("memsize", POSITIVE, None, "Working memory, MB. Default: half of what this process may use."),
    ("verb", FLAG, None, "Show progress. Default: on long work, when standard error is a terminal."),
)
CLUSTER = (
    ("part", PART, None, "Do share i of N, counted from 0, for seisdmo merge."),
    ("mpi", FLAG, False, "Share the work among the ranks of mpiexec; needs input= and output=."),
)
# sfdottest and sfconjgrad hand their own keys on to the program that they drive.
_DRIVER_KEYS = ("mod", "dat", "niter", "mod0", "mwt", "known")


class KeyValueCommand(click.Command):
    """`words` lets bare words through, as file names; `any_key` does the same for undeclared keys."""

    def __init__(self, name: str, function: Any, cluster: bool, words: bool, any_key: bool, reads: bool) -> None:
        self.own_keys: list[Key] = getattr(function, "keys", [])
        self.shared_keys = [make_key(*row) for row in COMMON + (CLUSTER if cluster else ())]
        super().__init__(
            name, params=[*self.own_keys, *self.shared_keys], help=inspect.getdoc(function), add_help_option=False
        )
        self._function, self._words, self._any_key, self._reads = function, words, any_key, reads
        self._names = {str(key.name) for key in self.params}

    def get_help(self, ctx: click.Context) -> str:
        formatter = ctx.make_formatter()
        formatter.write_usage(str(self.name), ("FILE... " if self._words else "") + "key=value ...")
        self.format_help_text(ctx, formatter)
        for title, group in (("Keys", self.own_keys), ("Keys of every command", self.shared_keys)):
            if rows := [(key.usage, key.meaning) for key in group if not key.hidden]:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=22)
        return formatter.getvalue().rstrip()

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if {"--help", "-h"} & set(args) or (
            not args and (os.isatty(0) if self._reads else os.isatty(1) and self.own_keys)
        ):
            click.echo(self.get_help(ctx))
            ctx.exit()
        if "--version" in args:
            click.echo(f"seisdmo {__version__}")
            ctx.exit()
        pairs, ctx.meta["words"] = self._pairs(args)
        if "--out" in pairs:  # SCons appends it; the user's own out= wins
            pairs.setdefault("out", pairs.pop("--out"))
        ctx.meta["others"] = {key: pairs.pop(key) for key in list(pairs) if key not in self._names}
        for key in () if self._any_key else ctx.meta["others"]:
            if key not in _DRIVER_KEYS:
                raise SeisdmoError(
                    f"there is no key {shown(key)}=; {nearest(key, self._names, '=')}see {self.name} --help"
                )
        super().parse_args(ctx, [f"--{key}={value}" for key, value in pairs.items()])
        for needed in self.own_keys:
            if needed.needed and ctx.params[str(needed.name)] is None:
                raise SeisdmoError(f"{needed.name}= is missing; give it: {str(needed.help).rstrip('.')}")
        return []

    def _pairs(self, args: Sequence[str]) -> tuple[dict[str, str], list[str]]:
        pairs, words = dict[str, str](), list[str]()
        for argument in args:
            key, equals, value = argument.partition("=")
            if len(value) > 1 and value[0] == value[-1] == '"':
                value = value[1:-1]
            if self._words and (not equals or (key not in self._names and os.path.exists(argument))):
                words.append(argument)
            elif not (key and equals):
                raise SeisdmoError(
                    f"the stray word '{shown(argument)}' is not key=value; give files as < FILE or input=FILE"
                )
            elif key == "par":
                from seisdmo.formats.tables.parameters import parse_parameters

                pairs.update(parse_parameters(read_text(value, "the par= file"), value, self._names))
            else:
                pairs[key] = value
        return pairs, words

    def invoke(self, ctx: click.Context) -> None:
        own = {str(key.name): ctx.params.pop(str(key.name)) for key in self.own_keys}
        extras = (
            {"words": ctx.meta["words"]} if self._words else {"others": ctx.meta["others"]} if self._any_key else {}
        )
        with Session(str(self.name), ctx.params, dict(own)) as session:
            self._function(session, **own, **extras)


def command(
    name: str, *, cluster: bool = False, words: bool = False, any_key: bool = False, reads: bool = True
) -> Callable[[Any], KeyValueCommand]:
    return lambda function: KeyValueCommand(name, function, cluster, words, any_key, reads)


def nearest(word: str, known: Any, suffix: str = "") -> str:
    import difflib

    close = difflib.get_close_matches(word.lower().lstrip("-"), sorted(known), 1, 0.3)
    return f"did you mean {close[0]}{suffix}? Otherwise " if close else ""


class Stopped(BaseException):
    """A signal asked us to stop."""


def _stop(number: int, _: Any) -> None:
    for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(name, signal.SIG_IGN)  # a second signal must not interrupt the clean-up
    raise Stopped(number)


def _describe(failure: BaseException) -> tuple[str, int]:
    if isinstance(failure, Stopped):
        return f"stopped by {signal.Signals(failure.args[0]).name}; no result was kept", 128 + failure.args[0]
    if isinstance(failure, SeisdmoError):
        return str(failure), 1
    if isinstance(failure, MemoryError) or "array is too big" in str(failure):
        return f"out of memory ({failure}); check the sizes, or give a lower memsize=", 1
    if isinstance(failure, OSError):
        return (
            f"{failure.strerror or failure}{f': {failure.filename}' if failure.filename else ''}; "
            "check the files, the datapath and the room on its disk",
            1,
        )
    return f"internal error ({type(failure).__name__}: {failure}); run with SEISDMO_DEBUG=1 and report it", 1


def launch(name: str, find: Callable[[], click.Command], args: Sequence[str] | None = None) -> NoReturn:
    """Run a command as a whole process."""
    said: set[str] = set()

    def say(message: str) -> None:
        if message not in said:
            said.add(message)
            with contextlib.suppress(OSError):
                os.write(2, f"{name}: {' '.join(readable(message).splitlines())}\n".encode())

    def compiling() -> None:
        os.environ.setdefault("NUMBA_OPT", "0")  # numba's own machine code is thrown away
        say("compiling kernels for this processor; only the first run does this")

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup stays nohup
            signal.signal(number, _stop)
    on_compile.append(compiling)
    warnings.simplefilter("default" if os.environ.get("SEISDMO_DEBUG") else "ignore")
    warnings.simplefilter("always", SeisdmoWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    status, message = 0, ""
    try:
        found = find()
        with found.make_context(name, list(sys.argv[1:] if args is None else args)) as context:
            found.invoke(context)
        sys.stdout.flush()
    except (click.exceptions.Exit, BrokenPipeError):
        pass  # whoever closed the pipe wanted no more, and reports its own failure if it had one
    except BaseException as failure:
        if os.environ.get("SEISDMO_DEBUG"):
            raise
        message, status = _describe(failure)
    if "mpi4py.MPI" in sys.modules:
        ranks.leave(status, lambda: say(message))
        sys.exit(status)  # MPI libraries say goodbye to their launcher in exit handlers
    if message:
        say(message)
    os._exit(status)  # freeing large arrays one by one would only take time
