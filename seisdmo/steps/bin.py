from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import COUNT, FLAG, NUMBER, POSITIVE, key, output_key
from seisdmo.dataset.computed import Computed
from seisdmo.dataset.dataset import Dataset, Parameters
from seisdmo.dataset.prestack import ClassOptions, Prestack
from seisdmo.engines.binning import bin_traces, bins_in_memory
from seisdmo.formats.rsf.layout import numbering_parameters
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, vector_parameters
from seisdmo.formats.tfile.lines import LineGeometry


class BinOptions(ClassOptions):
    naz: int | None = key(COUNT, None, "Number of azimuth classes. Default: one for all azimuths.")
    oaz: float = key(NUMBER, 0.0, "Centre of the first, from the grid's x axis.", "degrees")
    daz: float | None = key(POSITIVE, None, "Width of one. Default: 180 / naz.", "degrees")
    lines: bool | None = key(FLAG, None, "Place traces by iline and xline. Default: y for stacked traces without dx=.")
    fold: str | None = output_key("Write the fold of each output sample here.")


def bin(data: Dataset, options: BinOptions) -> Dataset:
    """The mean trace of each bin (ny, nx, nt) or, given nh or naz, such a cube for each class."""
    is_prestack = options.dx or options.nx or options.nh or options.naz or data.has_nmo
    by_lines = not is_prestack if options.lines is None else options.lines
    if by_lines and (with_headers := data.with_head(options.head)).trace_headers:
        try:
            lines = LineGeometry(with_headers.trace_headers, options.dx, options.dy)
        except SeisdmoError:
            if options.lines or not _is_one_gather(data, options):
                raise
        else:
            return _binned(with_headers, lines, lines.grid, None, numbering_parameters(lines.numbering, data.header))
    require(not options.lines, "lines=y needs head=, for the inline and crossline numbers")
    prestack = Prestack(data, options)
    grid, offsets = prestack.grid(needs_azimuths=bool(options.naz)), prestack.offsets(options)
    prestack.survey.check_touches(grid, 0.0)
    azimuths = Axis(options.naz or 1, options.oaz, options.daz or 180 / (options.naz or 1))
    classes = OffsetClasses.regular(offsets, azimuths, grid.rotate) if offsets or options.naz else None
    return _binned(prestack.data, prestack.geometry, grid, classes, prestack.numbering())


def _is_one_gather(data: Dataset, options: BinOptions) -> bool:
    """That needs neither line numbers nor dx=."""
    try:
        survey = Prestack(data, options).survey
    except SeisdmoError:
        return False
    return survey.dimensions == 0 and survey.longest > survey.shortest


def _binned(
    data: Dataset, geometry: Acquisition, grid: Grid, classes: OffsetClasses | None, parameters: Parameters
) -> Dataset:
    resources, last = data.run.resources, [Axis(classes.count, label="Class")] if classes else []
    if classes:
        lengths, azimuths = classes.mean_vectors(geometry, grid)
        parameters = {**parameters, **vector_parameters(OffsetVectors(lengths.tolist(), azimuths.tolist()))}
    if grid.size * (classes.count if classes else 1) > bins_in_memory(data.time, resources):
        data.samples.allow_rereading()
    with_fold = bin_traces(data.samples.read, data.time, geometry, grid, classes, resources)
    samples = Computed([data.time, grid.x, grid.y, *last], with_fold, beside="fold")
    return data.on_grid(samples, grid, "xy", [data.time], parameters, *last)
