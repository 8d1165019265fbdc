from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.arrangement import Arrangement
from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Grid
from seisdmo.core.velocity import VelocityField
from seisdmo.formats.rsf.gridded import read_regular_cube
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import layout_of
from seisdmo.formats.segy.depth import is_depth
from seisdmo.formats.segy.trace_keys import INDEX as WORDS
from seisdmo.formats.segy.trace_keys import KEYS
from seisdmo.formats.text import readable
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.plotting.figure import FORMATS, Look, clip_level, draw, is_colour_map
from seisdmo.plotting.gain import GAINS, with_gain
from seisdmo.plotting.panels import VIEWS, Panel, choose_view, cube_panel, flat_panels, labelled_by, map_panel
from seisdmo.processing.headers.expressions import unknown_word

from .shared.command import command
from .shared.keys import FLAG, INDEX, POSITIVE, TEXT, Kind, choice, keys
from .shared.lengths import places_on_axes, vtype_key
from .shared.session import Session
from .shared.tfile import head_key, headers_or_axes, open_headers

_SEISMIC = ("grey", "wiggle", "cube")
_VIEW = Kind(
    "|".join(VIEWS),
    f"one of {', '.join(VIEWS)}",
    {**dict(zip(VIEWS, VIEWS, strict=True)), "gray": "grey", "color": "colour"}.get,
)


@command("seisdmo plot")
@keys(
    ("view", _VIEW, None, "Default: chosen from the data."),
    ("format", choice(*FORMATS), None, "Default: by the name in output=, else png."),
    ("title", TEXT, "", "Above the picture."),
    ("pclip", POSITIVE, 99.0, "Percentile of the amplitudes at which to clip."),
    ("clip", POSITIVE, None, "The amplitude at which to clip instead."),
    ("gain", choice(*GAINS), "auto", "Display gain. auto applies AGC, and says so, where decay would leave a blank."),
    ("label", TEXT, None, "Label the traces by this header word, such as fldr or offset."),
    ("color", TEXT, "", "A Matplotlib colour map."),
    ("frame1", INDEX, None, "Cube: the time slice, from 0. Default: the strongest."),
    ("frame2", INDEX, None, "Cube: the sample along x. Default: the middle."),
    ("frame3", INDEX, None, "Cube: the sample along y. Default: the middle."),
    ("picks", TEXT, None, "A velocity, in any form that vel= takes, to draw on semblance or over an image."),
)
@vtype_key
@keys(
    ("beside", TEXT, None, "More RSF files to draw in the same row, separated by colons."),
    ("titles", TEXT, None, "One title for each panel, separated by colons."),
    ("shared", FLAG, True, "Clip all the panels alike."),
    ("width", POSITIVE, None, "Inches. Default: to suit."),
    ("height", POSITIVE, None, "Inches. Default: to suit."),
)
@head_key
def program(
    session: Session, view: str | None, beside: str | None, titles: str | None, picks: str | None, **given: Any
) -> None:
    """Draw a section, cube, wiggles, curves, semblance or survey map, as PNG, PDF or SVG.

    A scan, a series of apertures, gathers and semblance are shown as a row of up to six panels.

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo plot title="The sigmoid model" > model.png
    """
    require(given["pclip"] <= 100, f"pclip={given['pclip']:g} is a percentile; give at most 100")
    require(
        not given["color"] or is_colour_map(given["color"]),
        f"color={given['color']} is no Matplotlib colour map; try gray or seismic",
    )
    require(max(given["width"] or 0, given["height"] or 0) <= 60, "width= and height= are inches; give at most 60")
    files = [session.input(), *(session.open(path) for path in (beside.split(":") if beside else ()))]
    data = files[0]
    view = view or (
        "map"
        if data.is_integer and data.nt >= KEYS and data.axes[0].step == 1
        else choose_view(data.axes, data.header.get("content"))
    )
    require(not picks or view in ("semblance", "grey"), "picks= goes on view=semblance or view=grey; give one")
    sources, panels = list[RsfInput](), list[Panel]()
    for file in files:
        file.allow_rereading()
        found = _panels(session, file, view, given)
        if given["label"]:
            require(len(found) == 1 and view in ("grey", "wiggle"), "label= goes on one section of traces; drop it")
            found = [labelled_by(found[0], given["label"], _word_of(session, file, given))]
        sources, panels = sources + [file] * len(found), panels + found
    for number, name in enumerate(titles.split(":")[: len(panels)] if titles else ()):
        panels[number] = replace(panels[number], title=readable(name))
    lines = []
    for number, file in enumerate(sources if picks else ()):
        field = session.velocity(picks or "", "", places_on_axes(session, file), "picks")
        if view == "semblance":
            lines.append(_on_semblance(field, file, panels[number]))
        else:
            lines.append(_over_image(field, file, panels[number]))
            unit = panels[number].axes[1].unit
            panels[number] = replace(panels[number], quantity=f"Velocity ({unit}/s)" if unit else "Velocity")
    title = readable(given["title"] or data.header.get("title"))
    remark = ""
    if view in _SEISMIC and not data.header.get("content") and (given["gain"] == "agc" or not given["clip"]):
        panels, remark = with_gain(panels, given["gain"], clip_level(panels, given["pclip"]))
    if omitted := next((panel.omitted for panel in panels if panel.omitted), ""):
        warn(f"the picture leaves out {omitted}; choose others with seisdmo window")
        remark = f"{remark}    Left out: {readable(omitted)}".strip()
    look = Look(
        view,
        title,
        given["clip"],
        given["pclip"],
        given["shared"],
        (given["width"], given["height"]),
        lines,
        given["color"],
        remark,
    )
    ending = (session.shared["output"] or "").rpartition(".")[2].lower()
    session.bytes_output().write(draw(panels, look, given["format"] or (ending if ending in FORMATS else "png")))


def _panels(session: Session, file: RsfInput, view: str, given: dict[str, Any]) -> list[Panel]:
    if view == "map":
        return [_map(session, file, given["head"])]
    if view == "cube":
        return [cube_panel(file.read, file.axes, [given[f"frame{number}"] for number in (1, 2, 3)])]
    content, unit = file.header.get("content"), file.header.get("unit")
    quantity = "Semblance" if view == "semblance" else content.capitalize() + (f" ({unit})" if unit else "")
    return flat_panels(file.read, file.axes, view, quantity, file.header.numbers("apertures"))


def _word_of(session: Session, file: RsfInput, given: dict[str, Any]) -> Array:
    word = given["label"]
    require(word in WORDS, f"in label=, {unknown_word(word)}")
    headers = headers_or_axes(session, file, given["head"] if file is session.data else None)
    return np.concatenate([rows[:, WORDS[word]].copy() for _, rows in headers.blocks()])


def _on_semblance(field: VelocityField, file: RsfInput, panel: Panel) -> Array:
    grid = Grid(file.spaced_axis(3), file.spaced_axis(4), file.header.number("rotate", 0.0))
    return field.at(grid.centres(panel.number, panel.number + 1), file.time())[0]


def _over_image(field: VelocityField, file: RsfInput, panel: Panel) -> Array:
    is_placed = not field.lateral or not file.header.get("head")
    require(
        panel.traces and is_placed and not is_depth(panel.axes[0]),
        f"picks= goes over a section in time whose axes give its place, and {file.name} is none; drop picks=",
    )
    cube = read_regular_cube(file, layout_of(file.header), None, None)
    return field.at(cube.midpoints(np.array(panel.traces)), file.time())


def _map(session: Session, file: RsfInput, head: str | None) -> Panel:
    headers = TraceHeaders(file) if file.is_integer and not head else open_headers(session, file, head)
    require(headers, "view=map needs trace headers; plot the tfile itself, or give head=")
    assert headers is not None
    geometry = HeaderGeometry(headers)
    require(geometry.has_coordinates, f"the coordinates in {headers.name} are all zero; load them with seisdmo header")
    return map_panel(geometry, Arrangement(geometry).line, headers.file.header.get("length_unit"))
