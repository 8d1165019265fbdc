"""seisdmo synth's anisotropic and hilly earths, against Fermat's principle in `rocks` and the closed forms."""

import numpy as np
import pytest
from closed_forms import peaks, rms
from rocks import Layer, Rocks
from surveys import words_of

from seisdmo import Axis, read_cube
from seisdmo.core.geometry import Positions
from seisdmo.synthetics.anisotropic import AnisotropicDiffractor, AnisotropicEarth, AnisotropicPlane
from seisdmo.synthetics.events import GradientEarth, GradientPlane, Plane

SHALE = "vel=1700 gradient=0.6 eta=0.15"
CENTRE = np.array([300.0, -200.0])


@pytest.mark.parametrize(("gradient", "eta"), [(0.7, 0.2), (0.0, 0.1), (0.4, -0.1)])
@pytest.mark.parametrize("dip", [0, 25, 50])
def test_times_from_stations_at_any_depth(gradient, eta, dip):
    rng, rocks = np.random.default_rng(dip), Rocks((Layer(0, 1800), Layer(200, 1800, gradient, eta)))
    x, h, depths = rng.uniform(-200, 200, 30), rng.uniform(-800, 800, 30), rng.uniform(0, 200, (2, 30))
    positions = Positions.unmuted(np.column_stack([x, 0 * x]), np.column_stack([h, 0 * h]))._replace(
        heights=90 - depths.T
    )
    earth, place = AnisotropicEarth(1800, gradient, eta, 200, 90), 1500 * np.tan(np.radians(dip))
    plane = AnisotropicPlane(float(rocks.reflection(1.3, dip, place, place)), dip, 0, 1, 0, earth, np.zeros(2))
    times, amplitudes = plane.arrivals(positions)
    assert times == pytest.approx(rocks.reflection(1.3, dip, place + x - h, place + x + h, depths), abs=3e-5)
    assert (amplitudes == 1).all()
    legs = (
        rocks.across(np.hypot(x + side * h - 50, 400), rocks.depth(1.1), own)
        for side, own in zip((-1, 1), depths, strict=True)
    )
    assert AnisotropicDiffractor(1.1, np.array([50, 400]), earth).arrivals(positions)[0] == pytest.approx(
        sum(legs), abs=3e-5
    )


@pytest.mark.parametrize("gradient", [0, 0.8])
@pytest.mark.parametrize("dip", [-30, 15, 65])
def test_without_eta_it_is_the_closed_form_at_any_azimuth(gradient, dip):
    rng = np.random.default_rng(1)
    positions = Positions.unmuted(CENTRE + rng.uniform(-300, 300, (200, 2)), rng.uniform(-600, 600, (200, 2)))
    bed = 1.5, dip, 40.0, 1.0, -0.5
    closed = GradientPlane(*bed, GradientEarth(1700, gradient), CENTRE) if gradient else Plane(*bed, 1700, CENTRE)
    times, amplitudes = AnisotropicPlane(*bed, AnisotropicEarth(1700, gradient, 0, 0, 0), CENTRE).arrivals(positions)
    assert times == pytest.approx(closed.arrivals(positions)[0], abs=1e-6)
    assert amplitudes == pytest.approx(closed.arrivals(positions)[1], abs=1e-3)


@pytest.mark.parametrize("ground", ["relief=120 datum=500", "seafloor=200", "top=300"])
def test_its_velocity_file_images_its_data(sh, ground):
    sh(f"seisdmo synth tfile=t.rsf vfile=v.rsf nx=260 nh=6 dh=170 t0=0.9 {SHALE} {ground} > in.rsf")
    known, words = read_cube(sh.folder / "v.rsf").header, words_of(read_cube(sh.folder / "in.rsf"))
    datum = f"datum={known['datum']} vrep={known['vrep']}" if "datum" in known else ""
    gather = sh.samples(f"seisdmo pstm vel=v.rsf {datum} smute=3 nx=1 ox=1500 dx=12.5 nh=6 oh=25 dh=170 < in.rsf")
    amplitudes, errors = peaks(gather, Axis(500, 0, 0.004), 0.9)
    assert np.abs(errors).max() < 1 and rms(amplitudes - 1) < 0.05
    assert words["gelev"].any() == bool(datum)


def test_bad_earths_are_refused(sh):
    sh.refuses("seisdmo synth eta=-0.5", "no real rays")
    sh.refuses("seisdmo synth relief=50", "tfile=")
    sh.refuses("seisdmo synth relief=50 top=20 tfile=t.rsf", "top=20", "50")
