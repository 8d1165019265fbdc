"""Display gain, for raw data whose decay would leave all but the first arrivals blank."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import is_depth
from seisdmo.core.errors import warn

from .panels import Panel

GAINS = ("auto", "none", "agc")
_WINDOWS = 8  # in a trace
_BLANK = 0.02  # of the clip: an rms that shows as even grey
_BLANK_FRACTION = 0.5  # of the picture
_SILENT = 1e-7  # of the clip: a synthetic's rounding, which has nothing to show


def _window_rms(face: Array) -> Array:
    edges = np.linspace(0, face.shape[1], _WINDOWS + 1).astype(np.intp)
    return np.sqrt(np.add.reduceat(face.astype(np.float64) ** 2, edges[:-1], axis=1) / np.diff(edges))


def would_be_blank(panels: Sequence[Panel], clip: float) -> bool:
    """Whether the data decay: all the later half is faint, and yet holds something."""
    faces = [panel.faces[0] for panel in panels if panel.faces[0].shape[1] >= 8 * _WINDOWS]
    if not faces:
        return False
    rms = np.vstack([_window_rms(face) for face in faces]) / clip
    rms = rms[rms.any(axis=1)]
    if not rms.size:
        return False
    typical = np.median(rms, axis=0)
    later = typical[_WINDOWS // 2 : -1]  # the last window may be padding
    is_fading = later[0] > 1.2 * later[-1] or typical[_WINDOWS // 2 - 1] > 1.2 * later[0]
    return bool((rms < _BLANK).mean() > _BLANK_FRACTION and is_fading and _SILENT < later.min() <= later.max() < _BLANK)


def _agc(face: Array) -> Array:
    half, nt = max(face.shape[1] // (2 * _WINDOWS), 1), face.shape[1]
    low, high = (np.clip(np.arange(nt) + shift, 0, nt) for shift in (-half, half + 1))
    energy, live = (
        np.pad(np.cumsum(each, axis=1), [(0, 0), (1, 0)]) for each in (face.astype(np.float64) ** 2, face != 0)
    )
    floor = _SILENT**2 * energy[:, -1:] + 1e-300
    return face * np.sqrt((live[:, high] - live[:, low]) / (energy[:, high] - energy[:, low] + floor))


def with_gain(panels: Sequence[Panel], gain: str, clip: float) -> tuple[list[Panel], str]:
    """The panels, and a remark for the picture if they have been gained."""
    is_in_time = not any(is_depth(panel.axes[0]) or panel.is_slice for panel in panels)
    if gain == "none" or not (gain == "agc" or (is_in_time and would_be_blank(panels, clip))):
        return list(panels), ""
    if gain == "auto":
        warn("decay would leave this picture blank, so it has display gain (AGC); gain=none shows true amplitudes")
    return [_gained(panel) for panel in panels], "Display gain: AGC"


def _gained(panel: Panel) -> Panel:
    faces = [_agc(face) for face in panel.faces[:2]]
    if len(panel.faces) > 2:  # a cube's time slice has one time, and so one gain
        level = panel.faces[2]
        faces.append(level / (np.sqrt(np.mean(level[level != 0].astype(np.float64) ** 2)) if level.any() else 1.0))
    return replace(panel, faces=faces)
