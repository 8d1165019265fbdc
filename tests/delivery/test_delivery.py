"""From the crew's SEG-Y to the client's, judged by segyio alone."""

import re
import shutil

import numpy as np
import pytest
import segyio
from land_surveys import BED, DATUM, VELOCITY, ClientGrid, Delivered, area_stations, ground, line_stations, write_shots
from shell import need_mpi

from seisdmo import read_cube, read_segy, write_segy

pytestmark = pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
LINE, AREA = ClientGrid(61, 1, 25.0), ClientGrid(21, 17, 60.0, dy=-25.0, steps=(2, -1))
STATED = {"length_unit": "m", "crs": 23031, "polarity": "normal"}
SHOTS = (
    "seisdmo segyread tfile=h.rsf < shots.sgy | seisdmo put length_unit=m crs=23031 polarity=normal"
    f" | seisdmo statics datum={DATUM} vrep={VELOCITY}"
)


def make_survey(sh, grid):
    """Its midpoints, and the keys of its grid."""
    if grid.ny > 1:
        (sh.folder / "corners.txt").write_text(grid.table())
        return write_shots("shots.sgy", *area_stations(grid)), {"grid": "corners.txt", "steps": grid.steps}
    sources, receivers = line_stations(grid)
    cdp = 501 + np.hypot(*((sources + receivers) / 2 - grid.points(0, 0)).T) / grid.dx
    return write_shots("shots.sgy", sources, receivers, cdp=cdp), {"dx": grid.dx}


def words(keys):
    return " ".join(f"{key}={','.join(map(str, np.ravel(value)))}" for key, value in keys.items())


def check_file(path, grid, midpoints, in_depth):
    file = Delivered(path)
    ix, iy = grid.bins(file["iline"], file["xline"]) if grid.ny > 1 else (file["cdp"] - 501, 0 * file["cdp"])
    assert len({*zip(ix, iy, strict=True)}) == len(ix) == grid.nx * grid.ny
    assert np.hypot(*(file.points - grid.points(ix, iy)).T).max() < (0.01 if grid.ny > 1 else 0.02)
    assert np.array_equal(file["nhs"], grid.fold(midpoints)[iy.astype(int), ix.astype(int)])
    assert (file["sdel"] == DATUM).all() and (file["gdel"] == DATUM).all() and (file["swevel"] == VELOCITY).all()
    assert np.abs(file["selev"] - ground(file.points)).max() < 1.0 and np.array_equal(file["selev"], file["gelev"])
    assert (file.binary[segyio.BinField.MeasurementSystem], file.binary[segyio.BinField.ImpulseSignalPolarity]) == (
        1,
        1,
    )
    assert file.vertical[file.samples[len(ix) // 2].argmax()] == pytest.approx(DATUM - BED, abs=4)  # m, or ms
    said = ["PRESTACK TIME MIGRATION", "METRES", "ELEVATION: 150 M", "2000 M/S", "EPSG:23031", "SEG NORMAL", "statics"]
    assert all(each in file.text for each in [*said, "FOLD 33-34", "INLINE 189-192"])
    assert ("DEPTH DOMAIN" in file.text, "TIME DOMAIN" in file.text) == (in_depth, not in_depth)
    assert not re.search(r"\bSTACK\b|NOT KNOWN", file.text)
    assert all(card.startswith(f"C{number:2d} ") for number, card in enumerate(file.cards, 1))
    if grid.ny > 1:
        corners = np.array(re.findall(r"CORNER \d: INLINE (\S+), CROSSLINE (\S+), X (\S+), Y (\S+)", file.text), float)
        assert corners == pytest.approx(grid.corners(), abs=0.002, rel=0)
        with segyio.open(path) as cube:
            assert cube.ilines.tolist() == grid.numbers(0, range(grid.ny))[0].tolist()
            assert cube.xlines.tolist() == grid.numbers(range(grid.nx), 0)[1].tolist()


@pytest.mark.parametrize("grid", [LINE, AREA], ids=["line", "area"])
def test_an_image_goes_to_the_client_in_time_and_depth_by_shell_and_python(sh, grid):
    midpoints, keys = make_survey(sh, grid)
    sh(f"{SHOTS} | seisdmo pstm vel=2000 {words(keys)} > image.rsf; seisdmo segywrite < image.rsf > time.sgy")
    sh("seisdmo depth vel=2000 dz=4 < image.rsf | seisdmo segywrite > depth.sgy")
    image = read_segy("shots.sgy").put(**STATED).statics(datum=DATUM, vrep=VELOCITY).pstm(2000, **keys)
    write_segy("python-time.sgy", image)
    write_segy(sh.folder / "python-depth.sgy", image.depth(2000, dz=4))
    for domain in ("time", "depth"):
        for name in (f"{domain}.sgy", f"python-{domain}.sgy"):
            check_file(name, grid, midpoints, domain == "depth")
        assert Delivered(f"{domain}.sgy").text == Delivered(f"python-{domain}.sgy").text

    # All of it comes back: as a list it is copied whole, and as a cube it is delivered again.
    sh("seisdmo segyread tfile=t.rsf < depth.sgy > back.rsf; seisdmo segywrite < back.rsf > copy.sgy")
    assert (sh.folder / "copy.sgy").read_bytes() == (sh.folder / "depth.sgy").read_bytes()
    sh("seisdmo segyread < depth.sgy | seisdmo segywrite > bare.sgy")  # with no tfile, its places are lost
    assert not re.search("CORNER|FIRST BIN|FOLD", Delivered("bare.sgy").text) and Delivered("bare.sgy")["sdel"].all()
    assert read_cube("back.rsf").axes[0] == image.depth(2000, dz=4).axes[0]
    sh("seisdmo bin grid=depth.sgy < back.rsf | seisdmo segywrite > again.sgy")
    again, first = Delivered("again.sgy"), Delivered("depth.sgy")
    ours, theirs = (np.lexsort([each["xline"], each["iline"]]) for each in (again, first))
    assert np.array_equal(again.samples[ours], first.samples[theirs]) and "DEPTH DOMAIN" in again.text
    for field in ("cdp", "iline", "xline", "cdpx", "cdpy", "nhs", "selev", "sdel"):
        assert again[field][ours] == pytest.approx(first[field][theirs], abs=0.011, rel=0), field


@pytest.mark.parametrize(
    ("program", "content"),
    [
        ("seisdmo nmo vel=2000 | seisdmo bin", "STACK"),
        ("seisdmo nmo vel=2000 | dmo3d vel=2000", "DMO STACK"),
        ("seisdmo nmo vel=2000 | seisdmo regularize niter=2 fmax=60", "STACK"),
        ("seisdmo pstm vel=2000 nh=2", "COMMON-IMAGE GATHERS OF PRESTACK TIME MIGRATION"),
    ],
)
def test_the_fold_and_the_ground_follow_the_bins_through_cuts_and_moves(sh, program, content):
    midpoints, keys = make_survey(sh, AREA)
    sh(f"{SHOTS} | {program} {words(keys)} > made.rsf")
    x, y = (3, 4) if "nh=" in program else (2, 3)
    cut = f"seisdmo window f{x}=3 j{x}=2 f{y}=5 n{y}=4 < made.rsf"
    sh(f"{cut} | seisdmo segywrite > cut.sgy; {cut} | seisdmo put o{x}=10 d{y}=7 | seisdmo segywrite > moved.sgy")
    cut, moved = Delivered("cut.sgy"), Delivered("moved.sgy")
    ix, iy = (each.astype(int) for each in AREA.bins(cut["iline"], cut["xline"]))
    assert f"CONTENT: {content}\n" in cut.text and np.array_equal(cut["nhs"], AREA.fold(midpoints)[iy, ix])
    assert np.abs(cut["selev"] - ground(cut.points)).max() < 1.0
    assert all(np.array_equal(cut[field], moved[field]) for field in ("nhs", "selev", "iline", "xline"))


@pytest.mark.parametrize("split", ["traces", "output"])
def test_parts_deliver_what_a_whole_run_does(sh, split):
    job = f"seisdmo pstm vel=2000 {words(make_survey(sh, AREA)[1])} input=shots.rsf"
    sh(f"{SHOTS} > shots.rsf; {job} | seisdmo segywrite > whole.sgy; rm bins-*")
    sh(f"for i in 0 1 2; do {job} split={split} part=$i/3 > $i.rsf; done")
    sh("seisdmo merge 2.rsf 0.rsf 1.rsf | seisdmo segywrite > merged.sgy")
    merged, whole = Delivered("merged.sgy"), Delivered("whole.sgy")
    assert merged.text == whole.text and whole["nhs"].any()
    assert all(np.array_equal(merged[field], whole[field]) for field in ("nhs", "selev", "sdel", "iline"))
    (warning,) = sh("rm bins-*; seisdmo merge 2.rsf 0.rsf 1.rsf > bare.rsf").messages
    assert "is missing" in warning and read_cube("bare.rsf").samples.any()


@pytest.mark.slow
def test_ranks_deliver_what_one_process_does(sh):
    need_mpi()
    job = f"dmo3d vel=2000 {words(make_survey(sh, AREA)[1])} input=shots.rsf"
    sh(f"{SHOTS} > shots.rsf; {job} > one.rsf; mpiexec -n 2 {job} mpi=y output=two.rsf")
    one, two = (read_cube(read_cube(name).header["bins"]).samples for name in ("one.rsf", "two.rsf"))
    assert one.shape == (AREA.ny, AREA.nx, 2) and two == pytest.approx(one, abs=1e-3, rel=0)


def test_a_lost_file_of_bins_costs_only_its_fields_and_a_moved_one_nothing(sh):
    make_survey(sh, LINE)
    sh(f"mkdir a; {SHOTS} | seisdmo bin dx=25 datapath=a/ out=stdout > a/stack.rsf; mv a b")
    assert sh("seisdmo segywrite < b/stack.rsf > moved.sgy").messages == [] and Delivered("moved.sgy")["nhs"].any()
    (warning,) = sh("rm b/bins-*; seisdmo segywrite < b/stack.rsf > lost.sgy").messages
    lost = Delivered("lost.sgy")
    assert "is missing" in warning and not lost["nhs"].any() and "FOLD" not in lost.text and lost["sdel"].all()


def test_a_failed_run_leaves_an_earlier_results_file_of_bins(sh):
    make_survey(sh, LINE)
    sh(f"{SHOTS} > shots.rsf; seisdmo bin dx=25 < shots.rsf > stack.rsf")
    sh.refuses("seisdmo bin dx=25 output=no/such.rsf < shots.rsf", "cannot write")
    sh.refuses("seisdmo bin dx=50 output=no/such.rsf < shots.rsf", "cannot write")
    assert sh("seisdmo segywrite < stack.rsf > stack.sgy").messages == []


def test_the_ground_of_a_crooked_line_is_that_under_its_stations(sh):
    along = np.arange(60) * 50.0
    stations = LINE.points(0, 0) + np.column_stack([along, 250 * np.sin(along / 700)])
    shot, receiver = np.nonzero(np.abs(np.subtract.outer(np.arange(60), np.arange(60))) <= 6)
    write_shots("shots.sgy", stations[shot], stations[receiver])
    sh(f"{SHOTS} | seisdmo bin dx=25 | seisdmo segywrite > stack.sgy")
    stack = Delivered("stack.sgy")
    assert "CROOKED" in stack.text and stack["nhs"].sum() == shot.size
    assert np.abs(stack["gelev"] - ground(stack.points)).max() < 1.5


def test_a_stack_keeps_its_datum_and_can_be_moved_to_another(sh):
    """A stack's traces have the ground's elevation, and no tstat to say that they have left it."""
    make_survey(sh, LINE)
    sh(f"{SHOTS} | seisdmo nmo vel=2000 | seisdmo bin dx=25 | seisdmo segywrite > stack.sgy")
    sh("seisdmo segyread tfile=t.rsf < stack.sgy | seisdmo statics datum=50 vrep=2000 | seisdmo bin > lower.rsf")
    sh("seisdmo depth vel=2000 dz=2 < lower.rsf | seisdmo segywrite > lower.sgy")
    lower = Delivered("lower.sgy")
    assert lower["sdel"] - lower.vertical[lower.samples.argmax(axis=1)] == pytest.approx(BED, abs=2)


def test_header_statics_lead_to_the_datum_in_the_headers(sh):
    sources, receivers = line_stations(LINE)
    statics = {name: (ground(points) - DATUM) / 2 for name, points in (("sstat", sources), ("gstat", receivers))}
    write_shots("shots.sgy", sources, receivers, sdel=10 * DATUM, gdel=10 * DATUM, **statics)
    raw = read_segy("shots.sgy")
    assert "datum" not in raw.bin(dx=25).header and raw.statics().bin(dx=25).header["datum"] == "150"


def test_kilometres_become_metres_in_every_field(sh):
    make = "seisdmo synth tfile=h.rsf unit=km nx=9 dx=0.025 nh=3 oh=0.05 dh=0.05 vel=2 nt=60"
    sh(f"{make} | seisdmo header scalel=-1000 selev=180 gelev=180 | seisdmo statics datum=0.15 vrep=2 > shots.rsf")
    sh("seisdmo segywrite < shots.rsf > shots.sgy; seisdmo bin dx=0.025 < shots.rsf | seisdmo segywrite > stack.sgy")
    for file in map(Delivered, ("shots.sgy", "stack.sgy")):
        assert (file["sdel"] == 150).all() and (file["gelev"] == 180).all()
        assert "ELEVATION: 150 M" in file.text and "2000 M/S" in file.text
        assert "LENGTHS CONVERTED FROM KM TO M" in file.text


def test_streamers_give_no_ground(sh, data):
    shutil.copy(data / "viking_small.segy", "shots.sgy")
    write_segy("stack.sgy", read_segy("shots.sgy").nmo(1700).bin(dx=12.5))
    stack = Delivered("stack.sgy")
    assert stack["nhs"].sum() == 480 and not stack["gelev"].any() and "DATUM ELEVATION: NOT KNOWN" in stack.text
