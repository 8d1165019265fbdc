"""The text header of an export: our account of the dataset, with whatever text of its input still applies."""

import contextlib
import warnings
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.description import GATHERS, Description
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.rsf.class_keys import angle_ranges
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.layout import ANGLE, read_line
from seisdmo.formats.segy import binary_header as binary
from seisdmo.formats.segy import own_text, text_header
from seisdmo.formats.segy.description import POLARITY_CODES, one_datum
from seisdmo.formats.segy.own_text import Outline
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.tfile.headers import HeaderRows, bin_centres, bin_numbers
from seisdmo.formats.tfile.lines import LineGeometry
from seisdmo.formats.tfile.of_cube import CubeHeaders, cube_of

from .dataset import Dataset

_MOST_RANGES = 8


def exported_description(data: Dataset, unit: str) -> Description:
    description = data.description.in_unit(unit)
    inherited = binary.inherited_fields(data.header)
    polarity = description.polarity or POLARITY_CODES.get(inherited.get(binary.POLARITY, 0), "")
    velocity_unit = (
        f"{data.description.unit}/s" if description.vtype and data.description.unit not in ("", unit) else ""
    )
    return replace(description, polarity=polarity, sample_unit=description.sample_unit or velocity_unit)


def cube_cards(data: Dataset, description: Description, vertical: Axis, cube: CubeHeaders, note: str) -> list[str]:
    """The text of the files that a cube was made from would describe other traces."""
    places = [*_axis_lines(data.header), *_corner_lines(*cube.corners())]
    outline = Outline(vertical, cube.ensemble, places, cube.ensemble * cube.has_fold, cube.has_ground, note)
    return text_header.numbered(own_text.own_lines(description, outline))


def list_cards(data: Dataset, description: Description, vertical: Axis, note: str) -> list[str]:
    """For traces that have not been regrouped. Their own text stays as it is for as long as it tells all."""
    cards, headers = text_header.recorded_cards(data.header), data.trace_headers
    earlier, other = own_text.split_text(cards)
    before = own_text.read_own_text(earlier)
    as_read = before.description if before else Description()
    is_changed = replace(description, processing=()) != replace(_with_standard_fields(as_read, data), processing=())
    has_lost_headers = before and not headers  # of which our text speaks
    is_a_copy = not (is_changed or has_lost_headers) and description.processing == as_read.processing
    if is_a_copy and "segy_text1" in data.header.values:
        return cards
    places = _places_of_list(headers) if headers and not note else []
    shared_by = int(headers.keys.number("traces_in_bin", 0)) if headers else 0
    if headers and not description.content and np.ptp(headers.sample()[:, INDEX["offset"]].tolist() or [0]):
        description = replace(description, content=GATHERS)
    own = own_text.own_lines(description, Outline(vertical, 0, places, shared_by, bool(headers), note))
    if not is_changed and len(other) + len(own) <= text_header.FREE_CARDS:
        return text_header.numbered(other + own)
    if not (is_changed or before):  # a list of filters is not worth the crew's cards
        return cards
    return text_header.numbered(own_text.with_other_text(own, other))


def _with_standard_fields(description: Description, data: Dataset) -> Description:
    """With what the input said outside its text. Steps may have set the datum's fields since."""
    fields, now, datum = binary.inherited_fields(data.header), data.description, description.datum
    if datum is None and now.datum is not None and data.trace_headers and not now.processing:
        datum = one_datum(data.trace_headers.sample())
    return replace(
        description,
        unit=description.unit or binary.LENGTH_UNITS.get(fields.get(binary.LENGTH_UNIT, 0), ""),
        polarity=description.polarity or POLARITY_CODES.get(fields.get(binary.POLARITY, 0), ""),
        datum=datum,
    )


def _axis_lines(header: Header) -> list[str]:
    lines = []
    for number, axis in enumerate(header.described_axes()[1:], 2):
        if axis.label == ANGLE:
            ranges = ", ".join(f"{low:g}-{high:g}" for low, high in angle_ranges(header, axis)[:_MOST_RANGES])
            lines.append(
                f"ANGLE STACKS OF {ranges}{', ...' * (axis.n > _MOST_RANGES)} DEGREES, AS THE OFFSET FIELD SAYS"
            )
        elif axis.n > 1 or (axis.label and axis.label != "y"):
            label = f" ({axis.label[:20]})" if axis.label else ""
            lines.append(
                f"AXIS {number}{label}: {axis.n} FROM {axis.origin:.10g}, EVERY {axis.step:.10g} {axis.unit[:8]}"
            )
    if read_line(header):
        return [*lines, "THE BINS FOLLOW A CROOKED LINE, ALONG WHICH X IS MEASURED"]
    rotate = cube_of(header).rotate
    return [*lines, f"GRID ROTATION: {rotate:.9g} DEGREES COUNTER-CLOCKWISE FROM SURVEY X"]


def _corner_lines(numbers: Array, points: Array) -> list[str]:
    """Four corners, or the two ends of a line."""
    if len(points) > 2:
        names = [
            f"CORNER {count}: INLINE {iline}, CROSSLINE {xline}" for count, (iline, xline, _) in enumerate(numbers, 1)
        ]
    else:
        ends = zip(("FIRST", "LAST"), numbers, strict=False)
        names = [f"{end} BIN: CDP {cdp}, INLINE {iline}, CROSSLINE {xline}" for end, (iline, xline, cdp) in ends]
    return [f"{name}, X {x:.3f}, Y {y:.3f}" for name, (x, y) in zip(names, points.round(3) + 0.0, strict=True)]


def _places_of_list(headers: HeaderRows) -> list[str]:
    """Stacked traces show their grid by their own numbers and coordinates."""
    sample = headers.sample()
    is_stacked = headers.keys.get("traces_in_bin") or not sample[:, INDEX["offset"]].any()
    if not (is_stacked and len(sample) and np.ptp(bin_centres(sample), axis=0).any() and bin_numbers(sample).any()):
        return []
    if not np.ptp(bin_numbers(sample)[:, :2], axis=0).all():
        ends = np.vstack([headers.rows(0, 1), headers.rows(len(headers) - 1, len(headers))])
        return _corner_lines(bin_numbers(ends), bin_centres(ends))
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(SeisdmoError):
        lines = LineGeometry(headers, None, None)
        points = lines.grid.points(lines.grid.corners)
        numbers = np.column_stack([lines.numbering.at(points, field) for field in ("iline", "xline", "iline")])
        return _corner_lines(np.rint(numbers).astype(np.int64), points)
    return []
