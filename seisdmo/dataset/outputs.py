"""Writes datasets and other files, and keeps them only if the run ends well."""

import contextlib
import itertools
import math
import os
import warnings
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.destination import Destination, path_of
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.output import Placement, RsfOutput
from seisdmo.formats.text import encode
from seisdmo.runtime.store import check_room

from .computed import Computed
from .dataset import Dataset, Parameters
from .run import Run

if TYPE_CHECKING:
    from seisdmo.formats.tfile.summary import Summary

_WILD_OUTPUT = 10**11  # bytes; past this, an output that dwarfs its input is likely a mistyped size


class Outputs:
    """A path of None is standard output."""

    def __init__(self, run: Run) -> None:
        self._run, self._placement = run, Placement(run.program, run.datapath, run.inputs)
        self._pending: list[RsfOutput | Destination] = []  # are finished in this order
        self._kept: list[RsfOutput | Destination | Summary] = []
        self._names: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, failure: BaseException | None, trace: Any) -> None:
        try:
            if failure is None:
                self._run.finish()
                while self._pending:
                    self.keep(self._pending[0])
                self._kept.clear()
        finally:
            # A closed pipe is no failure of ours, and its reader may still want the tfile.
            for output in self._pending + ([] if kind is BrokenPipeError else self._kept):
                output.discard()

    def keep(self, output: RsfOutput | Destination) -> None:
        """Finish an output now, because a program downstream needs it."""
        output.keep()
        self._pending.remove(output)
        self._kept.append(output)

    def write(
        self,
        data: Dataset,
        path: str | None,
        out: str | None = None,
        tfile: str | None = None,
        beside: str | None = None,
    ) -> RsfOutput:
        """`out` names the binary, `tfile` any new trace headers, and `beside` the output that is computed with it."""
        samples, parameters = data.samples, data.parameters
        if data.trace_headers and not data.trace_headers.path:
            parameters = {**parameters, "head": self._write_tfile(data, tfile)}
        size = samples.nt * samples.traces
        main = self._open(path, data.new_axes, data.inherited, parameters, out, samples.is_integer, size)
        if beside and isinstance(samples, Computed) and samples.beside:
            second = self._open(beside, data.new_axes, data.inherited, {**parameters, "content": samples.beside})
            self._pending[-2:] = second, main  # the main output appears last of all
            for block, other in samples.outputs:
                main.write(block)
                second.write(other)
        else:
            for block in samples.blocks(self._run.resources):
                main.write(block)
        return main

    def open_bytes(self, path: str | None, terminal: bool = False) -> Destination:
        """For anything that is not RSF."""
        self._claim(path)
        self._placement.check_not_input(path)
        destination = Destination(path, terminal)
        self._pending.append(destination)
        return destination

    def _claim(self, path: str | None) -> None:
        name = os.path.realpath(path) if path else path_of(1) or ""
        require(name not in self._names or name == os.devnull, f"two outputs are both named {name}; rename one")
        self._names.add(name)

    def _open(
        self,
        path: str | None,
        axes: Sequence[Axis] | None,
        before: Header | None,
        parameters: Parameters,
        out: str | None = None,
        integer: bool = False,
        size: int = 0,
    ) -> RsfOutput:
        """Without axes, it has the earlier header's, and `size` samples."""
        self._claim(path)
        read = self._run.input.nt * self._run.input.traces if self._run.input else 0
        if axes and (needed := 4 * math.prod(axis.n for axis in axes)) > max(_WILD_OUTPUT, 400 * read):
            check_room(self._run.scratch or ".", needed, "the output")  # even down a pipe
        output = RsfOutput(path, self._placement, axes, before, parameters, out=out, integer=integer, size=size)
        self._pending.append(output)
        return output

    def _write_tfile(self, data: Dataset, path: str | None) -> str:
        """It is finished at once, with its summary. Without a path, it is one packed file on the datapath."""
        from seisdmo.formats.tfile.headers import TraceHeaders, tfile_axes

        from .trace_headers import NewHeaders

        headers, run = data.trace_headers, self._run
        assert isinstance(headers, NewHeaders)
        blocks, before = iter(headers.new_blocks), headers.before
        first = next(blocks)
        # One name for one change of one tfile, so that reruns do not pile files up.
        of_input = data.inherited.described_axes(), data.inherited.get("nmo_vel")
        change = before and (before.path, before.keys.text), run.program, run.parameters, of_input, headers.sources
        name = path or f"{run.datapath}tfile-{zlib.crc32(encode(repr(change))):08x}.rsf"
        inherited = before.keys if before and before.path else None
        parameters = {**(before.keys.values if before and not inherited else {}), **headers.parameters}
        axes = tfile_axes(len(headers), first.shape[1])
        output = self._open(name, axes, inherited, parameters, None if path else "stdout", integer=True)
        for rows in itertools.chain([first], blocks):
            output.write(rows)
        self.keep(output)
        if os.path.isfile(name):
            self._summarise(name)
            # A trace may have been killed for its NaN.
            data.samples.dead = lambda start, stop: TraceHeaders(RsfInput.open(name)).dead(start, stop)
        return os.path.abspath(name)

    def _summarise(self, tfile: str) -> None:
        """Faults in the headers are for the commands that use them to report."""
        from seisdmo.core.offset_histogram import offset_histogram
        from seisdmo.core.survey import Survey
        from seisdmo.formats.tfile.geometry import HeaderGeometry
        from seisdmo.formats.tfile.headers import TraceHeaders

        from .trace_headers import use_summary

        with warnings.catch_warnings(action="ignore"), contextlib.suppress(SeisdmoError):
            headers = TraceHeaders(RsfInput.open(tfile))
            if summary := use_summary(self._run, headers):
                summary.discard()  # that of the tfile that had this name
                self._kept.append(summary)
                survey = Survey(HeaderGeometry(headers))
                offset_histogram(survey.acquisition)
                survey.density()
                summary.keep()
