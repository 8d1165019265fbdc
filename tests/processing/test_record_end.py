"""The bottom of a record: an inner mute, and the fade that keeps its end from migrating into smiles."""

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks, rms

from seisdmo import Axis, Cube, read_cube, read_segy

MAKE = "seisdmo synth nx=4 nh=6 oh=50 dh=50 nt=200 noise=1"


@pytest.mark.parametrize("headers", ["", "tfile=h.rsf"])
@pytest.mark.parametrize("moveout", ["", "| seisdmo nmo vel=3000 smute=9"])
def test_an_inner_mute_is_applied_counted_in_the_fold_and_exported(sh, headers, moveout):
    given = sh.samples(f"{MAKE} {headers} {moveout}").reshape(4, 6, 200)
    mutes = "seisdmo mute inner=y v=1000 t0=0.1 taper=0.04 | seisdmo mute t0=0.06 taper=0"
    sh(f"{MAKE} {headers} {moveout} | {mutes} > muted.rsf")
    time, line = 0.004 * np.arange(200), 0.1 + 0.1 * np.arange(1, 7)[:, None]
    weights = np.sin(np.pi / 2 * np.clip((line - time) / 0.04, 0, 1)) ** 2 * (time >= 0.06)
    assert misfit(read_cube("muted.rsf").samples.reshape(given.shape), given * weights) < 1e-5
    sh("seisdmo segywrite < muted.rsf | seisdmo segyread tfile=t.rsf > back.rsf")
    for name in ("muted", "back"):
        sh(f"seisdmo bin dx=12.5 fold=fold.rsf < {name}.rsf > stack.rsf")
        assert read_cube("fold.rsf").samples[0, [37, 62, 112, 162, 187]].tolist() == [6, 5, 3, 1, 0]


def test_an_inner_mute_above_the_record_is_reported(sh):
    assert "leaves nothing" in sh(f"{MAKE} | seisdmo mute inner=y t0=-1 > muted.rsf").messages[0]


def burst(nt, early=0):
    """One trace of a line rings at 30 Hz up to its abrupt end."""
    samples, time = 1e-3 * noise((96, 6, nt)), 0.004 * np.arange(nt)
    samples[48] += np.cos(2 * np.pi * 30 * (time - time[-1 - early])) * np.exp(
        (time - time[-1 - early]).clip(None, 0) / 0.015
    )
    samples[..., nt - early :] = 0
    return Cube(samples, [Axis(nt, 0, 0.004), Axis(6, 25, 25, "Half-offset", "m"), Axis(96, 0, 12.5, "x", "m")])


@pytest.mark.parametrize("early", [0, 5, 30])  # samples by which statics have lifted the end
def test_pstm_makes_little_of_a_records_end_within_bounds(early):
    """Beside the same burst, in a record that goes on."""
    cut, whole = burst(500, early), burst(600, 100 + early)
    whole.samples[..., 500 - early :] = 1e-3 * noise((96, 6, 100 + early))
    smile, unfaded = (np.abs(each.pstm(2000, nx=1, ox=100).samples[..., 380:490]).max() for each in (cut, whole))
    assert smile < 0.3 * unfaded


@pytest.mark.parametrize("program", ["kirchfast", "tslicemig"])
def test_a_stack_is_faded_and_its_migration_keeps_its_adjoint(sh, program):
    sh("seisdmo synth nx=160 nh=1 oh=0 nt=400 t0=1.0,1.585 dip=0,3 | seisdmo nmo vel=2000 | seisdmo bin > stack.rsf")
    faded, abrupt = (sh.cube(f"{program} vel=2000 {keys} < stack.rsf") for keys in ("", "fade=0"))
    assert rms(faded.samples[125:, 300:385]) < 0.3 * rms(abrupt.samples[125:, 300:385])
    assert np.abs(peaks(faded.samples[40:120], faded.axes[0], 1.0)[0] - 1).max() < 0.05
    model, data = (Cube(noise((20, 60), seed), [Axis(60, 0, 0.004), Axis(20, 0, 12.5)]) for seed in (1, 2))
    there, back = (
        getattr(each, program)(2000, fade=0.1, adj=adj).samples for each, adj in ((model, False), (data, True))
    )
    assert np.vdot(there, data.samples) == pytest.approx(np.vdot(model.samples, back), rel=1e-3)
    assert not np.abs(there[:, -1]).max() > 0.01 * np.abs(there).max()


def test_the_viking_shots_keep_their_top_mute_under_an_inner_one(data):
    with pytest.warns(UserWarning):
        shots = read_segy(data / "viking_small.segy")
    muted = shots.mute(inner=True, t0=2.0)
    assert np.abs(muted["muts"] - shots["mute"]).max() < 4 and (muted["mute"] == 2004).all()
