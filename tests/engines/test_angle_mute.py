"""amute=, against the angles of rays that are traced here."""

import numpy as np
import pytest
from closed_forms import peaks, ricker
from rocks import SHALES, Layer, Rocks, put_stations, shale

from seisdmo import Axis

TIME, TAU, H = Axis(500, 0, 0.004), 1.0, 50.0 * np.arange(24)
EARTHS = {"straight": Rocks((Layer(0, 2000),)), "curved": shale(1600, 0.7, 0), "eta": SHALES[0]}


def incidence(earth, h, depths=(0.0, 0.0)):
    """Degrees, from the slope p of the reflection, and the vertical slowness that goes with it at the bed."""
    p = np.diff([earth.reflection(TAU, 0, 0, 2 * h + step, depths) for step in (0, 2.0)], axis=0)[0] / 2
    x, eta = (p * earth.interval(TAU)) ** 2, earth.own_eta(TAU)
    return np.degrees(np.arctan(np.sqrt(x / (1 - x / (1 - 2 * eta * x)))))


def put_flat(sh, name):
    earth = EARTHS[name]
    gather = ricker(TIME.values - earth.reflection(TAU, 0, -H, H)[:, None])
    sh.put("in.rsf", np.tile(gather, (161, 1, 1)), "layout=hxy d2=50 o3=-1000 d3=12.5")
    earth.put_model(sh, TIME)
    return "vel=v.rsf smute=5 " + {"straight": "", "curved": "rays=curved", "eta": "eta=eta.rsf"}[name]


def check_cut(amplitudes, angles, limit):
    assert np.abs(amplitudes[angles < limit - 3.5] - 1).max() < 0.04
    assert np.abs(amplitudes[angles > limit + 1]).max() < 0.01 and (angles > limit + 1).sum() > 2


@pytest.mark.parametrize("name", EARTHS)
@pytest.mark.parametrize("limit", [25, 38])
def test_it_cuts_a_flat_bed_at_that_angle(sh, name, limit):
    keys, angles = f"{put_flat(sh, name)} amute={limit} < in.rsf", incidence(EARTHS[name], H)
    check_cut(sh.samples(f"seisdmo nmo {keys}")[80, :, 250], angles, limit)
    check_cut(sh.samples(f"seisdmo pstm nx=1 ox=0 nh=24 oh=0 dh=50 {keys}").reshape(24, -1)[:, 250], angles, limit)
    for stack in (f"seisdmo pstm nx=1 ox=0 {keys}", f"seisdmo nmo {keys} | seisdmo bin nx=1 ox=0"):
        assert sh.samples(stack).ravel()[250] == pytest.approx(1, abs=0.04)
    velocity = EARTHS[name].rms(TAU)
    sh(f"mvasemb v0={velocity} nv=1 nx=1 ox=0 nh=24 dtau=0.02 stack=stack.rsf {keys} > scan.rsf")
    assert sh.samples("seisdmo put < stack.rsf").ravel()[50] == pytest.approx(1, abs=0.05)


def test_it_counts_from_the_stations(sh):
    earth = Rocks((Layer(0, 1500), Layer(400, 1900, 0.5)))
    x, h = (each.ravel() for each in np.meshgrid(np.arange(-1000, 1000, 12.5), H, indexing="ij"))
    source, receiver = (np.column_stack([x + side * h, 0 * x]) for side in (-1, 1))
    arrivals = np.tile(earth.reflection(TAU, 0, -H, H, (6, 400)), 160)
    put_stations(sh, arrivals, TIME, source, receiver, np.array([0 * x - 6, 0 * x - 400]))
    earth.put_model(sh, TIME)
    keys, angles = "vel=v.rsf rays=curved datum=0 vrep=1500 smute=5 amute=35 < in.rsf", incidence(earth, H, (6, 400))
    check_cut(sh.samples(f"seisdmo nmo {keys}")[:24, 250], angles, 35)
    gather = sh.samples(f"seisdmo pstm nx=1 ox=0 dx=12.5 nh=24 oh=0 dh=50 {keys}")
    check_cut(gather.reshape(24, -1)[:, 250], angles, 35)


def test_unlike_smute_it_keeps_dip(sh):
    sh("seisdmo synth nh=4 oh=25 dh=50 nx=300 nt=500 t0=1.4 dip=50 > in.rsf")
    image = "seisdmo pstm vel=2000 angle=85 nx=1 ox=800 < in.rsf"
    tau = (1.4 + (800 - 149.5 * 12.5) * np.sin(np.radians(50)) / 1000) / np.cos(np.radians(50))
    kept, cut = (peaks(sh.samples(f"{image} {keys}"), TIME, tau)[0][0] for keys in ("smute=3 amute=25", "smute=1.1"))
    assert kept > 0.9 and cut < 0.1
    sh.refuses(f"{image} amute=100", "amute=100", "90")
