"""Every form that eta= takes, and the eta that velocities carry."""

import numpy as np
import pytest
from closed_forms import misfit, ricker
from hypothesis import given, settings
from hypothesis import strategies as st
from rocks import BEDS

from seisdmo import Axis
from seisdmo.core.anisotropy import layers_from_mean, mean_from_layers
from seisdmo.formats.velocity.functions import Overrides, from_ratios
from seisdmo.formats.velocity.table.parsing import parse_table

TIME = Axis(400, 0, 0.004)
NMO = "seisdmo nmo smute=3 < in.rsf"
TOPS = [0, 0.4, 0.8, 0.8 + 820 / 1200]


def rows(*columns, separator=" "):
    return "".join(separator.join(f"{value:.7g}" for value in row) + "\n" for row in zip(*columns, strict=True))


@pytest.fixture
def beds(sh):
    h = 90.0 * np.arange(8)
    gather = sum(ricker(TIME.values - BEDS.reflection(tau, 0, -h, h)[:, None]) for tau in (0.65, 1.15))
    sh.put("in.rsf", np.tile(gather, (3, 1, 1)), "layout=hxy d2=90 d3=500")
    BEDS.put_model(sh, TIME)
    sh.wanted = sh.samples(f"{NMO} vel=v.rsf eta=eta.rsf")
    assert misfit(sh.samples(f"{NMO} vel=v.rsf rays=curved"), sh.wanted) > 0.3
    return sh


def test_all_forms_agree(beds):
    t, (_, velocities, _, etas) = TIME.values[::2], np.transpose(BEDS.layers)
    files = {
        "plain.txt": rows(t, BEDS.mean_eta(t)),
        "headed.csv": "TWT (ms),Eta (%)\n" + rows(1000 * t, 100 * BEDS.mean_eta(t), separator=","),
        "both.txt": "eta time vrms\n" + rows(BEDS.mean_eta(t), t, BEDS.rms(t)),
        "layers.txt": "top_time vint eta\n" + rows(TOPS, velocities, etas),
        "own.txt": "time eta_int\n" + rows(np.repeat(TOPS, 2)[1:], np.repeat(etas, 2)[:-1]),
        "depths.txt": "depth vint eta\n"
        + rows(np.repeat([0, 300, 680, 1500], 2)[1:], *np.repeat([velocities, etas], 2, 1)[:, :-1]),
    }
    for name, text in files.items():
        (beds.folder / name).write_text(text)
    beds.put("vint.rsf", BEDS.interval(TIME.values + 0.002), "vtype=interval o1=0.002")
    beds.put("own.rsf", BEDS.own_eta(TIME.values + 0.002), "o1=0.002")
    beds(
        """seisdmo segywrite < eta.rsf > eta.sgy
        seisdmo velocity vel=depths.txt table=timed.txt to=interval
        seisdmo velocity vel=layers.txt table=mean.txt dt=0.004; seisdmo velocity vel=layers.txt > carried.rsf
        seisdmo velocity vel=both.txt to=interval table=back.txt; seisdmo velocity vel=carried.rsf table=again.txt"""
    )
    with_v = [
        f"vel=v.rsf eta={name}"
        for name in ("plain.txt", "headed.csv", "both.txt", "own.txt", "eta.sgy", "layers.txt", "carried.rsf")
    ]
    alone = [
        f"vel={name}"
        for name in ("both.txt", "layers.txt", "timed.txt", "mean.txt", "carried.rsf", "back.txt", "again.txt")
    ]
    misfits = {
        keys: misfit(beds.samples(f"{NMO} {keys}"), beds.wanted)
        for keys in (*with_v, *alone, "vel=vint.rsf eta=own.rsf")
    }
    assert {keys: value for keys, value in misfits.items() if value > 0.03} == {}


def test_it_is_placed_as_a_velocity_is(beds):
    (beds.folder / "xy.txt").write_text("0 0 0 0\n1 0 0 0\n0 0.2 1000 0\n1 0.2 1000 0\n")
    (beds.folder / "carried.txt").write_text("x time vrms eta\n0 0 2000 0\n1000 0 2000 0.2\n")
    beds("seisdmo velocity vel=carried.txt nx=5 dx=250 > carried.rsf; seisdmo window f2=2 < carried.rsf > cut.rsf")
    wanted = [
        beds.samples(f"{NMO} vel=2000 eta={eta} rays=curved")[at, :, 130:] for at, eta in enumerate((0, 0.1, 0.2))
    ]
    for keys in ("vel=2000 eta=xy.txt", "vel=carried.txt", "vel=carried.rsf"):
        assert misfit(beds.samples(f"{NMO} {keys}")[..., 130:], np.array(wanted)) < 0.01
    assert misfit(beds.samples(f"{NMO} vel=cut.rsf")[1:, :, 130:], np.array(wanted[1:])) < 0.01


def test_bad_eta_is_refused(beds):
    beds("printf 't eta\\n0 0\\n1 -0.6\\n' > low.txt; printf 't vrms\\n0 1500\\n' > v.txt")
    beds("printf 't v eta\\n0 1500 .1\\n' > ve.txt")
    for keys, words in {
        "vel=2000 eta=-0.5": ["eta=-0.5", "no real rays"],
        "vel=2000 eta=12": ["0.12"],
        "vel=2000 eta=low.txt": ["low.txt", "no real rays"],
        "vel=2000 eta=v.txt": ["no column of eta"],
        "vel=2000 eta=v.rsf": ["v.rsf", "beyond"],
        "vel=low.txt": ["no column of velocity"],
        "vel=2000 eta=none.txt": ["eta=none.txt", "neither"],
        "vel=2000 eta=0.1 rays=straight": ["straight"],
    }.items():
        beds.refuses(f"{NMO} {keys}", *words)
    beds.refuses("kirchfast vel=2000 eta=0.1 scheme=paper < in.rsf", "scheme=paper")
    beds.refuses("seisdmo stack < in.rsf | tslicemig v0=2000 nv=1 eta=0.1", "drop eta=")
    assert "left out" in beds(f"{NMO} vel=ve.txt rays=straight > /dev/null").messages[0]
    beds("printf '0 0\\n1 0.3\\n1.02 0\\n' > rough.txt")
    assert sum("too fast" in each for each in beds(f"{NMO} vel=2000 eta=rough.txt > /dev/null").messages) == 1


ETAS = st.lists(st.floats(-0.1, 0.5), min_size=2, max_size=30)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(ETAS, st.integers(0, 99))
def test_layers_come_back_from_their_mean(etas, seed):
    velocities = np.random.default_rng(seed).uniform(1400, 5000, len(etas))
    means = mean_from_layers(np.array(etas), velocities)
    assert means[-1] == pytest.approx(np.average(etas, weights=velocities**4), abs=1e-12)
    assert layers_from_mean(means, velocities) == pytest.approx(etas, abs=1e-9)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(ETAS, st.permutations(["time", "vrms", "eta", "cdp"]), st.sampled_from([" ", ",", "\t", ";"]))
def test_a_table_gives_its_eta_in_any_order_of_columns(etas, names, separator):
    values = {
        "time": 0.1 * np.arange(len(etas)),
        "vrms": np.full(len(etas), 2000),
        "eta": np.round(etas, 4),
        "cdp": np.full(len(etas), 7),
    }
    text = separator.join(names) + "\n" + rows(*(values[name] for name in names), separator=separator)
    alone, carried = parse_table(text, "t", Overrides(quantity="eta")), parse_table(text, "t").eta
    assert from_ratios(alone.picks[0]).values == pytest.approx(values["eta"])
    assert from_ratios(carried.picks[0]).values == pytest.approx(values["eta"]) if carried else not values["eta"].any()
