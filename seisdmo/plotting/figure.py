"""Pictures of seismic data, in each view. Time runs down, and users' words are drawn as they are."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, is_depth
from seisdmo.core.description import AVO_TERMS
from seisdmo.formats.text import readable
from seisdmo.formats.tfile.cube_bins import NUMBER_LABELS

from .panels import Panel
from .style import own_style

FORMATS = ("png", "pdf", "svg")
_NARROWEST = 0.1
_MOST_DOTS = 30000  # of a crossplot: the strongest, and as many of the rest
_TINT = 0.35  # opacity of a velocity over an image


@dataclass(frozen=True)
class Look:
    view: str
    title: str
    clip: float | None
    pclip: float
    shared: bool
    size: tuple[float | None, float | None]
    picks: Sequence[Array]
    colour: str
    remark: str  # small, in a corner


def clip_level(panels: Sequence[Panel], pclip: float) -> float:
    """A percentile of the samples that are not as good as zero, so that sparse synthetics show too."""
    sizes = np.abs(
        np.concatenate([face.ravel()[:: 1 + face.size // 300000] for panel in panels for face in panel.faces])
    )
    sizes = sizes[sizes > 1e-4 * sizes.max(initial=0)]
    return float(np.percentile(sizes, pclip)) if sizes.size else 1.0


def is_colour_map(name: str) -> bool:
    return name in matplotlib.colormaps


def encode(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    with own_style():
        figure.savefig(buffer, format=form)
    return buffer.getvalue()


class Picture(Figure):
    """A notebook shows it even if pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return encode(self, "png")


def draw(panels: Sequence[Panel], look: Look) -> Figure:
    with own_style():
        count, narrow = len(panels), look.view in ("semblance", "curves")
        width = min(16.0, 1.6 + count * (3.0 if narrow or count > 2 else 4.6 if count == 2 else 6.4))
        width = max(width, 7.0 * count if look.view == "cube" else 5.0)
        figure = Picture(
            figsize=(look.size[0] or width, look.size[1] or (6.5 if look.view in ("cube", "map") else 5.2))
        )
        common = look.clip or (clip_level(panels, look.pclip) if look.shared else None)
        clips = [common or clip_level([panel], look.pclip) for panel in panels]
        if look.view == "cube":
            for part, panel, clip in zip(figure.subfigures(1, count, squeeze=False)[0], panels, clips, strict=True):
                cube(part, panel, clip)
        else:
            # Time and depth share no scale, nor do two datums, and a slice keeps its own.
            alike = len({is_depth(panel.axes[0]) and caption(panel.axes[0]) for panel in panels}) == 1
            is_tied = alike and not any(panel.is_slice or panel.mesh is not None for panel in panels)
            frames = figure.subplots(1, count, sharey=is_tied, squeeze=False)[0]
            for quantity in dict.fromkeys(panel.quantity for panel in panels):
                own = [number for number, panel in enumerate(panels) if panel.quantity == quantity]
                _draw_flat(figure, frames, panels, clips, own, look)
            for frame in frames[1:] if is_tied else ():
                frame.set_ylabel("")
        if look.remark:
            figure.supxlabel(look.remark, x=0.99, ha="right", fontsize=8)
        if look.title:
            figure.suptitle(look.title)
        return figure


def _draw_flat(
    figure: Figure, frames: Any, panels: Sequence[Panel], clips: Sequence[float], numbers: list[int], look: Look
) -> None:
    """The panels with these numbers, which hold one quantity and share its scale."""
    is_tinted = look.picks and look.view == "grey"
    coloured = [look.picks[number] if is_tinted else panels[number].faces[0] for number in numbers]
    extremes, shown = (min(float(each.min()) for each in coloured), max(float(each.max()) for each in coloured)), None
    for number in numbers:
        frame, panel, picks = frames[number], panels[number], look.picks[number] if look.picks else None
        view = FLAT[look.view] if panel.mesh is None else slice_map
        shown = view(frame, panel, ViewOptions(clips[number], picks, look.colour, extremes))
        finish(frame, panel)
        frame.set_title(panel.title)
    if shown is not None:
        figure.colorbar(shown, ax=list(frames[numbers]), label=panels[numbers[0]].quantity, pad=0.02, aspect=30)


class ViewOptions(NamedTuple):
    clip: float
    picks: Array | None
    colour: str
    extremes: tuple[float, float]  # of all the picture's panels of that quantity


def caption(axis: Axis) -> str:
    return readable(axis.label) + (f" ({readable(axis.unit)})" if axis.unit else "")


def _edges(axis: Axis) -> tuple[float, float]:
    half = (axis.step or 1.0) / 2
    return axis.origin - half, axis.origin + half * (2 * axis.n - 1)


def _label(frame: Any, down: Axis, across: Axis) -> None:
    frame.set_xlabel(caption(across))
    frame.set_ylabel(caption(down))
    frame.locator_params(axis="x", nbins=3 if abs(across.origin) > 5e4 else 5)
    for name, axis in (("x", across), ("y", down)):
        if axis.label in NUMBER_LABELS.values():
            frame.locator_params(axis=name, integer=True)


def _image(frame: Any, face: Array, down: Axis, across: Axis, **style: Any) -> Any:
    _label(frame, down, across)
    extent = (*_edges(across), *_edges(down)[::-1])
    return frame.imshow(face.T, extent=extent, aspect="auto", interpolation_stage="data", **style)


def _seismic(frame: Any, face: Array, down: Axis, across: Axis, clip: float, colour: str = "") -> None:
    _image(frame, face, down, across, cmap=colour or "gray_r", vmin=-clip, vmax=clip, interpolation="lanczos")


def grey(frame: Any, panel: Panel, options: ViewOptions) -> Any:
    """Picks are a velocity for each sample, and tint the image."""
    own_colour = options.colour if options.picks is None else ""
    _seismic(frame, panel.faces[0], panel.axes[0], panel.axes[1], options.clip, own_colour)
    if options.picks is None:
        return None
    low, high = options.extremes
    style = {"cmap": options.colour or "turbo", "vmin": low, "vmax": high, "interpolation": "bilinear"}
    return _image(frame, options.picks, panel.axes[0], panel.axes[1], alpha=_TINT, **style)


def colour(frame: Any, panel: Panel, options: ViewOptions) -> Any:
    low, high = options.extremes
    style = {"cmap": options.colour or "viridis", "vmin": low, "vmax": high}
    if panel.quantity.startswith(("Velocity", "Eta")):  # which is straight between its nodes
        style["interpolation"] = "bilinear"
    return _image(frame, panel.faces[0], panel.axes[0], panel.axes[1], **style)


def semblance(frame: Any, panel: Panel, options: ViewOptions) -> Any:
    time, velocity = panel.axes
    top = options.extremes[1] or 1.0
    style = {"cmap": options.colour or "magma_r", "vmin": 0, "vmax": top, "interpolation": "bilinear"}
    shown = _image(frame, panel.faces[0], time, velocity, **style)
    if options.picks is not None:
        frame.plot(options.picks, time.values, color="deepskyblue", linewidth=1.5, scalex=False, scaley=False)
    return shown


def wiggle(frame: Any, panel: Panel, options: ViewOptions) -> None:
    time, across = panel.axes
    gap = abs(across.step) or 1.0
    for place, trace in zip(across.values, panel.faces[0], strict=True):
        swing = place + gap * np.clip(trace / options.clip, -2, 2)
        frame.plot(swing, time.values, color="black", linewidth=0.5)
        frame.fill_betweenx(
            time.values, place, swing, where=swing > place, interpolate=True, color="black", linewidth=0
        )
    frame.set_ylim(_edges(time)[::-1])
    frame.set_xlim(across.values.min() - 1.5 * gap, across.values.max() + 1.5 * gap)
    _label(frame, time, across)


def curves(frame: Any, panel: Panel, options: ViewOptions) -> None:
    time, across = panel.axes
    for place, trace in zip(across.values, panel.faces[0], strict=True):
        frame.plot(trace, time.values, linewidth=1.2, label=f"{place:.8g}", color="black" if across.n == 1 else None)
    if 1 < across.n <= 10:
        frame.legend(title=caption(across))
    low, high = options.extremes
    if high > low:
        frame.set_xlim(low - 0.06 * (high - low), high + 0.06 * (high - low))
    frame.set_ylim(_edges(time)[::-1])
    frame.set_xlabel(panel.quantity or "Amplitude")
    frame.set_ylabel(caption(time))
    frame.grid(alpha=0.3)


def survey_map(frame: Any, panel: Panel, options: ViewOptions) -> None:
    """The faces are midpoints, receivers and sources, and perhaps a crooked line, as (x, y) rows."""
    styles = ("Midpoints", ".", "0.7", 3), ("Receivers", "v", "tab:blue", 9), ("Sources", "*", "tab:red", 16)
    for points, (name, marker, shade, size) in zip(panel.faces[:3], styles, strict=True):
        frame.scatter(*points.T, s=size, marker=marker, color=shade, linewidths=0, label=name, rasterized=True)
    for line in panel.faces[3:]:
        frame.plot(*line.T, color="black", linewidth=1.0, label="Line of bins")
    _label(frame, panel.axes[1], panel.axes[0])
    frame.set_aspect("equal", "datalim")
    frame.figure.legend(
        *frame.get_legend_handles_labels(), loc="outside lower center", ncols=4, markerscale=2.5, frameon=False
    )


def crossplot(frame: Any, panel: Panel, options: ViewOptions) -> Any:
    """Points are coloured by their time. Of the crowd near zero, only some are drawn."""
    across, up, times = panel.faces[0]
    sizes = np.abs(across) / (np.std(across) or 1.0) + np.abs(up) / (np.std(up) or 1.0)
    order = np.argsort(sizes, kind="stable")
    crowd = order[:-_MOST_DOTS]
    drawn = np.r_[crowd[:: 1 + crowd.size // _MOST_DOTS], order[-_MOST_DOTS:]]
    style = {"s": 4, "linewidths": 0, "cmap": options.colour or "viridis", "rasterized": True}
    shown = frame.scatter(across[drawn], up[drawn], c=times[drawn], **style)
    for line in (frame.axhline, frame.axvline):
        line(0, color="0.5", linewidth=0.6, zorder=0)
    _label(frame, panel.axes[0], panel.axes[1])
    return shown


def slice_map(frame: Any, panel: Panel, options: ViewOptions) -> Any:
    """The face is (row, column). Seismic amplitudes are grey, and other quantities have a scale."""
    assert panel.mesh is not None
    low, high = options.extremes if panel.quantity else (-options.clip, options.clip)
    style = {"cmap": options.colour or ("viridis" if panel.quantity else "gray_r"), "vmin": low, "vmax": high}
    if panel.quantity.lower().startswith(AVO_TERMS):  # whose sign matters most
        largest = max(-low, high) or 1.0
        style = {"cmap": options.colour or "RdBu", "vmin": -largest, "vmax": largest}
    shown = frame.pcolormesh(panel.mesh[..., 0], panel.mesh[..., 1], panel.faces[0], rasterized=True, **style)
    centre = panel.mesh.mean(axis=(0, 1))
    for point, text in panel.marks:
        sides = {"ha": "left" if point[0] < centre[0] else "right", "va": "top" if point[1] < centre[1] else "bottom"}
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        frame.annotate(text, point, color="tab:blue", fontsize=8, bbox=box, **sides)
        frame.plot(*point, marker="o", markersize=3, color="tab:blue")
    _label(frame, panel.axes[1], panel.axes[0])
    frame.use_sticky_edges = False
    frame.margins(0.06)
    frame.set_aspect("equal")
    return shown if panel.quantity else None


def finish(frame: Any, panel: Panel) -> None:
    """What any flat view adds for a time slice, or for gathers."""
    if panel.is_slice:
        frame.invert_yaxis()
        frame.set_aspect(panel.stretch)
    if panel.ticks:
        frame.set_xticks(panel.ticks.places, [str(value) for value in panel.ticks.values])
        frame.set_xlabel(panel.ticks.field)
        for edge in panel.ticks.edges:
            frame.axvline(edge, color="tab:blue", linewidth=0.6)


def _cube_sides(x: Axis, y: Axis, stretch: float) -> tuple[float, float]:
    """The time slice's width and height, of a longer side of 1: true to scale, if that leaves both readable."""
    sides = np.array([abs(axis.step) * axis.n or 1.0 for axis in (x, y)]) * [1, stretch]
    return tuple(np.maximum(sides / sides.max(), _NARROWEST)) if x.unit == y.unit else (1.0, 2 / 3)


def cube(figure: Any, panel: Panel, clip: float) -> None:
    """Three faces unfolded: the time slice on top, and the two sections below."""
    (time, x, y), (at_time, at_x, at_y) = panel.axes, panel.cuts
    wide, high = _cube_sides(x, y, panel.stretch)
    (top, spare), (front, side) = figure.subplots(2, 2, width_ratios=(wide, high), height_ratios=(high, 1))
    spare.axis("off")
    faces = (
        (top, panel.faces[2].T, y, x, at_y, at_x),
        (front, panel.faces[0], time, x, at_time, at_x),
        (side, panel.faces[1], time, y, at_time, at_y),
    )
    for frame, face, down, across, level, place in faces:
        _seismic(frame, face, down, across, clip)
        frame.axhline(level, color="tab:blue", linewidth=0.6)
        frame.axvline(place, color="tab:blue", linewidth=0.6)
    top.invert_yaxis()
    if x.unit == y.unit:
        for frame, shape in ((top, high / wide), (front, 1 / wide), (side, 1 / high), (spare, 1)):
            frame.set_box_aspect(shape)
    top.set(xlabel="", xticklabels=[])
    side.set(ylabel="", yticklabels=[])
    cuts = (f"{caption(axis)}: {round(value, 9):.8g}" for axis, value in zip(panel.axes, panel.cuts, strict=True))
    spare.text(0.05, 0.05, "\n".join(["Cut at", *cuts, *(text for _, text in panel.marks)]), va="bottom")
    if panel.title:
        figure.suptitle(panel.title)


FLAT: dict[str, Callable[[Any, Panel, ViewOptions], Any]] = {
    "grey": grey,
    "colour": colour,
    "semblance": semblance,
    "wiggle": wiggle,
    "curves": curves,
    "map": survey_map,
    "crossplot": crossplot,
}
