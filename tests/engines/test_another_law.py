"""A moveout law that the product has never heard of, given to every program through `Law` alone."""

import os
import subprocess
import sys

import numpy as np
import pytest

from seisdmo import Axis, Geometry, Grid
from seisdmo.core.earth import Earth
from seisdmo.core.field import Field
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.engines.diffraction.zero_offset import ZeroOffset
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.engines.traveltime.law import Departure, Law
from seisdmo.engines.traveltime.table import LAWS
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.moveout_keys import mute_parameters, read_mute
from seisdmo.kirchfast.operator import section_operator
from seisdmo.mvasemb.last_step import restore
from seisdmo.mvasemb.operator import SemblanceOptions, VelocityScan
from seisdmo.pstm.operator import PrestackMigration
from seisdmo.pstm.plan import Plan, PstmSumOptions
from seisdmo.runtime.operator import collect, reader_of
from seisdmo.runtime.resources import Resources
from seisdmo.steps.nmo import NormalMoveout
from seisdmo.synthetics.events import ricker
from seisdmo.tslicemig.operator import images_of

TIME, VELOCITY, TAU = Axis(300, 0.0, 0.004), 2000.0, 0.5
# A shift above 1 makes rays sooner than straight ones, as layers do. One below 1 makes them later.
SHIFTS = {"sooner": 2.0, "later": 0.7}


def leg(shift, tau, radius, velocity=VELOCITY):
    """The shifted hyperbola."""
    return tau / 2 * (1 - 1 / shift) + np.sqrt((tau / 2 / shift) ** 2 + (radius / velocity) ** 2 / shift)


def by_differences(shift, tau, radius, velocity):
    """t, dt/dr, d2t/dr2 and dt/dz."""
    step = 1e-3 * velocity * tau
    before, here, after = (leg(shift, tau, radius + each, velocity) for each in (-step, 0, step))
    deeper = (leg(shift, 1.0001 * tau, radius, velocity) - here) / (0.0001 * tau * velocity / 2)
    return here, (after - before) / (2 * step), np.maximum(before - 2 * here + after, 1e-30) / step**2, deeper


class ShiftedHyperbola(Law):
    def fastest(self, tau):
        return np.full((len(self.points), tau.size), self.earth.fastest * max(SHIFTS[self.earth.rays], 1) ** 0.5)

    def departure(self, point, tau, radii, rms, reflections):
        radii = np.maximum(radii, 1e-3 * rms * tau)
        t, slope, curvature, deeper = by_differences(SHIFTS[self.earth.rays], tau, radii, rms)
        straight = by_differences(1.0, tau, radii, rms)
        ratios = slope / straight[1], np.minimum(curvature / straight[2], 10)
        return Departure(t - straight[0], *ratios, slope, slope / np.hypot(slope, deeper))


@pytest.fixture(params=SHIFTS)
def law(request, monkeypatch):
    monkeypatch.setitem(LAWS, request.param, ShiftedHyperbola)
    return request.param


def earth_with(rays, lateral=False):
    """If lateral, it is as the other near x = 1000, and changes only beyond 1400."""
    if not lateral:
        return Earth(Field.everywhere(np.zeros(1), np.full(1, VELOCITY)), rays=rays)
    return Earth(Field(np.zeros(1), np.array([[[1.0], [1.1]]]) * VELOCITY, np.array([1400.0, 2000.0])), rays=rays)


def wavelets(arrivals):
    return ricker(TIME.values - np.ravel(arrivals)[:, None], 20).astype(np.float32)


def peaks(traces):
    """The time and the height of each trace's greatest value, between samples."""
    fine = np.fft.irfft(np.fft.rfft(traces), 16 * traces.shape[-1]) * 16
    return fine.argmax(axis=-1) * TIME.step / 16, fine.max(axis=-1)


def line_of(midpoints, half_offsets):
    x, h = (each.ravel() for each in np.meshgrid(midpoints, half_offsets))
    return Geometry(np.column_stack([x - h, 0 * x]), np.column_stack([x + h, 0 * x])), x, h


@pytest.mark.parametrize("lateral", [False, True])
def test_nmo_flattens_it(law, lateral):
    geometry, _, h = line_of([900.0, 1000.0], np.arange(0, 601, 50.0))
    traces = wavelets(2 * leg(SHIFTS[law], TAU, h))

    def misses(rays):
        moveout = NormalMoveout(TIME, geometry, Survey(geometry), earth_with(rays, lateral), 3.0)
        return np.abs(peaks(moveout.moved(traces, 0, False, Resources()))[0] - TAU).max()

    assert misses(law) < 5e-4 and misses("straight") > 0.015


def test_the_stretch_mute_follows_it_through_a_header(law):
    geometry, _, h = line_of([0.0], np.arange(100, 401, 50.0))
    applied = NormalMoveout(TIME, geometry, Survey(geometry), earth_with(law), 1.5).mute
    mute = read_mute(Header.of({key: str(value) for key, value in mute_parameters(applied).items()}))
    live = mute.apply(geometry.positions(0, h.size))
    assert 2 * leg(SHIFTS[law], live.mute, h) == pytest.approx(1.5 * live.mute, abs=1e-3)
    assert 2 * leg(SHIFTS[law], live.end, h) == pytest.approx(TIME.last, abs=1e-3)
    assert np.abs(2 * leg(1.0, live.mute, h) - 1.5 * live.mute).max() > 0.008
    recorded = mute.before(np.full(h.size, TAU), h)
    assert recorded == pytest.approx(2 * leg(SHIFTS[law], TAU, h), abs=3e-4)
    assert mute.after(recorded, h) == pytest.approx(TAU, abs=3e-4)


def plane(shift, x, h=0.0, radius=350.0):
    """Times of the plane that images at (1000, TAU), whose zero-offset ray from there has this radius, by Fermat."""
    _, slope, _, deeper = by_differences(shift, TAU, radius, VELOCITY)
    along = np.linspace(500, 2200, 3401)[:, None]
    tau = TAU + (along - 1000) * slope / deeper * 2 / VELOCITY
    along, tau = along[tau[:, 0] > 0.01], tau[tau[:, 0] > 0.01]
    return (leg(shift, tau, x - h - along) + leg(shift, tau, x + h - along)).min(axis=0)


@pytest.mark.parametrize("lateral", [False, True])
@pytest.mark.parametrize("program", ["kirchfast", "tslicemig"])
def test_zero_offset_migration_puts_a_plane_in_place_at_its_amplitude(law, program, lateral):
    x, y = Axis(110, 800.0, 12.5), Axis(1 if program == "kirchfast" else 41, 0.0, 25.0)
    data = np.tile(wavelets(plane(SHIFTS[law], x.values)), (y.n, 1))

    def peak(rays):
        imaging = ZeroOffset(TIME, Grid(x, y), TIME, earth_with(rays, lateral), None)
        if program == "kirchfast":
            operator = section_operator(imaging, "true", None, True)
        else:
            operator = images_of(imaging, [900.0]).operator(True)
        return peaks(collect(operator.stream(reader_of(data), Resources()), (y.n, x.n, TIME.n))[y.n // 2, 16])

    assert peak(law) == (pytest.approx(TAU, abs=1e-3), pytest.approx(1, abs=0.03))
    assert abs(peak("straight")[0] - TAU) > 0.003


def prestack(law):
    geometry, x, h = line_of(np.arange(500, 2300, 12.5), [0.0, 150.0, 300.0, 450.0])
    return Survey(geometry), reader_of(wavelets(plane(SHIFTS[law], x, h, 250.0)))


@pytest.mark.parametrize("lateral", [False, True])
def test_pstm_gathers_are_flat(law, lateral):
    survey, read = prestack(law)

    def misses(rays):
        grid, options = Grid(Axis(2, 1000.0, 900.0)), PstmSumOptions(smute=3.0, angle=80)
        classes = OffsetClasses.regular(Axis(4, 0.0, 150.0))
        migration = PrestackMigration(Plan(TIME, TIME, survey, grid, earth_with(rays, lateral), options, classes))
        return np.abs(peaks(collect(migration.stream(read, Resources()), (2, 4, TIME.n))[0])[0] - TAU).max()

    assert misses(law) < 1e-3 and misses("straight") > 0.008


def test_the_velocity_scan_peaks_at_the_true_velocity_also_from_a_part_file(law):
    (survey, read), trials = prestack(law), Axis(41, 1800.0, 10.0)

    def best(guide):
        options = MigrationOptions(smute=3.0, angle=80), SemblanceOptions(nh=4)
        scan = VelocityScan(TIME, survey, Grid(Axis(1, 1000.0, 12.5)), trials, TIME, *options, guide)
        sums, merged = next(scan.stream(read, Resources())), restore(scan.last_step.settings(), [TIME, trials])
        return trials.values[np.abs(merged.finish(sums, Resources())[1][0]).max(axis=1).argmax()]

    assert abs(best(earth_with(law)) - VELOCITY) <= 10 and abs(best(None) - VELOCITY) >= 30


THROUGH_FILES = """
from seisdmo.core import earth

earth.RAYS = (*earth.RAYS, "sooner")  # before any step declares its rays=
from engines import test_another_law as made_up
import seisdmo

made_up.LAWS["sooner"] = made_up.ShiftedHyperbola
gather = seisdmo.read_cube("gather.rsf")
half_offsets = gather.axes[1].values
gather.samples[:] = made_up.wavelets(2 * made_up.leg(2.0, made_up.TAU, half_offsets)).reshape(gather.samples.shape)
picks = gather.mvasemb(2100, rays="sooner", type="nmo", v0=1800, dv=10, nv=41, smute=3, dx=25).pick()
seisdmo.write_cube("picks.rsf", picks)
with open("picks.txt", "w") as table:
    table.write(picks.table)
for name in ("rsf", "txt"):
    seisdmo.write_cube(f"by_{name}.rsf", gather.nmo(f"picks.{name}", smute=3))
seisdmo.write_cube("by_straight.rsf", gather.nmo("picks.txt", rays="straight", smute=3))
"""


def test_picks_carry_its_name_to_nmo_through_either_file(sh):
    sh("seisdmo synth nx=1 nh=13 oh=0 dh=50 nt=300 > gather.rsf")
    tests = os.path.dirname(os.path.dirname(__file__))
    subprocess.run([sys.executable, "-c", THROUGH_FILES], env=os.environ | {"PYTHONPATH": tests}, check=True)
    misses = {
        name: np.abs(peaks(sh.samples(f"seisdmo put < by_{name}.rsf"))[0] - TAU).max()
        for name in ("rsf", "txt", "straight")
    }
    assert max(misses["rsf"], misses["txt"]) < 0.003 and misses["straight"] > 0.015
