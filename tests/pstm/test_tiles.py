"""Offset-vector tiles and azimuth sectors, in seisdmo pstm and seisdmo bin."""

import cross_spreads
import numpy as np
import pytest
from closed_forms import misfit, rms
from surveys import exported

from seisdmo import Axis, read_cube

TIME = Axis(230, 0, 0.004)
LAND = "seisdmo synth survey=land tfile=h.rsf nx=24 ny=24 dx=25 stations=2 lines=8 nt=60 t0=0.15 rotate=25"
GRID = "dx=25 dy=25 rotate=25 nx=3 ny=2 ox=150 oy=350"


def vectors_of(cube):
    return [np.array(cube.header[key].split(","), float) for key in ("class_h", "class_az")]


def test_each_tile_and_each_sector_holds_its_own_traces(sh):
    source, receiver = cross_spreads.stations(200, longest=800, half_width=500)
    azimuths = np.arctan2(*(receiver - source).T[::-1])
    traces = cross_spreads.record(source, receiver, [(0.7, 1, 0)], TIME) * (2 + np.sin(2 * azimuths))[:, None]
    cross_spreads.put(sh, source, receiver, traces)
    for keys, count in (("ovt=auto", 16), ("ovt=400 reciprocal=y", 8), ("naz=4 oaz=45", 4)):
        cube = sh.cube(f"seisdmo pstm vel=2000 dx=50 dy=50 nx=4 ny=4 ox=-75 oy=-75 {keys} < in.rsf")
        assert [(axis.n, axis.label) for axis in cube.axes[1:]] == [(count, "Class"), (4, "x"), (4, "y")]
        expected = 2 + 0.85 * np.sin(2 * np.radians(vectors_of(cube)[1]))  # less than 1, as a class spans azimuths
        assert cube.samples[..., 175].mean(axis=(0, 1)) == pytest.approx(expected, abs=0.2)


def test_stations_off_their_pegs_leave_no_ripple_in_a_stack(sh):
    source, receiver = cross_spreads.stations(longest=1100, half_width=700)
    cross_spreads.put(sh, source, receiver, cross_spreads.record(source, receiver, [(1, 1, 0)]))
    image = sh.samples("seisdmo pstm vel=2000 dx=75 dy=75 nx=6 ny=6 ox=-200 oy=-200 tau0=0.9 ntau=32 < in.rsf")
    assert rms(image[..., 25] - 1) < 0.03


def test_bin_makes_the_same_tiles_each_of_single_fold(sh):
    sh(f"{LAND} > in.rsf")
    binned, migrated = (
        sh.cube(f"seisdmo {step} {GRID} ovt=auto < in.rsf") for step in ("bin fold=fold.rsf", "pstm vel=2000")
    )
    assert np.array_equal(vectors_of(binned), vectors_of(migrated)) and binned.axes[3].n == 16
    assert (read_cube("fold.rsf").samples == 1).all()
    assert misfit(binned.samples.mean(axis=0), sh.samples(f"seisdmo bin {GRID} < in.rsf")) < 1e-5


def test_tiles_export_with_their_offset_and_azimuth_and_come_back(sh):
    sh(f"{LAND} | seisdmo pstm vel=2000 {GRID} ovt=auto > tiles.rsf")
    h, azimuths = vectors_of(tiles := read_cube("tiles.rsf"))
    file = exported(sh, "cat tiles.rsf", geometry=False)
    assert file["offset"].tolist() == np.rint(2 * h).tolist() * 6 and np.array_equal(
        file["samples"], tiles.samples.reshape(96, -1)
    )
    wanted = np.tile(2 * h * np.exp(1j * np.radians(azimuths + 25)), 6)
    assert np.abs(file["receiver"] - file["source"] - wanted).max() < 0.05
    some = exported(sh, "seisdmo window f2=5 j2=4 < tiles.rsf", geometry=False)
    assert np.abs(some["receiver"] - some["source"] - wanted.reshape(6, -1)[:, 5::4].ravel()).max() < 0.05
    back = sh.samples(f"seisdmo segywrite < tiles.rsf | seisdmo segyread tfile=t.rsf | seisdmo bin {GRID} ovt=200")
    assert misfit(np.moveaxis(back, 0, 2), tiles.samples) < 1e-6


def test_a_line_has_one_row_of_tiles(sh):
    cube = sh.cube(
        "seisdmo synth survey=marine tfile=h.rsf ny=1 cables=1 nx=30 nh=8 nt=60 | seisdmo pstm vel=2000 dx=12.5 ovt=110"
    )
    assert cube.axes[1].n == 4 and vectors_of(cube)[1].tolist() == [180] * 4


def test_tiles_are_drawn_with_their_offset_and_azimuth(sh):
    sh(f"{LAND} > in.rsf")
    gather = (
        read_cube("in.rsf").pstm(2000, dx=25, dy=25, nx=1, ny=1, ox=150, oy=350, rotate=25, ovt="auto").plot().axes[0]
    )
    assert [each.get_text() for each in gather.get_xticklabels()][::3] == ["152\n70°", "428\n340°"]


def test_what_tiles_refuse(sh):
    sh(f"{LAND} > in.rsf; seisdmo synth survey=marine tfile=m.rsf nx=40 ny=16 nt=20 > sea.rsf")
    sh.refuses(f"seisdmo pstm vel=2000 {GRID} ovt=200 nh=3 < in.rsf", "ovt=", "drop nh=")
    sh.refuses(f"seisdmo bin {GRID} ovt=0.1 < in.rsf", "thousands of tiles")
    sh.refuses(f"seisdmo bin {GRID} ovt=200,-5 < in.rsf", "ovt=200,-5", "auto")
    sh.refuses(f"seisdmo bin {GRID} reciprocal=y < in.rsf", "give ovt=")
    sh.refuses("seisdmo bin dx=25 dy=25 ovt=auto < in.rsf", "rotate=", "25.0")
    sh.refuses("seisdmo bin dx=12.5 dy=12.5 ovt=auto < sea.rsf", "ovt=DX,DY")
