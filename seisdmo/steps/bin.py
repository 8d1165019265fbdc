from seisdmo.core.axes import Axis
from seisdmo.core.description import GATHERS, IMAGE_GATHERS, MIGRATION, QUANTITIES, stacked
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.offset_classes import AzimuthOptions, OffsetClasses
from seisdmo.core.options import FLAG, key, output_key
from seisdmo.core.survey import Survey
from seisdmo.dataset.bins import measure_bins
from seisdmo.dataset.computed import Computed
from seisdmo.dataset.dataset import Dataset, Parameters
from seisdmo.dataset.prestack import ClassOptions, Prestack, grid_for
from seisdmo.engines.binning import bin_traces, bins_in_memory
from seisdmo.formats.rsf.class_keys import definition_parameters
from seisdmo.formats.rsf.layout import numbering_parameters
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, vector_parameters
from seisdmo.formats.tfile.headers import bin_centres, bin_numbers
from seisdmo.formats.tfile.lines import LineGeometry, NumberedTraces

_NEEDS_HEAD = "lines=y needs head=, for the inline and crossline numbers"


class BinOptions(ClassOptions, AzimuthOptions):
    lines: bool | None = key(
        FLAG,
        None,
        "Place traces by iline and xline. Default: y for stacked traces without dx=, or without coordinates.",
    )
    fold: str | None = output_key("Write the fold of each output sample here.")


def bin(data: Dataset, options: BinOptions) -> Dataset:
    """The mean trace of each bin (ny, nx, nt) or, given nh, naz or ovt, such a cube for each class."""
    has_bins = options.dx or options.nx or options.grid is not None
    is_prestack = has_bins or options.nh or options.has_azimuths or data.has_nmo
    if options.grid is not None and (options.lines or (options.lines is None and _has_only_numbers(data, options))):
        return _by_numbers(data.with_head(options.head), options)
    by_lines = not is_prestack if options.lines is None else options.lines
    if by_lines and (with_headers := data.with_head(options.head)).trace_headers:
        try:
            lines = LineGeometry(with_headers.trace_headers, options.dx, options.dy)
        except SeisdmoError:
            if options.lines or not _is_one_gather(data, options):
                raise
        else:
            return _of_lines(with_headers, lines, lines.grid, numbering_parameters(lines.numbering, data.header))
    require(not options.lines, _NEEDS_HEAD)
    prestack = Prestack(data, options, takes_depth=True)
    grid, offsets = prestack.grid(needs_azimuths=options.has_azimuths), prestack.offsets(options)
    prestack.survey.check_touches(grid, 0.0)
    classes = options.classes(prestack.survey, offsets, grid.rotate)
    product = IMAGE_GATHERS if data.product in (MIGRATION, IMAGE_GATHERS) else GATHERS
    parameters = {**prestack.numbering(), "product": product if classes else stacked(product)}
    if classes:
        parameters |= vector_parameters(OffsetVectors.of(*classes.mean_vectors(prestack.survey, grid.rotate, grid)))
        parameters |= definition_parameters(classes.tile, options.reciprocal, offsets, options.azimuths)
    binned = _binned(prestack.data, prestack.geometry, grid, classes, parameters)
    return binned.with_bins(
        grid, lambda part: measure_bins(prestack.data, prestack.survey, prestack.recorded, grid, classes, part)
    )


def _is_one_gather(data: Dataset, options: BinOptions) -> bool:
    """That needs neither line numbers nor dx=."""
    try:
        survey = Prestack(data, options, takes_depth=True).survey
    except SeisdmoError:
        return False
    return survey.dimensions == 0 and survey.longest > survey.shortest


def _has_only_numbers(data: Dataset, options: BinOptions) -> bool:
    """A stack that has line numbers and no coordinates."""
    if options.nh or options.has_azimuths or not (headers := data.with_head(options.head).trace_headers):
        return False
    sample = headers.sample()
    return bool(bin_numbers(sample)[:, :2].any() and not bin_centres(sample).any())


def _by_numbers(data: Dataset, options: BinOptions) -> Dataset:
    if not data.trace_headers:
        raise SeisdmoError(_NEEDS_HEAD)
    given = grid_for(data, options)
    geometry = NumberedTraces(data.trace_headers, given.bins)
    return _of_lines(data, geometry, given.bins.grid, given.parameters(data.header))


def _of_lines(data: Dataset, geometry: Acquisition, grid: Grid, parameters: Parameters) -> Dataset:
    """A stack or an image stays what it was."""
    product = {"product": stacked(data.product)} if data.product else {}
    binned = _binned(data, geometry, grid, None, {**parameters, **product})
    return binned.with_bins(
        grid, lambda part: measure_bins(data, Survey(geometry), geometry, grid, None, part, is_stack=True)
    )


def _binned(
    data: Dataset, geometry: Acquisition, grid: Grid, classes: OffsetClasses | None, parameters: Parameters
) -> Dataset:
    resources, last = data.run.resources, [Axis(classes.count, label="Class")] if classes else []
    vertical = data.vertical
    if data.content in QUANTITIES:  # the mean of velocities is a velocity
        parameters = {**parameters, "content": data.content}
    if grid.size * (classes.count if classes else 1) > bins_in_memory(vertical, resources):
        data.samples.allow_rereading()
    with_fold = bin_traces(data.samples.read, vertical, geometry, grid, classes, resources)
    samples = Computed([vertical, grid.x, grid.y, *last], with_fold, beside="fold")
    return data.on_grid(samples, grid, "xy", [vertical], parameters, *last)
