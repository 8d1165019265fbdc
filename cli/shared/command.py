"""key=value commands on click, made from a step's options, and the one way that they end."""

import contextlib
import gc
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
from seisdmo.core.options import REQUIRED, Key, Kind, Options, nearest
from seisdmo.formats.text import PAR_LIMIT, as_integer, as_number, as_numbers, read_text, readable, shown
from seisdmo.jobs import ranks
from seisdmo.runtime.native.kernel import on_compile
from seisdmo.steps import find_step

from .. import USUAL_GC_THRESHOLD
from .session import ClusterOptions, CommonOptions, Session

_PARSERS: dict[type, Callable[[str], Any]] = {float: as_number, int: as_integer, list: as_numbers}
# sfdottest and sfconjgrad hand their own keys on to the program that they drive.
_DRIVER_KEYS = ("mod", "dat", "niter", "mod0", "mwt", "known")


class _Parser(click.ParamType):
    def __init__(self, kind: Kind) -> None:
        self.name, self._kind = kind.name, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        kind = self._kind
        accepted = kind.accepted(value if value in kind.synonyms else _PARSERS.get(kind.type, str)(value))
        if accepted is None:
            raise kind.refusal(str(param.name) if param else "value", shown(value))
        return accepted


class TypedKey(click.Option):
    """A click option that is typed as name=value."""

    def __init__(self, key: Key) -> None:
        super().__init__([f"--{key.name}"], type=_Parser(key.kind), default=None, hidden=key.axis > 1)
        self.needed = key.default is REQUIRED
        self.stated = None if self.needed else key.default
        self.usage, self.meaning = f"{key.name}={key.kind.name}", key.meaning


class KeyValueCommand(click.Command):
    """With `files`, bare words are the names of its inputs."""

    def __init__(
        self, name: str, options: type[Options], function: Any, cluster: bool, files: bool, reads: bool
    ) -> None:
        files_last = sorted(options.keys.values(), key=lambda key: key.is_stream or key.name == "head")
        self.own_keys = [TypedKey(key) for key in files_last]
        self.shared_keys = [TypedKey(key) for key in (ClusterOptions if cluster else CommonOptions).keys.values()]
        super().__init__(
            name, params=[*self.own_keys, *self.shared_keys], help=inspect.getdoc(function), add_help_option=False
        )
        self._options, self._function, self._takes_files, self._reads = options, function, files, reads
        self._names = {str(key.name) for key in self.params}

    def launch(self) -> NoReturn:
        """As a program of its own."""
        launch(str(self.name), lambda: self)

    def get_help(self, ctx: click.Context) -> str:
        formatter = ctx.make_formatter()
        formatter.write_usage(str(self.name), ("FILE... " if self._takes_files else "") + "key=value ...")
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
        parameters, ctx.meta["files"], ctx.meta["par files"] = self._parameters(args)
        if "--out" in parameters:  # SCons appends it; the user's own out= wins
            parameters.setdefault("out", parameters.pop("--out"))
        ctx.meta["others"] = {key: parameters.pop(key) for key in list(parameters) if key not in self._names}
        for key in () if self._options.takes_other_keys else ctx.meta["others"]:
            if key not in _DRIVER_KEYS:
                raise SeisdmoError(
                    f"there is no key {shown(key)}=; {nearest(key, self._names, '=')}see {self.name} --help"
                )
        super().parse_args(ctx, [f"--{key}={value}" for key, value in parameters.items()])
        return []

    def _parameters(self, args: Sequence[str]) -> tuple[dict[str, str], list[str], list[str]]:
        parameters, files, par_files = dict[str, str](), list[str](), list[str]()
        for argument in args:
            key, equals, value = argument.partition("=")
            if len(value) > 1 and value[0] == value[-1] == '"':
                value = value[1:-1]
            if self._takes_files and (not equals or (key not in self._names and os.path.exists(argument))):
                files.append(argument)
            elif not (key and equals):
                raise SeisdmoError(
                    f"the stray word '{shown(argument)}' is not key=value; give files as < FILE or input=FILE"
                )
            elif key == "par":
                from seisdmo.formats.tables.parameters import parse_parameters

                parameters.update(parse_parameters(read_text(value, "the par= file", PAR_LIMIT), value, self._names))
                par_files.append(value)
            else:
                parameters[key] = value
        return parameters, files, par_files

    def invoke(self, ctx: click.Context) -> None:
        own = {str(key.name): ctx.params.pop(str(key.name)) for key in self.own_keys}
        options = self._options(**own, **(ctx.meta["others"] if self._options.takes_other_keys else {}))
        session = Session(str(self.name), ClusterOptions(**ctx.params), options, ctx.meta["files"])
        session.protect([*options.inputs(), *ctx.meta["par files"]])
        with contextlib.closing(session), session.outputs:
            self._function(session, options)
        session.remove_checkpoints()


def command(
    name: str, options: type[Options] = Options, *, cluster: bool = False, files: bool = False, reads: bool = True
) -> Callable[[Any], KeyValueCommand]:
    """Its function takes a Session and these options, and its docstring is the help."""
    return lambda function: KeyValueCommand(name, options, function, cluster, files, reads)


def filter_command(name: str, help: str | None, cluster: bool = False) -> KeyValueCommand:
    """The usual command, which reads a dataset, and writes what the step of its name makes of it."""
    step, options = find_step(name.removeprefix("seisdmo "))

    def program(session: Session, given: Options) -> None:
        session.write(step(session.read(), given))

    program.__doc__ = help
    return command(name, options, cluster=cluster)(program)


class Stopped(BaseException):
    """A signal asked us to stop."""


def _stop(number: int, _: Any) -> None:
    for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(name, signal.SIG_IGN)  # a second signal must not interrupt the clean-up
    raise Stopped(number)


def _describe(failure: BaseException) -> tuple[str, int]:
    if isinstance(failure, Stopped):
        kept = next(iter(getattr(failure, "__notes__", ())), "no result was kept")
        return f"stopped by {signal.Signals(failure.args[0]).name}; {kept}", 128 + failure.args[0]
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
        gc.freeze()
        gc.set_threshold(*USUAL_GC_THRESHOLD)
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
