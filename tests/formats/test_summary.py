"""A tfile's summary: what it holds, and that it is never trusted wrongly."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from closed_forms import misfit
from scipy.spatial import ConvexHull

from seisdmo import Geometry, read_cube
from seisdmo.core.geometry import turned
from seisdmo.core.offset_classes import offset_histogram
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.tfile.summary import Summary
from seisdmo.runtime.resources import Resources

LAND = "seisdmo synth survey=land tfile=h.rsf nx=32 ny=16 lines=2 nt=60 noise=1"
SUMMARY = Path("h.rsf.seisdmo-summary")
STACK = "dmo3d vel=2000 dx=25 dy=25 < in.rsf"
# Runs a command, and notes how many trace headers it reads.
COUNTING = """
import sys
from seisdmo_cli.group import main
from seisdmo.formats.tfile.headers import TraceHeaders
def counted(self, start, stop, read=TraceHeaders._read):
    print(stop - start, file=log, flush=True)
    return read(self, start, stop)
log, TraceHeaders._read = open("counts.txt", "w"), counted
main() if sys.argv[1] == "pstm" else __import__("importlib").import_module("seisdmo_cli." + sys.argv.pop(1)).main()
"""


def scattered(seed, count):
    rng = np.random.default_rng(seed)
    source = np.array([5e5, 6e6]) + turned(rng.uniform(0, [3000, 800], (count, 2)), rng.uniform(0, 180))
    live, mute = rng.random(count) > 0.2, rng.integers(0, 500, count) / 1000
    live[0], live[256:600] = True, False
    return Geometry(source, source + rng.normal(0, 400, (count, 2)), live=live, mute=mute)


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 3), (2, 900), (3, 70_000)])
def test_the_outline_holds_every_live_midpoint(seed, count):
    geometry = scattered(seed, count)
    survey, positions = Survey(geometry), geometry.positions(0, count)
    points, blocks = positions.midpoint[positions.live], np.flatnonzero(positions.live) // survey.boxes.size
    for angle in (0, 17, 140):
        exact = turned(points, -angle)
        assert np.array(survey.bounds(angle)) == pytest.approx(np.array([exact.min(0), exact.max(0)]), abs=1e-6)
    assert count < 9 or len(survey._corners) == len(ConvexHull(points - points[0]).vertices)
    assert (np.abs(points - survey.boxes.centres[blocks]) <= survey.boxes.halves[blocks] + 1e-6).all()
    assert survey.density().counts.sum() == survey.count == len(points)


def test_the_offset_histogram_is_small_and_alike_in_any_order():
    one = scattered(4, 90_000)
    order = np.random.default_rng(0).permutation(len(one))
    other = Geometry(one.source[order], one.receiver[order], live=one.live[order], mute=one.mute[order])
    (kinds, counts), again = offset_histogram(one), offset_histogram(other)
    assert counts.size <= 4096 and np.array_equal(counts, again.counts)
    exact = one.positions(0, len(one)).take(one.live)
    assert np.average(kinds.half_length, weights=counts) == pytest.approx(exact.half_length.mean(), rel=0.01)
    assert np.average(kinds.mute, weights=counts) == pytest.approx(exact.mute.mean(), abs=0.01)


@pytest.mark.parametrize(
    "program",
    [
        "dmo3d vel=2000 dx=12.5 dy=12.5 split=traces",
        "mvasemb v0=1500 dv=100 nv=3 dx=100 dy=100 aperture=60 split=output",
        "pstm vel=2000 dx=25 dy=25 aperture=60 split=output",
    ],
)
def test_a_part_reads_few_headers_but_its_own(sh, program):
    sh(f"{LAND} nx=512 ny=64 stations=4 nt=30 > in.rsf")
    if "dmo3d" not in program:  # the first part leaves the weights
        sh(f"{'seisdmo ' * ('pstm' in program)}{program} part=0/32 < in.rsf > first.rsf")
    subprocess.run(
        [sys.executable, "-c", COUNTING, *program.split(), "part=9/32", "input=in.rsf", "output=p.rsf"], check=True
    )
    assert 0 < np.loadtxt("counts.txt").sum() < 0.2 * read_cube("h.rsf").axes[1].n


def test_every_writer_leaves_one_and_a_foreign_tfile_gets_one(sh):
    sh(f"{LAND} | seisdmo segywrite | seisdmo segyread tfile=a.rsf | seisdmo window n2=99 tfile=b.rsf > /dev/null")
    sh(f"{LAND} | seisdmo header sx=sx+1 tfile=c.rsf | seisdmo select sort=offset tfile=d.rsf > in.rsf")
    sh.put("e.rsf", read_cube("d.rsf").samples)
    sh(f"{STACK} head=e.rsf > out.rsf")
    assert {path.name[0] for path in sh.folder.glob("*.seisdmo-summary")} == set("habcde")


def test_a_long_pass_is_read_ahead_and_comes_in_order(sh):
    sh("seisdmo synth nx=4 nt=8 tfile=h.rsf > in.rsf")
    runs, summary = [(n, n + 1) for n in range(40)], Summary(RsfInput.open("h.rsf"), "./", False, Resources(3, 2**31))
    read = list(summary.about("a view").in_order(lambda run: (run, threading.get_ident()), iter(runs)))
    assert [run for run, _ in read] == runs and len({thread for _, thread in read}) > 1


def test_a_stale_summary_is_not_trusted(sh):
    sh(f"{LAND} > in.rsf")
    before, status = sh.cube(STACK), os.stat("h.rsf@")
    rows = np.fromfile("h.rsf@", np.int32).reshape(-1, 91)
    rows[7, [21, 23]] = rows[:, [21, 23]].max(axis=0) + 100 * -rows[7, 20]  # the file keeps its size and its date
    rows.tofile("h.rsf@")
    os.utime("h.rsf@", ns=(status.st_atime_ns, status.st_mtime_ns))
    after = sh.cube(STACK)
    SUMMARY.unlink()
    assert after.axes != before.axes and np.array_equal(after.samples, sh.samples(STACK))


def test_damage_anywhere_is_noticed_and_mended(sh):
    sh(f"{LAND} > in.rsf")
    SUMMARY.unlink()
    header_cache = {"one": [np.arange(9.0), np.array(True)], "two": [np.arange(6).reshape(2, 3)]}

    def recalled():
        summary, asked = Summary(RsfInput.open("h.rsf"), "./"), []
        for name, arrays in header_cache.items():
            found = summary.recall(name, lambda name=name: asked.append(name) or header_cache[name])
            assert all(np.array_equal(*pair) for pair in zip(found, arrays, strict=True))
        summary.keep()
        return asked

    assert recalled() == ["one", "two"] and not recalled()
    whole = SUMMARY.read_bytes()
    for at in range(0, len(whole), 3):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            SUMMARY.unlink()
            SUMMARY.write_bytes(damaged)
            assert recalled() and not recalled()


def test_where_it_cannot_lie_beside_the_tfile_it_goes_to_the_datapath_or_nowhere(sh):
    sh(f"{LAND} > in.rsf; mkdir data")
    expected = sh.samples(STACK)
    SUMMARY.unlink()
    SUMMARY.mkdir()  # which stops even the superuser
    assert misfit(sh.samples(f"{STACK} datapath=data/"), expected) == 0
    (kept,) = sh.folder.glob("data/*.seisdmo-summary")
    kept.unlink()
    kept.mkdir()
    parts = f"for i in 0 1; do {STACK} datapath=data/ part=$i/2 > $i.rsf; done; seisdmo merge 0.rsf 1.rsf"
    assert misfit(sh.samples(parts), expected) < 1e-5 and not list(sh.folder.rglob("*.unfinished"))


def test_parts_that_start_together_agree(sh):
    run = "seisdmo pstm vel=2000 dx=25 dy=25 < in.rsf"
    sh(f"{LAND} > in.rsf; rm {SUMMARY}; for i in 0 1 2 3; do {run} part=$i/4 > $i.rsf & done; wait")
    merged = sh.samples("seisdmo merge [0-3].rsf")
    SUMMARY.unlink()
    assert misfit(merged, sh.samples(run)) < 1e-5
