"""Header fields that change what the samples mean, and those that cannot be true."""

import numpy as np
import pytest
import segyio
from segy_files import REVISION_2, extension, segy
from shell import warned
from surveys import Shots, info_of, words_of

from seisdmo import read_segy, write_segy


def read(folder, content):
    (folder / "in.sgy").write_bytes(content)
    return warned(read_segy, folder / "in.sgy")


@pytest.mark.parametrize(("code", "kind"), [(2, ">i4"), (3, ">i2")])
def test_the_weighting_factor_scales_integers_once(tmp_path, code, kind):
    weights = np.array([0, 2, 4, -1])
    samples = (1000 * 2.0 ** weights[:, None] * np.ones(9)).astype(kind)
    traces, said = read(tmp_path, segy([(3225, "h", code)], [(169, "h", weights)], samples=samples))
    assert np.all(traces.samples == 1000) and not traces["trwf"].any() and not said
    write_segy(tmp_path / "out.sgy", traces.header(trwf=3), format=code)
    assert np.all(read_segy(tmp_path / "out.sgy").samples == 1000)
    traces, said = read(tmp_path, segy([(3225, "h", code)], [(169, "h", 8224)], samples=samples))
    assert np.array_equal(traces.samples, samples) and "8224" in said


@pytest.mark.parametrize(("scalar", "origin"), [(63, 1), (-7, 1), (-10, 0.1), (10, 10)])
def test_a_time_scalar_must_be_a_power_of_ten(tmp_path, scalar, origin):
    traces, said = read(tmp_path, segy([(3501, "B", 1)], [(109, "h", 1000), (215, "h", scalar), (99, "h", 8)]))
    assert traces.time.origin == origin and ("time scalar" in said) == (origin == 1)
    assert f"up to {8 * origin:g} ms" in info_of(traces)


def test_extension_1_overrides_elevations_and_numbers(tmp_path):
    extra = extension(fields=[(17, "q", 5000), (33, "d", 312.25), (41, "d", 2.0), (49, "d", 305.5)])
    traces, _ = read(tmp_path, segy([*REVISION_2, (3507, "I", 1)], [(41, "i", 9), (49, "i", 6)], extra=extra))
    heights = [traces[field][0] / -traces["scalel"][0] for field in ("gelev", "selev", "sdepth")]
    assert heights == [310.25, 305.5, 6] and traces["fldr"][0] == 5000


@pytest.mark.parametrize(
    ("codes", "is_mixed"), [((12, 13, 14), True), ((11, 12), True), ((1, 14), True), ((1, 12), False)]
)
def test_mixed_components_are_named(sh, codes, is_mixed):
    Shots.put(sh, trid=np.resize(codes, 288))
    for command in ("info", "bin dx=25"):
        assert ["mix of components" in said for said in sh(f"seisdmo {command} < in.rsf").messages] == [True] * is_mixed


def test_su_gets_its_top_mute_in_muts(sh):
    Shots.put(sh, np.ones((288, 200)))
    sh("seisdmo mute t0=0.3 taper=0 < in.rsf | seisdmo segywrite su=y > out.su")
    with segyio.su.open(sh.folder / "out.su", ignore_geometry=True, endian="little") as file:
        assert (file.header[5][111], file.header[5][113]) == (300, 0)
    assert np.all(words_of(sh.cube("seisdmo segyread tfile=h.rsf < out.su"))["muts"] == 300)
    assert sh.samples("seisdmo segyread tfile=h.rsf < out.su | seisdmo bin dx=25")[:, 75:] == pytest.approx(1)


def test_an_interval_that_segyio_would_misread(sh):
    sh.refuses("seisdmo spike n1=9 d1=40 | seisdmo put unit1=m label1=Depth | seisdmo segywrite", "dz=", "32.767")
    assert "signed" in sh("seisdmo spike n1=9 d1=0.04 | seisdmo segywrite > out.sgy").messages[0]
