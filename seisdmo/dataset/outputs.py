"""Writes datasets and other files, and keeps them only if the run ends well."""

import contextlib
import itertools
import os
import warnings
import zlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.destination import Destination, path_of
from seisdmo.formats.rsf.header import ROWS_CHECKSUM, Header, as_text
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.linked_files import head_parameters
from seisdmo.formats.rsf.output import Placement, RsfOutput
from seisdmo.formats.text import encode
from seisdmo.runtime.store import check_room

from .computed import Computed
from .dataset import Dataset, Parameters
from .run import Run

if TYPE_CHECKING:
    from seisdmo.formats.rsf.bin_file import BinFile
    from seisdmo.formats.tfile.summary import Summary

_WILD_OUTPUT = 10**11  # bytes; past this, an output that dwarfs its input is likely a mistyped size


class Outputs:
    """A path of None is standard output."""

    def __init__(self, run: Run) -> None:
        self._run, self._placement = run, Placement(run.program, run.datapath, run.inputs)
        self._pending: list[RsfOutput | Destination] = []  # are finished in this order
        self._kept: list[RsfOutput | Destination | Summary | BinFile] = []
        self._names: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, failure: BaseException | None, trace: Any) -> None:
        whole: list[Any] = []
        try:
            if failure is None:
                self._run.finish()
                while self._pending:
                    self.keep(self._pending[0])
            # A closed pipe is no failure of ours, and its reader may still want the tfile.
            if failure is None or kind is BrokenPipeError:
                whole, self._kept = self._kept, []
        finally:
            for output in dict.fromkeys(self._pending + self._kept[::-1]):
                output.discard()
            for output in whole:
                if isinstance(output, RsfOutput | Destination):
                    output.remove_earlier()

    def keep(self, output: RsfOutput | Destination) -> None:
        """Finish an output now, because a program downstream needs it."""
        for path in output.paths if isinstance(output, RsfOutput) else [output.path]:
            self._placement.check_not_input(path)  # an input may have been opened after the output was
        output.keep()
        self._kept.append(output)
        self._pending.remove(output)

    def write(
        self,
        data: Dataset,
        path: str | None,
        out: str | None = None,
        tfile: str | None = None,
        beside: str | None = None,
    ) -> RsfOutput:
        """`out` names the binary, `tfile` any new trace headers, and `beside` the output that is computed with it."""
        samples = data.samples
        if data.trace_headers and not data.trace_headers.path:
            data = replace(data, parameters={**data.parameters, **self._write_tfile(data, tfile)})
        self._check_size(data)
        if data.new_bins and (table := data.new_bins.table()) is not None:
            data = replace(data, parameters={**data.parameters, **self.write_bins(table)}, new_bins=None)
        main = self._open(data, path, out)
        if beside and isinstance(samples, Computed) and samples.beside:
            second = self._open(data.holding(samples.beside, samples), beside)
            self._pending[-2:] = second, main  # the main output appears last of all
            for block, other in samples.outputs:
                main.write(block)
                second.write(other)
        else:
            for block in samples.blocks(self._run.resources):
                main.write(block)
        return main

    def write_bins(self, table: Array) -> Parameters:
        """The keys that name the file."""
        from seisdmo.formats.rsf.bin_file import BinFile

        self._kept.append(file := BinFile(table, self._run.program, self._run.datapath))
        return file.parameters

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

    def _check_size(self, data: Dataset) -> None:
        size, given = data.samples.nt * data.samples.traces, self._run.input
        if 4 * size > max(_WILD_OUTPUT, 400 * given.nt * given.traces if given else 0):
            check_room(self._run.scratch or ".", 4 * size, "the output")  # even down a pipe

    def _open(
        self, data: Dataset, path: str | None, out: str | None = None, stated: Parameters | None = None
    ) -> RsfOutput:
        self._claim(path)
        output = RsfOutput(path, self._placement, data.samples, data.header_text, out, stated)
        self._pending.append(output)
        return output

    def _write_tfile(self, data: Dataset, path: str | None) -> Parameters:
        """It is finished at once, with its summary. Without a path, it is one packed file on the datapath.

        Returns the keys that name it.
        """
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
        axes = tfile_axes(len(headers), first.shape[1])
        rows = Computed(axes, zip(itertools.chain([first], blocks)), is_integer=True)
        if before and before.path:  # its history goes on
            tfile = Dataset(run, rows, before.keys, headers.parameters, axes)
        else:
            tfile = Dataset(
                run, rows, Header("", name), {**(before.keys.values if before else {}), **headers.parameters}, axes
            )
        output = self._open(tfile, name, None if path else "stdout", {ROWS_CHECKSUM: f"{0:08x}"})
        checksum = zlib.crc32(encode(repr(sorted((key, as_text(each)) for key, each in headers.parameters.items()))))
        for block in rows.blocks(run.resources):
            output.write(block)
            checksum = zlib.crc32(np.ascontiguousarray(block, np.int32).data, checksum)
        is_recorded = output.restate(ROWS_CHECKSUM, f"{checksum:08x}")
        self.keep(output)
        if os.path.isfile(name):
            if path or headers.is_worth_a_summary:
                self._summarise(name)
            # A trace may have been killed for its NaN.
            data.samples.dead = lambda start, stop: TraceHeaders(RsfInput.open(name)).dead(start, stop)
        return head_parameters(os.path.abspath(name), f"{checksum:08x}" if is_recorded else "")

    def _summarise(self, tfile: str) -> None:
        """Faults in the headers are for the commands that use them to report."""
        from seisdmo.core.offset_classes import offset_histogram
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
