"""One field of rms velocity, and one of any eta, for all the panels of a scan, as a few picks under each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seisdmo.core.anisotropy import velocity_ratio
from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES, ONE, Axis, unit_symbol
from seisdmo.core.earth import Earth, check_velocity
from seisdmo.core.errors import require, warn
from seisdmo.core.field import Nodes, corners_of
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.scan_keys import Trials, eta_axis, grid_of_panels, read_trials

from .fitting import mesh_for, nodes_for
from .layering import Layering
from .options import PickingOptions
from .peaks import APART, Peaks, peaks_of
from .ridges import Ridges, ridges_of
from .smooth import Smoothing
from .water import slowest_rms, water_layer, with_floors

_TOLERANCE = 0.004  # in ln v, between the smooth field and the straight pieces between picks
_TOLERANCE_WITH_ETA = 0.0005  # which is for long offsets
_SEA_WATER, _ROCK = 1500.0, 1.05  # metres a second; and of that, the least rms velocity that shows rock
_NEAR_SCAN = 0.9  # of its lowest velocity
_ON_PICKS, _STRONG = 0.03, 0.3  # in ln v; and of the usual best peak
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
    etas, numbered = scan.trial_etas, ((number, scan.rising(panel)) for number, panel in enumerate(panels))
    ridges = None
    if etas.size > 1:
        ridges = Ridges.joined([ridges_of(panel, tau, trials, etas, number) for number, panel in numbered])
    found = (
        ridges.tops if ridges else Peaks.joined([peaks_of(panel, tau, trials, number) for number, panel in numbered])
    )
    peaks, nodes, floors = _scaled(found), nodes_for(tau), np.zeros(scan.grid.size)
    isotropic = ridges._replace(tops=peaks).at(0.0)[0] if ridges else peaks
    if options.water:
        floors, is_primary = _under_water(isotropic, options.water, scan)
        # The sea floor's own peak gives way to a sure one, but its ridge is kept for its eta.
        is_primary &= isotropic.time > floors[peaks.panel] + (-APART if ridges else APART)
        peaks = _scaled(found._replace(is_multiple=~is_primary).take(is_primary))
        peaks, ridges = (
            (peaks, ridges.take(is_primary)) if ridges else (with_floors(peaks, floors, options.water), None)
        )
    usual = np.average(peaks.log_velocity, weights=peaks.height**4) if peaks.time.size else np.log(trials).mean()
    mesh = mesh_for(nodes, scan.grid, float(np.exp(usual)))
    if not peaks.time.size:
        warn("the semblance is zero everywhere, so the picks are only a guess; check the scan's input")
    centres = scan.grid.centres(0, scan.grid.size)
    guided = guide.rms_at(centres, nodes) if guide else None
    low, high = (np.broadcast_to(side, (mesh.panels, nodes.n)) for side in _bounds(trials, guided, options))
    in_water = mesh.times < np.where(floors > 0, floors + mesh.step / 2, -np.inf)[:, None]
    if options.water:
        low = np.clip(slowest_rms(mesh.times, floors[:, None], options.water), low, high)
        low, high = (np.where(in_water, options.water, side) for side in (low, high))
    log_guide = None if guided is None else np.log(guided)
    smoothing = Smoothing(mesh, np.log(low), np.log(high), log_guide, layers, options.stiffness)
    if ridges:
        layering = Layering(mesh, centres, etas, scan.of_eta)
        field, eta_field, peaks, is_followed = smoothing.of_ridges(ridges._replace(tops=peaks), etas, layering)
        _warn_of_eta(peaks.take(is_followed), ridges.best[is_followed], ridges.error[is_followed], scan)
    else:
        (field, is_followed), eta_field = smoothing.of_peaks(peaks), np.full(low.shape, etas[0])
    if not options.water:
        picked = mesh.sampling(isotropic) @ field.ravel()
        _warn_of_multiples(isotropic, np.abs(picked - isotropic.log_velocity) < _ON_PICKS, scan)
    peaks, smooth = peaks.take(is_followed), layers.held(mesh.times, np.exp(field), low, high)
    eta_field = np.where(in_water, 0, eta_field)
    _warn_of_edges(peaks, scan)
    starts, picks, outside = np.searchsorted(peaks.panel, np.arange(mesh.panels + 1)), [], 0
    for number, both in enumerate(zip(smooth, eta_field, strict=True)):
        function, eta = (np.interp(tau.values, mesh.times, each) for each in both)
        rows = _rows(function, eta if scan.etas else None, tau, peaks.take(slice(*starts[number : number + 2])))
        own = guide.rms_at(centres[[number]], tau)[0, rows] if guide else None
        is_rock = np.interp(tau.values[rows], mesh.times, in_water[number]) == 0
        bounds = (np.where(is_rock, side, function[rows]) for side in _bounds(trials, own, options))
        held = layers.held(tau.values[rows], function[rows], *bounds)
        outside += own is not None and np.abs(held / own - 1)[is_rock].max(initial=0) > options.corridor + _TOLERANCE
        picks.append(Nodes(tau.values[rows], np.array([held, eta[rows]]) if scan.etas else held))
    if outside:
        warn(f"{outside} panels leave the corridor, since vel= needs layers beyond vintmin= or vintmax=; widen those")
    return picks


def _scaled(peaks: Peaks) -> Peaks:
    """With a height of 1 for a good panel's best, since scans differ in how high they go."""
    best = [each.max() for each in np.split(peaks.height, np.flatnonzero(np.diff(peaks.panel)) + 1) if each.size]
    return peaks._replace(height=np.minimum(peaks.height / np.percentile(best or [1.0], 75), 1.0))


def _under_water(peaks: Peaks, velocity: float, scan: Scan) -> tuple[Array, Array]:
    """Each panel's sea floor, and which peaks are not its multiples."""
    lowest, highest = scan.trials[[0, -1]]
    require(
        _NEAR_SCAN * lowest <= velocity <= highest,
        f"water={velocity:g} lies outside the scan, {lowest:g} to {highest:g}; give it in the scan's unit, and scan "
        "from a little below it",
    )
    water = water_layer(peaks, scan.grid.size, velocity)
    if not water.floors.any():
        warn(
            f"no sea floor shows at water={velocity:g}, so picks are not held to it; check it, and scan from time zero"
        )
    return water.floors, ~water.is_multiple


def _warn_of_multiples(peaks: Peaks, is_followed: Array, scan: Scan) -> None:
    """If the scan looks marine, and has faster peaks to follow instead."""
    metres = METRES.get(unit_symbol(scan.velocities.unit.partition("/")[0]))
    is_strong = peaks.height > _STRONG
    if not is_strong.any():
        return
    velocity = (
        _SEA_WATER / metres if metres else float(np.exp(peaks.log_velocity[is_strong][peaks.time[is_strong].argmin()]))
    )
    water = water_layer(peaks, scan.grid.size, velocity)
    has_rock = is_strong & ~water.is_multiple & (peaks.log_velocity > np.log(_ROCK * velocity))
    is_suspect = is_followed & is_strong & water.is_multiple
    if has_rock.any() and water.floors.any() and (is_suspect & water.repeats).any():
        warn(
            f"picks look like multiples of a water layer {_where(peaks.take(is_suspect), scan)}; if the data are "
            f"marine, give the water's velocity, as with water={velocity:.4g}"
        )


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


def _warn_of_eta(peaks: Peaks, best: Array, errors: Array, scan: Scan) -> None:
    """From the strong ridges, as `Ridges` describes them."""
    etas, is_told = scan.trial_etas, np.isfinite(errors)
    remedy = "it takes offsets of about 1.5 times the depth, and a smute= that keeps them"
    if not is_told.any():
        warn(f"the offsets are too short to show eta, which is zero unless steep dips show it; {remedy}")
    elif (untold := peaks.take(peaks.time > peaks.time[is_told].max() + APART)).time.size:
        warn(f"the offsets cannot show eta {_where(untold, scan)}, where it keeps its neighbours' value; {remedy}")
    for side, is_beyond, remedy in (
        ("highest", best > etas[-1], "raise neta= or deta="),
        ("lowest", (best < etas[0]) & (etas[0] > 0), "lower eta0="),  # an isotropic earth scatters about zero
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
