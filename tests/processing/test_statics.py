"""Statics of either sign, missing elevations, statics that come in turns, and what leaves the record."""

import numpy as np
import pytest
from closed_forms import misfit
from segy_files import ricker
from shell import warned
from surveys import Shots, info_of, put_traces

from seisdmo import SeisdmoError, read_cube

SELEV, GELEV = (2 * np.round(70 + 15 * np.sin(x / 150)) for x in (Shots.source, Shots.receiver))
DELAYS = dict(sstat=(SELEV - 100) / 2, gstat=(GELEV - 100) / 2)
TOTAL = DELAYS["sstat"] + DELAYS["gstat"]
DATUM = dict(datum=100, vrep=2000)


def shots(sh, **words):
    """A bed at 0.5 s below a datum of 100 m, under ground of 2000 m/s."""
    Shots.put(sh, ricker(0.5 + TOTAL / 1000), **{"selev": SELEV, "gelev": GELEV, "tracf": Shots.channel + 1, **words})
    return read_cube("in.rsf").select(sort="trace")


def is_flat(traces, time=0.5, within=0.003):
    return misfit(traces.samples, ricker(time + np.zeros(len(traces.samples)))) < within


@pytest.mark.parametrize("sign", [1, -1])
def test_either_sign(sh, sign):
    raw = shots(sh, **{field: sign * values for field, values in DELAYS.items()})
    right, said = warned(raw.statics, sign=sign)
    assert is_flat(right) and not said and np.array_equal(right["tstat"], TOTAL)
    assert f"sign={sign}" in warned(raw.statics, sign=-sign)[1]
    assert (b"sign=-1" in sh("seisdmo info < in.rsf").stdout) == (sign < 0)
    assert np.array_equal(sh.samples(f"seisdmo statics sign={sign} < in.rsf"), right.samples)


def test_the_sign_on_level_ground_and_of_residual_statics(sh):
    assert "sign=-1" in warned(shots(sh, selev=140, gelev=140, sdel=100, gdel=100, sstat=-20, gstat=-20).statics)[1]
    for seed in range(10):
        residual = np.random.default_rng(seed).integers(-9, 10, 60)
        assert not warned(
            shots(sh, sstat=residual[Shots.shot], gstat=residual[24 + Shots.shot + Shots.channel]).statics
        )[1]


@pytest.mark.parametrize("null", [0, -999.25, -9999, 99999])
def test_missing_elevations_are_named_and_interpolated(sh, null):
    is_lost = Shots.receiver == 1300
    raw = shots(sh, scalel=-100, selev=100 * SELEV, gelev=100 * np.where(is_lost, null, GELEV))
    traces, said = warned(raw.statics, **DATUM)
    assert is_flat(traces) and f"traces {1 + is_lost.argmax()}, " in said and "missing" in said
    assert np.array_equal(traces["gelev"] / -traces["scalel"], GELEV)


@pytest.mark.parametrize(
    "heights", [(np.maximum(SELEV - 130, 0), np.maximum(GELEV - 130, 0)), (0, -GELEV), (0, -990 - GELEV / 10)]
)
def test_the_coast_and_the_sea_floor_lack_nothing(sh, heights):
    assert not warned(shots(sh, selev=heights[0], gelev=heights[1]).statics, datum=0, vrep=20000)[1]


def test_one_elevation_field(sh):
    assert "selev is empty" in warned(shots(sh, selev=0).statics, **DATUM)[1]
    put_traces(sh, ricker(0.5 + (GELEV - 100) / 1000), cdpx=Shots.receiver, gelev=GELEV)
    traces, said = warned(read_cube("in.rsf").statics, **DATUM)
    assert is_flat(traces) and "taken as gelev" in said
    with pytest.raises(SeisdmoError, match="only nulls"):
        shots(sh, selev=-999, gelev=-999).statics(**DATUM)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("first", ["datum", "fields"])
@pytest.mark.parametrize("change", ["table", "set", "add", "both"])
def test_statics_that_come_after_others(sh, first, change, sign):
    shifted = shots(sh).statics(**DATUM) if first == "datum" else shots(sh, **DELAYS).statics()
    (sh.folder / "t.csv").write_text("tracf,gstat\n" + "".join(f"{n},{12 * sign}\n" for n in range(1, 12)))
    keys = {
        "table": dict(table="t.csv", match="tracf"),
        "set": dict(gstat=f"{12 * sign}*(tracf<12)"),
        "add": dict(gstat=f"gstat+{12 * sign}*(tracf<12)"),
        "both": dict(sstat=f"{4 * sign}*(tracf<12)", gstat=f"{8 * sign}*(tracf<12)"),
    }
    loaded, added = warned(shifted.header, **keys[change])[0], 12 * (Shots.channel < 11)
    assert "unapplied statics: 264" in info_of(loaded)
    traces = warned(loaded.statics, sign=sign)[0]
    assert is_flat(traces, 0.5 - added / 1000) and np.array_equal(traces["tstat"], TOTAL + added)
    assert np.array_equal(traces["sstat"] + traces["gstat"], traces["tstat"])
    again, said = warned(traces.statics)
    assert np.array_equal(again.samples, traces.samples) and "do not get them again" in said


@pytest.mark.parametrize("datum", [500, -420])
def test_what_leaves_the_record(sh, datum):
    raw = shots(sh)
    assert "pad=y" in warned(raw.statics, datum=datum, vrep=2000)[1]
    traces, said = warned(raw.statics, datum=datum, vrep=2000, pad=True)
    expected = ricker(np.full(288, 0.5 + (datum - 100) / 1000 - traces.time.origin), traces.time.n)
    assert not said and misfit(traces.samples, expected) < 0.003
