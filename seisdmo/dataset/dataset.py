"""Samples, trace headers, and what is known of them.

All that is known is in the header, and a step's result inherits it. A step names only what it changes. So a new kind of
knowledge needs a property under "What is known", and the steps that set it; the others pass it on as they are.
"""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, is_depth, unit_symbol
from seisdmo.core.description import Description
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.mutes import CubeMute, muted
from seisdmo.core.options import COUNT, FLAG, INPUT, NUMBER, TEXT, Options, key, output_key
from seisdmo.formats.rsf import description_keys
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.history import brought_up_to_date
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import grid_axes, grid_parameters, length_unit, numbering_parameters
from seisdmo.formats.rsf.linked_files import head_parameters
from seisdmo.formats.rsf.moveout_keys import read_cube_mute, read_mute
from seisdmo.formats.rsf.output import header_text
from seisdmo.formats.samples import Samples
from seisdmo.formats.text import decode
from seisdmo.runtime.operator import Operator
from seisdmo.runtime.partition import WHOLE, Part

from .computed import Computed, OperatorSamples
from .run import Run

if TYPE_CHECKING:  # the lightest commands never load the code for trace headers
    from seisdmo.core.bin_attributes import BinAttributes, BinSums
    from seisdmo.core.topography import Topography
    from seisdmo.engines.traveltime.moveout import MoveoutMute
    from seisdmo.formats.tfile.elevations import Elevations
    from seisdmo.formats.tfile.headers import HeaderRows
    from seisdmo.formats.tfile.places import Places

Parameters = Mapping[str, Value]
UNCHANGED: Parameters = MappingProxyType({})
Work = Samples | Operator | Iterable[Array]  # an operator is applied to the input's samples
OF_TRACES_AND_BINS = ("mute_time", "mute_end", "bins", "bins_fold", "bins_at")  # keys that describe those
OF_CLASSES = ("class_h", "class_az", "class_ovt", "class_sectors", "coverage")


class HeadOptions(Options):
    """Of a step that reads trace headers."""

    head: Any = key(INPUT, None, "Trace-header file. Default: the one that the input's header names.")


class TfileOptions(HeadOptions):
    """Of a step that changes them."""

    tfile: str | None = output_key("Write the new trace headers here. Default: a new file on the datapath.")


class LayoutOptions(Options):
    """What the axes of a regular cube are."""

    layout: str | None = key(
        TEXT, None, "Without head=: the axes after time, of h, x and y. Default: the header's, or hxy."
    )
    half: bool | None = key(FLAG, None, "Without head=: the h axis is half-offset. Default: the header's, or y.")


class OutputTimeOptions(Options):
    """Of a migration."""

    ntau: int | None = key(COUNT, None, "Number of output times. Default: to the end of the record.")
    tau0: float | None = key(NUMBER, None, "First output time. Default: the input's.", "s")


class NewBins:
    """The table of a `BinAttributes` that is in no file yet; or how a part of the traces is measured for one."""

    def __init__(self, table: Array | None = None, measure: "Callable[[Part], BinSums] | None" = None) -> None:
        self._table, self.measure = table, measure

    def table(self) -> Array | None:
        if self.measure:  # which is then let go, with the input that it reads
            self._table, self.measure = self.measure(WHOLE).table(), None
        return self._table


@dataclass(frozen=True, eq=False)
class Dataset:
    run: Run
    samples: Samples
    inherited: Header  # a file's own, or that of the step's input
    parameters: Parameters = field(default_factory=dict)  # what the step has set; an empty value clears a key
    new_axes: Sequence[Axis] | None = None  # if the step has set them
    trace_headers: "HeaderRows | None" = None  # a tfile that the header names is here only after `with_head`
    second_outputs: Mapping[str, Callable[[], Any]] = field(default_factory=dict)  # made only if they are asked for
    new_bins: NewBins | None = None

    @classmethod
    def of_file(cls, run: Run, file: RsfInput) -> "Dataset":
        run.inputs += file.files + file.side_files()
        return cls(run, file, file.header if file.is_integer else description_keys.with_steps_listed(file.header))

    @classmethod
    def open(cls, run: Run, given: "str | Dataset") -> "Dataset":
        """What an option names."""
        return given if isinstance(given, Dataset) else cls.of_file(run, RsfInput.open(str(given), run.scratch))

    @classmethod
    def new(
        cls, run: Run, blocks: Iterable[Array], axes: Sequence[Axis], parameters: Parameters = UNCHANGED, **more: Any
    ) -> "Dataset":
        """The result of a step that has no input."""
        return cls(run, Computed(axes, zip(blocks)), Header("", "the result"), parameters, axes, **more)

    # What is known

    @functools.cached_property
    def header(self) -> Header:
        """As the next command of a pipe would read it."""
        if not (self.parameters or self.new_axes):
            return self.inherited
        return brought_up_to_date(Header(decode(self.header_text({"in": "stdin"})), self.name, self.inherited.folder))

    def header_text(self, storage: Parameters) -> bytes:
        """`storage` says where and how the samples are kept."""
        return header_text(self.run.program, self.new_axes, self.inherited, {**self.parameters, **storage})

    @property
    def name(self) -> str:
        return self.inherited.name

    @property
    def axes(self) -> list[Axis]:
        """With the last axes of one sample, which may still say where the data lie."""
        return self.header.described_axes()

    @functools.cached_property
    def time(self) -> Axis:
        return self.header.time()

    @property
    def vertical(self) -> Axis:
        """Time or depth, for the steps that take either."""
        return self.header.spaced_axis(1) if is_depth(self.header.axis(1)) else self.time

    @property
    def unit(self) -> str:
        """Of length."""
        stated = self.trace_headers.keys.get("length_unit") if self.trace_headers else ""
        return stated or length_unit(self.header, self.axes[1:])

    @functools.cached_property
    def description(self) -> Description:
        own = description_keys.read_description(self.header, self.unit)
        if own.datum is not None or not self.trace_headers:
            return own
        of_tfile = description_keys.read_description(self.trace_headers.keys)
        return replace(own, datum=of_tfile.datum, vrep=own.vrep or of_tfile.vrep)

    @functools.cached_property
    def bin_attributes(self) -> "BinAttributes | None":
        """Of a cube."""
        from seisdmo.formats.rsf.bin_file import read_bin_attributes

        return read_bin_attributes(self.header, self.new_bins.table() if self.new_bins else None)

    @property
    def content(self) -> str:
        """Empty for seismic traces."""
        return self.header.get("content")

    @property
    def product(self) -> str:
        """Of seismic traces: gathers, a stack or a migration, if that is known."""
        return description_keys.product_of(self.header)

    @property
    def has_nmo(self) -> bool:
        return bool(self.header.get("nmo_vel"))

    @functools.cached_property
    def moveout(self) -> "MoveoutMute | None":
        """The NMO that has been applied."""
        return read_mute(self.header)

    @property
    def moveout_ground(self) -> "Topography | None":
        """The topography that it was applied from."""
        return self.moveout.earth.topography if self.moveout else None

    @functools.cached_property
    def elevations(self) -> "Elevations":
        """Of a dataset that has trace headers."""
        from seisdmo.formats.tfile.elevations import Elevations

        assert self.trace_headers
        return Elevations(self.trace_headers, unit_symbol(self.unit))

    @property
    def moveout_elevations(self) -> "Elevations | None":
        """Those that the mute of its NMO depends on."""
        return self.elevations if self.trace_headers and self.moveout_ground else None

    @property
    def cube_mute(self) -> CubeMute | None:
        """Trace headers hold their own."""
        return read_cube_mute(self.header)

    @functools.cached_property
    def offsets(self) -> Acquisition:
        """Each trace's offset, and its mutes from before any NMO. `Prestack` has the positions too."""
        from seisdmo.formats.tfile.offsets import CubeOffsets, HeaderOffsets

        if self.trace_headers:
            return HeaderOffsets(self.trace_headers, self.moveout_elevations)
        return muted(CubeOffsets(self.header), self.cube_mute)

    def places(self, geometry: Callable[[], Acquisition] | None = None, on_axes: bool = False) -> "Places":
        """Where its CDPs and lines lie. With `on_axes` a tfile only numbers them, and is opened only if need be."""
        from seisdmo.formats.tfile.places import Places

        return Places(self.header, lambda: (self.with_head() if on_axes else self).trace_headers, geometry, on_axes)

    # Trace headers

    def with_head(self, head: "str | Dataset | None" = None, are_its_own: bool = True) -> "Dataset":
        """With the trace headers that head= gives, or else those that it has or names. An empty name means none."""
        if head == "" and (self.trace_headers or self.header.get("head")):
            return self.derive(self.samples, parameters={"head": ""})
        if not (head or (self.header.get("head") and not self.trace_headers)):
            return self
        from .trace_headers import find_trace_headers

        return replace(self, trace_headers=find_trace_headers(self, head, are_its_own))

    def headers_or_axes(self) -> "HeaderRows":
        """Data without trace headers get some from their axes."""
        from seisdmo.formats.tfile.of_cube import rows_of_cube

        return self.trace_headers or rows_of_cube(self.header, self.vertical, self.samples.traces, self.bin_attributes)

    # Results

    def derive(
        self,
        work: Work,
        axes: Sequence[Axis] | None = None,
        parameters: Parameters = UNCHANGED,
        trace_headers: "HeaderRows | None" = None,
    ) -> "Dataset":
        """A step's result, which keeps whatever is not given here. Setting `head` leaves the trace headers behind."""
        trace_headers = None if "head" in parameters else trace_headers or self.trace_headers
        # New ones get a name when they are written.
        head = head_parameters(trace_headers.path, trace_headers.checksum) if trace_headers else {}
        samples = self._samples_of(work, axes or self.axes)
        new_bins = None if "bins" in parameters else self.new_bins
        return Dataset(self.run, samples, self.header, {**parameters, **head}, axes, trace_headers, {}, new_bins)

    def on_grid(
        self, work: Work, grid: Grid, layout: str, before: Sequence[Axis], parameters: Parameters, *after: Axis
    ) -> "Dataset":
        """A result whose traces are those of bins. What was known of each input trace, or bin, no longer holds."""
        axes, known = [*before, *grid_axes(grid, self.unit), *after], self.description
        lost = self.cleared(*OF_TRACES_AND_BINS, *OF_CLASSES)
        datum = description_keys.description_parameters(Description(datum=known.datum, vrep=known.vrep))
        result = self.derive(work, axes, {**grid_parameters(grid, self.unit, layout), **lost, **datum, **parameters})
        return replace(result, new_bins=None)

    def cleared(self, *keys: str) -> dict[str, Value]:
        """Parameters that clear whichever of these keys it has."""
        return {key: "" for key in keys if self.header.get(key)}

    def with_bins(self, grid: Grid, measure: "Callable[[Part], BinSums]") -> "Dataset":
        """With the fold and elevation of its bins, which are measured when they are first needed."""
        from seisdmo.core.bin_attributes import index_of

        index = numbering_parameters(index_of(grid), self.inherited, "bins")
        return replace(self, parameters={**self.parameters, **index}, new_bins=NewBins(measure=measure))

    def with_step_listed(self, options: Options) -> "Dataset":
        """This result and its second outputs, with the step that made them at the end of their processing."""
        name, summary = self.run.program.removeprefix("seisdmo "), options.summary()
        if name in description_keys.UNLISTED_STEPS or self.samples.is_integer:
            return self
        known = Header.of(self.inherited.values | {key: str(value) for key, value in self.parameters.items()})
        step = f"{name} ({summary})" if summary else name
        listing = description_keys.step_parameters([step], len(description_keys.listed_steps(known)))

        def listed(make: Callable[[], Any]) -> Any:
            output = make()
            return output.with_step_listed(options) if isinstance(output, Dataset) else output

        second_outputs = {key: functools.partial(listed, make) for key, make in self.second_outputs.items()}
        return replace(self, parameters={**self.parameters, **listing}, second_outputs=second_outputs)

    def holding(self, content: str, work: Work) -> "Dataset":
        """Another quantity at the same samples, such as the fold."""
        samples, parameters = self._samples_of(work, self.samples.axes), {**self.parameters, "content": content}
        new_bins = None if self.run.part.total > 1 else self.new_bins  # a part measures only its share of them
        return replace(self, samples=samples, parameters=parameters, second_outputs={}, new_bins=new_bins)

    def with_outputs(self, **second_outputs: Callable[[], Any]) -> "Dataset":
        """Each gives a dataset, or the pieces of a text file, or numbers."""
        return replace(self, second_outputs=second_outputs)

    def _samples_of(self, work: Work, axes: Sequence[Axis]) -> Samples:
        if isinstance(work, Operator):
            return OperatorSamples(axes, work, self.samples, self.run)
        return work if isinstance(work, Samples) else Computed(axes, zip(work))
