"""One field of rms velocity, and one of any eta, for all the panels of a scan, as a few picks under each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seisdmo.core.anisotropy import velocity_ratio
from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import Earth, check_velocity
from seisdmo.core.errors import require, warn
from seisdmo.core.field import Nodes, corners_of
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.scan_keys import Trials, eta_axis, grid_of_panels, read_trials

from .fitting import Fit, Mesh, mesh_for, nodes_for
from .layering import moved_back
from .options import IntervalLimits, PickingOptions
from .peaks import Peaks, peaks_of
from .trend import rough_paths

_TURNS, _TURNS_WITH_RAYS = 3, 3
_BELOW_ETA = 0.02  # an isotropic earth scatters about the first trial, which is usually 0
_NEAR = 0.025  # in ln v: a peak within this of the field, or within part of its own width, belongs to it
_NEAR_WIDTH = 0.7
_NEAR_MULTIPLE = 0.012  # what may be a multiple belongs only if the other peaks lead to it
_STRONG = 0.5  # of the usual best peak
_TOLERANCE = 0.004  # in ln v, between the smooth field and the straight pieces between picks
_TOLERANCE_WITH_ETA = 0.001  # which is for long offsets
_PICKS_APART, _MOST_ON_PEAKS = 0.15, 10  # seconds, and a count


@dataclass(frozen=True)
class Scan:
    tau: Axis
    velocities: Axis
    grid: Grid
    etas: Axis | None = None
    of_eta: Trials | None = None  # what a scan of eta has recorded of itself

    @classmethod
    def of(cls, header: Header) -> "Scan":
        etas = eta_axis(header)
        return cls(
            header.time(), header.spaced_axis(2), grid_of_panels(header), etas, read_trials(header) if etas else None
        )

    @property
    def traces(self) -> int:
        """In a panel."""
        return self.velocities.n * (self.etas or ONE).n

    @property
    def trial_etas(self) -> Array:
        return np.sort(self.etas.values) if self.etas else np.zeros(1)

    @property
    def trials(self) -> Array:
        """The velocities, rising."""
        return np.sort(check_velocity(self.velocities.values, "the velocity axis o2"))

    def rising(self, panel: Array) -> Array:
        """A panel's traces as (eta, velocity, time), with all three rising."""
        steps = (-1 if axis.step < 0 else 1 for axis in (self.etas or ONE, self.velocities))
        return panel.reshape(-1, self.velocities.n, self.tau.n)[:: next(steps), :: next(steps)]


def pick_field(panels: Iterable[Array], scan: Scan, options: PickingOptions, guide: Earth | None) -> list[Nodes]:
    """`panels` are semblance, and are read once. The picks of a scan of eta have two rows: velocity and mean eta."""
    tau, trials, layers = scan.tau, scan.trials, options.layers(scan.trials)
    found = [peaks_of(scan.rising(panel), tau, trials, scan.trial_etas, number) for number, panel in enumerate(panels)]
    peaks, nodes = _scaled(found), nodes_for(tau)
    usual = np.average(peaks.log_velocity, weights=peaks.height**4) if peaks.time.size else np.log(trials).mean()
    mesh = mesh_for(nodes, scan.grid, float(np.exp(usual)))
    if not peaks.time.size:
        warn("the semblance is zero everywhere, so the picks are only a guess; check the scan's input")
    centres = scan.grid.centres(0, scan.grid.size)
    guided = guide.rms_at(centres, nodes) if guide else None
    low, high = (np.broadcast_to(side, (mesh.panels, nodes.n)) for side in _bounds(trials, guided, options))
    fields, peaks = _smooth_fields(peaks, mesh, scan, np.log(low), np.log(high), guided, layers, options.stiffness)
    _warn_of_edges(peaks, scan)
    _warn_of_eta(peaks, scan)
    smooth = layers.held(mesh.times, np.exp(fields[..., 0]), low, high)
    etas = fields[..., 1] if fields.shape[2] > 1 else np.full(smooth.shape, scan.trial_etas[0])
    starts, picks, outside = np.searchsorted(peaks.panel, np.arange(mesh.panels + 1)), [], 0
    for number, both in enumerate(zip(smooth, etas, strict=True)):
        function, eta = (np.interp(tau.values, mesh.times, each) for each in both)
        rows = _rows(function, eta if scan.etas else None, tau, peaks.take(slice(*starts[number : number + 2])))
        own = guide.rms_at(centres[[number]], tau)[0, rows] if guide else None
        held = layers.held(tau.values[rows], function[rows], *_bounds(trials, own, options))
        outside += own is not None and np.abs(held / own - 1).max() > options.corridor + _TOLERANCE
        picks.append(Nodes(tau.values[rows], np.array([held, eta[rows]]) if scan.etas else held))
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


def _smooth_fields(
    peaks: Peaks,
    mesh: Mesh,
    scan: Scan,
    low: Array,
    high: Array,
    guided: Array | None,
    layers: IntervalLimits,
    stiffness: float,
) -> tuple[Array, Peaks]:
    """As a `Fit` has them, and the strong peaks that they follow."""
    fits_eta = scan.trial_etas.size > 1
    fit, guide = Fit(mesh, stiffness, fits_eta), np.zeros(low.shape) if guided is None else np.log(guided)
    usual_eta = _usual_eta(peaks)
    on_ridges = peaks._replace(log_velocity=peaks.log_velocity + peaks.slope * (peaks.eta - usual_eta))
    paths = (
        guide
        if guided is not None and not peaks.time.size
        else rough_paths(on_ridges, mesh, low, high, layers, stiffness)
    )
    fields = np.stack([paths, np.full(low.shape, usual_eta)][: 1 + fits_eta], axis=-1)
    if guided is not None and not peaks.time.size:
        return fields, peaks
    near = np.where(peaks.is_multiple, _NEAR_MULTIPLE, np.maximum(_NEAR, _NEAR_WIDTH * peaks.width))
    least, most, as_found = min(scan.trial_etas[0], 0), scan.trial_etas[-1], peaks
    for turn in range(_TURNS + _TURNS_WITH_RAYS * fits_eta):
        if turn >= _TURNS and scan.of_eta and peaks.time.size:
            rms, eta = (
                layers.held(mesh.times, np.exp(fields[..., 0].mean(axis=0)), *np.exp([low.min(), high.max()])),
                fields[..., 1].mean(axis=0),
            )
            peaks = moved_back(as_found, Nodes(mesh.times, rms), Nodes(mesh.times, eta), scan.of_eta)
        # Tukey's weights, which are zero from twice `near`.
        trust = np.maximum(1 - (fit.misses(peaks, fields) / (2 * near)) ** 2, 0) ** 2
        fields = fit.solve(peaks, trust, guide, fields)
        if fits_eta and not least <= fields[..., 1].min() <= fields[..., 1].max() <= most:
            fields = _with_eta_held(
                peaks, trust, guide, fields.clip([-np.inf, least], [np.inf, most]), Fit(mesh, stiffness, False), fit
            )
    held = fields.copy()
    held[..., 0] = np.clip(fields[..., 0], low, high)
    is_followed = np.abs(fit.misses(peaks, held)) < np.where(peaks.is_on_edge, _NEAR, near)
    return fields, as_found.take(is_followed & (peaks.height > _STRONG))


def _with_eta_held(peaks: Peaks, trust: Array, guide: Array, fields: Array, alone: Fit, both: Fit) -> Array:
    """The velocity that suits this eta."""
    log_velocities = both.misses(peaks, fields * [0, 1])
    return np.dstack(
        [alone.solve(peaks._replace(log_velocity=log_velocities), trust, guide, fields[..., :1]), fields[..., 1:]]
    )


def _usual_eta(peaks: Peaks) -> float:
    weights = peaks.height**4 / peaks.eta_error**2
    return float(np.average(peaks.eta, weights=weights)) if weights.any() else 0.0


def _warn_of_eta(peaks: Peaks, scan: Scan) -> None:
    """From the strong peaks."""
    etas, is_told = scan.trial_etas, np.isfinite(peaks.eta_error)
    if etas.size == 1:
        return
    remedy = "it takes offsets of about 1.5 times the depth, and a smute= that keeps them"
    if not is_told.any():
        warn(f"the offsets are too short to show eta, which is left at {max(etas[0], 0):g}; {remedy}")
    elif (untold := peaks.take(~is_told)).time.size:
        warn(f"the offsets cannot show eta {_where(untold, scan)}, where it keeps its neighbours' value; {remedy}")
    for side, is_beyond, remedy in (
        ("highest", peaks.best_eta > etas[-1], "raise neta= or deta="),
        ("lowest", peaks.best_eta < etas[0] - _BELOW_ETA, "lower eta0="),
    ):
        if (beyond := peaks.take(is_told & is_beyond)).time.size:
            warn(f"picks sit on the edge of the scan, at its {side} eta, {_where(beyond, scan)}; {remedy} in mvasemb")


def _where(peaks: Peaks, scan: Scan) -> str:
    when = f"{peaks.time.min():.2f}" + (f" to {peaks.time.max():.2f}" if np.ptp(peaks.time) else "")
    return f"in {np.unique(peaks.panel).size} of {scan.grid.size} panels at {when} s"


def _warn_of_edges(peaks: Peaks, scan: Scan) -> None:
    edge = peaks.take(peaks.is_on_edge)
    middle = np.log(scan.trials[[0, -1]]).mean()
    sides = (
        ("lowest", "lower v0=", edge.log_velocity < middle),
        ("highest", "raise nv= or dv=", edge.log_velocity > middle),
    )
    for name, remedy, chosen in sides:
        if chosen.any():
            where = _where(edge.take(chosen), scan)
            warn(f"picks sit on the edge of the scan, at its {name} velocity, {where}; {remedy} in mvasemb")


def _rows(function: Array, eta: Array | None, tau: Axis, peaks: Peaks) -> Array:
    """The samples that get a pick: both ends, the best peaks, and wherever else the function curves."""
    rows = [0, tau.n - 1]
    for time in peaks.time[np.argsort(-peaks.height, kind="stable")]:
        is_apart = np.abs(tau.origin + tau.step * np.array(rows) - time).min() > _PICKS_APART
        if is_apart and len(rows) < 2 + _MOST_ON_PEAKS:
            rows.append(round((time - tau.origin) / tau.step))
    if eta is None:
        return corners_of(function[None], rows, _TOLERANCE)
    return corners_of(np.array([function, function * velocity_ratio(eta)]), rows, _TOLERANCE_WITH_ETA)
