"""Writes the page: one file, with its style, its script and its data inside."""

import base64
import html
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.field import Nodes
from seisdmo.picking.options import IntervalLimits

from ..field import Scan
from ..gathers import Gather

_LARGEST = 127  # a sample is one signed byte
_HEADROOM = 1.5  # over the 99th percentile, in seismic samples


class Outline(NamedTuple):
    """What holds for every panel."""

    title: str
    scan: Scan
    picks: Sequence[Nodes]
    layers: IntervalLimits
    places: Array  # survey coordinates of the panels, as the table has them
    heading: str  # of the table
    table_name: str
    gather_time: Axis | None
    has_stack: bool


class Panel(NamedTuple):
    semblance: Array
    stack: Array | None
    gather: Gather | None


def page_pieces(outline: Outline, panels: Iterable[Panel]) -> Iterator[bytes]:
    """Each panel is an element of its own, which the script parses only when it is shown."""
    files = resources.files(__package__)
    scripts = sorted((file for file in files.iterdir() if file.name.endswith(".js")), key=lambda file: file.name)
    modules = {
        file.name.removesuffix(".js"): f"data:text/javascript;base64,{base64.b64encode(file.read_bytes()).decode()}"
        for file in scripts
    }
    before, after = (files / "page.html").read_text("utf-8").split("<!-- data -->")
    before = before.replace("/* style */", (files / "page.css").read_text("utf-8"))
    before = before.replace('{"imports": {}}', json.dumps({"imports": modules}))
    yield before.replace("<!-- title -->", html.escape(outline.title)).encode("utf-8", "replace")
    yield _element("outline", _outline(outline))
    for number, panel in enumerate(panels):
        yield _element(f"panel-{number}", _panel(panel, outline.scan))
    yield after.encode()


def _element(name: str, content: Any) -> bytes:
    text = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")  # so that no text can end the element
    return f'<script type="application/json" id="{name}">{text}</script>\n'.encode()


def _axis(axis: Axis) -> dict[str, float]:
    return {"n": axis.n, "origin": axis.origin, "step": axis.step or 1.0}


def _outline(outline: Outline) -> dict[str, Any]:
    scan = outline.scan
    content = {
        "title": outline.title,
        "tau": _axis(scan.tau),
        "velocities": _axis(Axis(scan.velocities.n, float(scan.trials[0]), abs(scan.velocities.step))),
        "x": _axis(scan.grid.x),
        "y": _axis(scan.grid.y),
        "velocityUnit": scan.velocities.unit,
        "lengthUnit": scan.grid.x.unit,
        "layers": outline.layers._asdict(),
        "places": outline.places.tolist(),
        "picks": [
            [{"time": round(t, 9), "velocity": float(f"{v:.7g}")} for t, v in zip(*each, strict=True)]
            for each in outline.picks
        ],
        "heading": outline.heading,
    }
    # Unsaved edits are kept under this name, so that they return to these picks and to no others.
    name = f"seisdmo-picks-{zlib.crc32(json.dumps(content).encode()):08x}"
    gather_time = _axis(outline.gather_time) if outline.gather_time else None
    return content | {
        "name": name,
        "tableName": outline.table_name,
        "gatherTime": gather_time,
        "hasStack": outline.has_stack,
    }


def _packed(values: Array, largest: float) -> dict[str, Any]:
    scale = float(largest) / _LARGEST or 1.0
    levels = np.rint(values / scale).clip(-_LARGEST, _LARGEST).astype(np.int8)
    return {"scale": scale, "levels": base64.b64encode(levels.tobytes()).decode()}


def _seismic(values: Array) -> dict[str, Any]:
    sizes = np.abs(values)
    return _packed(values, _HEADROOM * np.percentile(sizes[sizes >= 1e-3 * sizes.max()], 99))


def _panel(panel: Panel, scan: Scan) -> dict[str, Any]:
    content: dict[str, Any] = {"semblance": _packed(scan.rising(panel.semblance), panel.semblance.max())}
    if panel.stack is not None:
        content["stack"] = _seismic(scan.rising(panel.stack))
    if gather := panel.gather:
        content["gather"] = _seismic(gather.traces) | {
            "halfOffsets": [float(f"{h:.5g}") for h in gather.half_offsets],
            "velocities": [float(f"{velocity:.5g}") for velocity in gather.velocities],
            "distance": gather.distance,
        }
    return content
