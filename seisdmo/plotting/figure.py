"""Pictures of seismic data. Time runs down, and users' words are drawn as they are."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from seisdmo.core.arrays import Array
from seisdmo.formats.segy.depth import is_depth

from . import views
from .panels import Panel
from .style import own_style

FORMATS = ("png", "pdf", "svg")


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
    figure.savefig(buffer, format=form)
    return buffer.getvalue()


def draw(panels: Sequence[Panel], look: Look, form: str) -> bytes:
    with own_style():
        count, narrow = len(panels), look.view in ("semblance", "curves")
        width = min(16.0, 1.6 + count * (3.0 if narrow or count > 2 else 4.6 if count == 2 else 6.4))
        width = max(width, 7.0 * count if look.view == "cube" else 5.0)
        figure = Figure(figsize=(look.size[0] or width, look.size[1] or (6.5 if look.view in ("cube", "map") else 5.2)))
        common = look.clip or (clip_level(panels, look.pclip) if look.shared else None)
        clips = [common or clip_level([panel], look.pclip) for panel in panels]
        if look.view == "cube":
            for part, panel, clip in zip(figure.subfigures(1, count, squeeze=False)[0], panels, clips, strict=True):
                views.cube(part, panel, clip)
        else:
            # Time and depth share no scale, and a slice keeps its own.
            alike = len({is_depth(panel.axes[0]) for panel in panels}) == 1
            is_tied = alike and not any(panel.is_slice for panel in panels)
            frames, shown = figure.subplots(1, count, sharey=is_tied, squeeze=False)[0], None
            coloured = look.picks if look.picks and look.view == "grey" else [panel.faces[0] for panel in panels]
            extremes = (min(float(each.min()) for each in coloured), max(float(each.max()) for each in coloured))
            for number, (frame, panel, clip) in enumerate(zip(frames, panels, clips, strict=True)):
                picks = look.picks[number] if look.picks else None
                shown = views.FLAT[look.view](frame, panel, views.ViewOptions(clip, picks, look.colour, extremes))
                views.finish(frame, panel)
                frame.set_title(panel.title)
                if number and is_tied:
                    frame.set_ylabel("")
            if shown is not None:
                figure.colorbar(shown, ax=list(frames), label=panels[0].quantity, pad=0.02, aspect=30)
        if look.remark:
            figure.supxlabel(look.remark, x=0.99, ha="right", fontsize=8)
        if look.title:
            figure.suptitle(look.title)
        return encode(figure, form)
