"""Several files, and traces that start at different times, on one axis."""

import numpy as np
import pytest
from closed_forms import peaks
from segy_files import SAMPLES, ricker, segy
from surveys import words_of


def test_files_join_in_the_order_given(sh):
    (sh.folder / "a.sgy").write_bytes(segy(trace=[(9, "i", 1)]))
    (sh.folder / "b c.sgy").write_bytes(segy(trace=[(9, "i", 2)], order="<", samples=2 * SAMPLES[:4]))
    cube = sh.cube("seisdmo segyread 'b c.sgy' a.sgy tfile=h.rsf")
    assert np.array_equal(cube.samples, np.vstack([2 * SAMPLES[:4], SAMPLES]))
    assert words_of(cube)["fldr"].tolist() == [2] * 4 + [1] * 6


def test_files_that_do_not_belong_together_are_refused(sh):
    (sh.folder / "a.sgy").write_bytes(segy())
    (sh.folder / "b.sgy").write_bytes(segy([(3217, "H", 2000)], [(117, "H", 2000)]))
    sh.refuses("seisdmo segyread a.sgy b.sgy tfile=h.rsf", "b.sgy", "0.002")
    sh.refuses("seisdmo segyread a.sgy c.sgy tfile=h.rsf", "c.sgy")


def test_differing_delays_are_aligned_and_their_padding_is_no_fold(sh):
    delays = np.array([100, 0, 42, 200, 7, 100])
    words = [(109, "h", delays), (73, "i", 1000), (81, "i", 1100)]
    traces = ricker(0.5 - delays / 1000) + ricker(0.1 - delays / 1000) * (delays < 50)[:, None]
    (sh.folder / "in.sgy").write_bytes(segy(trace=words, samples=traces.astype(">f4")))
    assert "aligned" in sh("seisdmo segyread tfile=h.rsf < in.sgy > in.rsf").messages[0]
    cube = sh.cube("seisdmo put < in.rsf")
    amplitude, error = peaks(cube.samples, cube.axes[0], 0.5)
    assert (cube.axes[0].origin, cube.axes[0].n) == (0, 250) and not words_of(cube)["delrt"].any()
    assert amplitude == pytest.approx(1, abs=0.005) and np.abs(error).max() < 0.1
    sh("seisdmo bin nx=1 dx=10 fold=fold.rsf < in.rsf > stack.rsf")
    assert sh.samples("seisdmo put < fold.rsf").ravel()[[1, 20, 40, 125, 220, 240]].tolist() == [1, 3, 5, 6, 3, 1]
    assert sh.cube("seisdmo segyread t0=0.3 < in.sgy").axes[0].values[[0, -1]] == pytest.approx([0.3, 1.096])
