"""seisdmo gain vel=, against the spreading that the curvature of exact times gives; and seisdmo depth delta=."""

import numpy as np
import pytest
from closed_forms import peaks, ricker
from rocks import BEDS, Layer, Rocks, shale

from seisdmo import Axis, read_cube

TIME = Axis(700, 0, 0.004)


def spreading(earth, tau, h):
    """L / v0 = cos(a0) sqrt(x / (p dp/dx)) / v0^2, at the offset x."""
    before, here, after = (earth.reflection(tau, 0, 0.0, 2 * h + step) for step in (-30.0, 0.0, 30.0))
    p, curvature, v0 = (after - before) / 60, (after - 2 * here + before) / 900, earth.layers[0].velocity
    return here, np.sqrt((1 - (p * v0) ** 2) * 2 * h / (p * curvature)) / v0**2


@pytest.mark.parametrize("earth", [shale(1600, 0.7, 0), shale(1800, 0.3, 0.2), BEDS, Rocks((Layer(0, 2000),))])
@pytest.mark.parametrize("moved", [False, True])
def test_a_flat_bed_comes_out_at_one(sh, earth, moved):
    earth.put_model(sh, TIME)
    for tau in (0.65, 1.15, 2.0):
        h = round(earth.depth(tau) / 8) * np.arange(1.0, 8)
        times, loss = spreading(earth, tau, h)
        sh.put("in.rsf", ricker(TIME.values - times[:, None]) / loss[:, None], f"layout=hxy o2={h[0]} d2={h[0]}")
        model = "vel=v.rsf eta=eta.rsf"
        gained = sh.samples(
            f"seisdmo {f'nmo rays=curved smute=3 {model}' if moved else 'put'} < in.rsf | seisdmo gain {model}"
        )
        found = [peaks(trace, TIME, tau if moved else time)[0][0] for trace, time in zip(gained, times, strict=True)]
        assert found == pytest.approx(np.ones(7), abs=0.02)


def test_in_one_velocity_it_is_time_itself_at_any_offset(sh):
    sh("seisdmo synth nx=2 nh=20 dh=150 noise=1 tfile=t.rsf > in.rsf")
    assert sh.samples("seisdmo gain vel=2000 < in.rsf") == pytest.approx(
        sh.samples("seisdmo gain tpow=1 < in.rsf"), rel=2e-3
    )


def test_each_trace_takes_the_velocity_under_it(sh):
    sh.put("in.rsf", np.ones((41, 3, 300)), "layout=hxy d2=200 d3=25")
    sh("printf 'x t v\\n0 0 1500\\n0 1 1800\\n1000 0 1500\\n1000 1 2400\\n' > both.txt")
    sh("printf '0 1500\\n1 2400\\n' > last.txt")
    both, last = (sh.samples(f"seisdmo gain vel={name}.txt < in.rsf") for name in ("both", "last"))
    assert both[-1] == pytest.approx(last[-1], rel=1e-3) and both[0, 0, 250] == pytest.approx(1.44, rel=0.005)
    sh.refuses("seisdmo gain eta=0.1 tpow=2 < in.rsf", "give vel=")


@pytest.mark.parametrize(
    ("delta", "ratios"),
    [
        ("0.1", [[1.2, 1.2]] * 2),
        ("steps.txt", [[1, 1.3]] * 2),
        ("sideways.rsf", [[1, 1], [0.9, 0.9]]),
        ("0", [[1, 1]] * 2),
    ],
)
def test_delta_sets_the_vertical_velocity(sh, delta, ratios):
    sh("printf 'time vint\\n0.5 1800\\n0.5 2600\\n' > v.txt; printf 'twt(ms) delta\\n500 0\\n500 0.15\\n' > steps.txt")
    sh.put("sideways.rsf", np.array([[0.0], [-0.05]]), "d2=100")
    sh.put("in.rsf", np.tile(ricker(TIME.values - 1.2), (2, 1)), "d2=100")
    sh(f"seisdmo depth vel=v.txt delta={delta} dz=1 < in.rsf > depth.rsf")
    image = read_cube(sh.folder / "depth.rsf")
    assert image.samples.argmax(axis=1) == pytest.approx([450, 910] @ np.transpose(ratios) ** -0.5, abs=1)
    assert image.axes[0].last == pytest.approx(
        max([450, 1300 * (TIME.last - 0.5)] @ np.transpose(ratios) ** -0.5), abs=1.5
    )
    sh.refuses("seisdmo depth vel=v.txt delta=-0.6 < in.rsf", "delta=-0.6")
