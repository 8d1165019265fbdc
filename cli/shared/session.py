"""One run of a command: its streams, its resources, and the clean-up if it fails."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.destination import Destination, find_datapath, folder_of, path_of
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.output import Placement, RsfOutput
from seisdmo.formats.source import Source
from seisdmo.jobs import ranks
from seisdmo.runtime.allowance import Neighbours, default_threads, memory_limit
from seisdmo.runtime.partition import WHOLE, Part
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import check_room

if TYPE_CHECKING:
    from seisdmo.core.places import Places
    from seisdmo.core.velocity import VelocityField
    from seisdmo.formats.tfile.summary import Summary


_WILD_OUTPUT = 10**11  # bytes; past this, an output that dwarfs its input is likely a mistyped size


class Session:
    """Outputs are kept only if the command ends well, and the main one last of all."""

    def __init__(self, program: str, shared: dict[str, Any], parameters: dict[str, Any]) -> None:
        self.program, self.shared = program, shared
        self.parameters = parameters  # what the result depends on; a file stands there by its content
        self.placement = Placement(program, find_datapath(shared["datapath"]))
        self.scratch = folder_of(self.placement.datapath)
        self.data: RsfInput | None = None
        self.part: Part = shared.get("part") or WHOLE
        self._neighbours: Neighbours = ()
        self._pending: list[RsfOutput | Destination] = []
        self.kept: list[RsfOutput | Destination | Summary] = []
        self._names: set[str] = set()
        self._bar: Any = None
        self.reports: list[Callable[[], None]] = []  # what is left to say or save once all has been read

    def __enter__(self) -> Self:
        if self.shared.get("mpi"):
            ranks.check_launcher()
            self.part, self._neighbours = ranks.own_part(), ranks.neighbours()
            files = self.shared["input"] and self.shared["output"]
            require(files, "mpi=y needs input= and output=, since ranks share no pipes")
            require(not self.shared["part"], "mpi=y and part= are two ways to share work; give one")
        if self.shared["datapath"] and not os.path.isdir(self.scratch):
            raise SeisdmoError(f"datapath={self.shared['datapath']} does not exist; make that folder, or give another")
        return self

    def __exit__(self, kind: Any, failure: BaseException | None, trace: Any) -> None:
        try:
            if failure is None:
                if self.data:
                    self.data.finish()
                for report in self.reports:
                    report()
                while self._pending:
                    self.keep(self._pending[-1])
                self.kept.clear()
        finally:
            # A closed pipe is no failure of ours, and its reader may still want the tfile.
            for output in self._pending + ([] if kind is BrokenPipeError else self.kept):
                output.discard()
            if self._bar is not None:
                self._bar.close()

    def keep(self, output: RsfOutput | Destination) -> None:
        """Finish an output now, because a program downstream needs it."""
        output.keep()
        self._pending.remove(output)
        self.kept.append(output)

    @functools.cached_property
    def resources(self) -> Resources:
        threads = min(self.shared["threads"] or default_threads(self._neighbours), 1024)
        memory = int((self.shared["memsize"] or 0) * MB) or memory_limit(self._neighbours) // 2
        return Resources(threads, memory, self.scratch, self._progress())

    def _progress(self) -> Callable[[float], None]:
        verbose = self.shared["verb"]
        is_helper_rank = self.shared.get("mpi") and self.part.number > 0
        if is_helper_rank or not (os.isatty(2) if verbose is None else verbose):
            return lambda fraction: None
        from tqdm import tqdm

        form = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        self._bar = tqdm(total=1000, desc=self.program, bar_format=form, delay=0 if verbose else 2, leave=bool(verbose))
        return lambda fraction: self._bar.update(max(0, round(1000 * fraction) - self._bar.n))

    def source(self) -> Source:
        """The input's bytes."""
        path = self.shared["input"]
        require(path or not os.isatty(0), "there is no input; give it as < FILE, down a pipe, or as input=FILE")
        source = Source.open(path) if path else Source(0, path_of(0) or "standard input")
        self.placement.inputs.append(source.status)
        return source

    def input(self) -> RsfInput:
        self.data = self._note(RsfInput(self.source(), self.scratch, self.shared["input"] or path_of(0)))
        require(
            not self.data.header.get("part_version"), f"{self.data.name} is one part of a run; use seisdmo merge first"
        )
        return self.data

    def open(self, path: str) -> RsfInput:
        return self._note(RsfInput.open(path, self.scratch))

    def _note(self, file: RsfInput) -> RsfInput:
        self.placement.inputs += file.files
        return file

    def velocity(self, given: str, unit: str, places: "Places | None" = None, key: str = "vel") -> "VelocityField":
        """The field that `key` names, as the command's vtype= and rays= say."""
        from seisdmo.formats.velocity_file import read_velocity

        field = read_velocity(given, unit, self.scratch, self.placement.inputs, places, self.parameters.get("vtype"))
        field = field.with_rays(self.parameters.get("rays"))
        self.parameters[key] = field.fingerprint()
        return field

    def _claim(self, path: str | None) -> None:
        name = os.path.realpath(path) if path else path_of(1) or ""
        require(name not in self._names or name == os.devnull, f"two outputs are both named {name}; rename one")
        self._names.add(name)

    def output(
        self,
        axes: Sequence[Axis] | None,
        pairs: Mapping[str, Value],
        *,
        path: str | None = None,
        inherit: Header | bool = True,
        packed: bool = False,
        integer: bool = False,
    ) -> RsfOutput:
        """The main output or, given `path`, an auxiliary one. Without axes, it is as large as the input."""
        self._claim(path or self.shared["output"])
        before = inherit if isinstance(inherit, Header) else self.data.header if self.data and inherit else None
        size = self.data.nt * self.data.traces if self.data else 0
        if axes and 4 * math.prod(axis.n for axis in axes) > max(_WILD_OUTPUT, 400 * size):
            check_room(self.scratch, 4 * math.prod(axis.n for axis in axes), "the output")  # even down a pipe
        out = "stdout" if packed else None if path else self.shared["out"]
        output = RsfOutput(
            path or self.shared["output"], self.placement, axes, before, pairs, out=out, integer=integer, size=size
        )
        self._pending.append(output)
        return output

    def write(
        self, axes: Sequence[Axis] | None, pairs: Mapping[str, Value], blocks: Iterable[Array], integer: bool = False
    ) -> None:
        output = self.output(axes, pairs, integer=integer)
        for block in blocks:
            output.write(block)

    def bytes_output(self, path: str | None = None, terminal: bool = False) -> Destination:
        """The main output, or the file `path`, for anything that is not RSF."""
        path = path or self.shared["output"]
        self._claim(path)
        self.placement.check_not_input(path)
        destination = Destination(path, terminal)
        self._pending.append(destination)
        return destination
