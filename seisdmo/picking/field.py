"""One rms velocity field for all the panels of a scan, as a few picks under each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth, check_velocity
from seisdmo.core.errors import require, warn
from seisdmo.core.field import Nodes, corners_of
from seisdmo.core.geometry import Grid

from .fitting import Fit, Mesh, mesh_for, nodes_for
from .options import IntervalLimits, PickingOptions
from .peaks import Peaks, peaks_of
from .trend import rough_paths

_TURNS = 3
_NEAR = 0.025  # in ln v: a peak within this of the field, or within part of its own width, belongs to it
_NEAR_WIDTH = 0.7
_NEAR_MULTIPLE = 0.012  # what may be a multiple belongs only if the other peaks lead to it
_STRONG = 0.5  # of the usual best peak
_TOLERANCE = 0.004  # in ln v, between the smooth field and the straight pieces between picks
_PICKS_APART, _MOST_ON_PEAKS = 0.15, 10  # seconds, and a count


@dataclass(frozen=True)
class Scan:
    tau: Axis
    velocities: Axis
    grid: Grid

    @property
    def trials(self) -> Array:
        """The velocities, rising."""
        return np.sort(check_velocity(self.velocities.values, "the velocity axis o2"))

    def rising(self, panel: Array) -> Array:
        return panel[:: -1 if self.velocities.step < 0 else 1]


def pick_field(panels: Iterable[Array], scan: Scan, options: PickingOptions, guide: Earth | None) -> list[Nodes]:
    """`panels` are semblance (velocity, time), and are read once."""
    tau, trials, layers = scan.tau, scan.trials, options.layers(scan.trials)
    found = [peaks_of(scan.rising(panel), tau, trials, number) for number, panel in enumerate(panels)]
    peaks, nodes = _scaled(found), nodes_for(tau)
    usual = np.average(peaks.log_velocity, weights=peaks.height**4) if peaks.time.size else np.log(trials).mean()
    mesh = mesh_for(nodes, scan.grid, float(np.exp(usual)))
    if not peaks.time.size:
        warn("the semblance is zero everywhere, so the picks are only a guess; check the scan's input")
    centres = scan.grid.centres(0, scan.grid.size)
    guided = guide.rms_at(centres, nodes) if guide else None
    low, high = (np.broadcast_to(side, (mesh.panels, nodes.n)) for side in _bounds(trials, guided, options))
    field, peaks = _smooth_field(peaks, mesh, np.log(low), np.log(high), guided, layers, options.stiffness)
    _warn_of_edges(peaks, scan)
    smooth = layers.held(mesh.times, np.exp(field), low, high)
    starts, picks, outside = np.searchsorted(peaks.panel, np.arange(mesh.panels + 1)), [], 0
    for number, function in enumerate(smooth):
        function = np.interp(tau.values, mesh.times, function)
        rows = _rows(function, tau, peaks.take(slice(*starts[number : number + 2])))
        own = guide.rms_at(centres[[number]], tau)[0, rows] if guide else None
        held = layers.held(tau.values[rows], function[rows], *_bounds(trials, own, options))
        outside += own is not None and np.abs(held / own - 1).max() > options.corridor + _TOLERANCE
        picks.append(Nodes(tau.values[rows], held))
    if outside:
        warn(f"{outside} panels leave the corridor, since vel= needs layers beyond vintmin= or vintmax=; widen those")
    return picks


def _scaled(found: list[Peaks]) -> Peaks:
    """All of them, with a height of 1 for a good panel's best, since scans differ in how high they go."""
    peaks = Peaks(*map(np.concatenate, zip(*found, strict=True)))
    best = [each.height.max() for each in found if each.height.size]
    return peaks._replace(height=np.minimum(peaks.height / np.percentile(best or [1.0], 75), 1.0))


def _bounds(trials: Array, guided: Array | None, options: PickingOptions) -> tuple[Array, Array]:
    """The scan's range or, given a guide, the part of its corridor that is nearest to that."""
    if guided is None:
        return trials[0], trials[-1]
    corridor = max(options.corridor - _TOLERANCE, options.corridor / 2)
    low, high = (1 - corridor) * guided, (1 + corridor) * guided
    require(
        np.max(high) > trials[0] and np.min(low) < trials[-1],
        f"the corridor about vel= lies outside the scan, {trials[0]:g} to {trials[-1]:g}; give a guide in its unit",
    )
    return np.clip(trials[0], low, high), np.clip(trials[-1], low, high)


def _smooth_field(
    peaks: Peaks, mesh: Mesh, low: Array, high: Array, guided: Array | None, layers: IntervalLimits, stiffness: float
) -> tuple[Array, Peaks]:
    """ln v (panel, node), and the strong peaks that it follows."""
    fit, guide = Fit(mesh, stiffness), np.zeros(low.shape) if guided is None else np.log(guided)
    field = rough_paths(peaks, mesh, low, high, layers, stiffness)
    if guided is not None and not peaks.time.size:
        return guide, peaks
    near = np.where(peaks.is_multiple, _NEAR_MULTIPLE, np.maximum(_NEAR, _NEAR_WIDTH * peaks.width))
    for _ in range(_TURNS):
        # Tukey's weights, which are zero from twice `near`.
        trust = np.maximum(1 - (fit.misses(peaks, field) / (2 * near)) ** 2, 0) ** 2
        field = fit.solve(peaks, trust, guide, field)
    misses = np.abs(fit.misses(peaks, np.clip(field, low, high)))
    return field, peaks.take((misses < np.where(peaks.is_on_edge, _NEAR, near)) & (peaks.height > _STRONG))


def _warn_of_edges(peaks: Peaks, scan: Scan) -> None:
    edge = peaks.take(peaks.is_on_edge)
    middle = np.log(scan.trials[[0, -1]]).mean()
    sides = (
        ("lowest", "lower v0=", edge.log_velocity < middle),
        ("highest", "raise nv= or dv=", edge.log_velocity > middle),
    )
    for name, remedy, chosen in sides:
        if chosen.any():
            times, count = edge.time[chosen], np.unique(edge.panel[chosen]).size
            when = f"{times.min():.2f}" + (f" to {times.max():.2f}" if np.ptp(times) else "")
            warn(
                f"picks sit on the edge of the scan, at its {name} velocity, in {count} of {scan.grid.size} panels "
                f"at {when} s; {remedy} in mvasemb"
            )


def _rows(function: Array, tau: Axis, peaks: Peaks) -> Array:
    """The samples that get a pick: both ends, the best peaks, and wherever else the function curves."""
    rows = [0, tau.n - 1]
    for time in peaks.time[np.argsort(-peaks.height, kind="stable")]:
        is_apart = np.abs(tau.origin + tau.step * np.array(rows) - time).min() > _PICKS_APART
        if is_apart and len(rows) < 2 + _MOST_ON_PEAKS:
            rows.append(round((time - tau.origin) / tau.step))
    return corners_of(function[None], rows, _TOLERANCE)
