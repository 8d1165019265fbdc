"""grid=, in each form and in each command."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from land_surveys import ClientGrid, Delivered, area_stations, write_shots
from shell import Shell

from seisdmo import SeisdmoError, read_cube, read_segy, write_segy
from seisdmo.formats.tables.corners import parse_corners

pytestmark = pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
GRID = ClientGrid(13, 9, 130.0, dy=-25.0, steps=(-2, 2))
CORNERS = "grid=corners.txt steps=-2,2"
STEPS = st.sampled_from([1, 2, 4, -1, -2])


@pytest.fixture
def survey(sh: Shell):
    write_shots("shots.sgy", *area_stations(GRID))
    (sh.folder / "corners.txt").write_text(GRID.table())
    sh("seisdmo segyread tfile=h.rsf < shots.sgy | seisdmo put length_unit=m > shots.rsf")
    return sh


def bins_of(path):
    """The (ix, iy) of a file's traces on GRID, once their coordinates have been checked against their numbers."""
    file = Delivered(path)
    ix, iy = GRID.bins(file["iline"], file["xline"])
    assert np.hypot(*(file.points - GRID.points(ix, iy)).T).max() < 0.01
    return sorted(set(ix.tolist())), sorted(set(iy.tolist()))


@given(
    sizes=st.tuples(st.integers(2, 3000), st.integers(2, 3000)),
    rotate=st.floats(-180, 180),
    dx=st.sampled_from([6.25, 12.5, 110.0]),
    dy=st.sampled_from([12.5, 25.0, -25.0, -33.3]),
    steps=st.tuples(STEPS, STEPS),
    order=st.permutations(range(4)),
    count=st.integers(3, 4),
)
def test_any_corners_give_their_grid(sizes, rotate, dx, dy, steps, order, count):
    client = ClientGrid(*sizes, rotate, dx, dy, steps=steps)
    heading, *rows = client.table().splitlines()
    found = parse_corners("\n".join([heading, *(rows[each] for each in order[:count])]), "corners", steps)[0]
    assert (found.grid.x.n, found.grid.y.n) == sizes
    aspect = max(1, abs(dy) * sizes[1] / (dx * (sizes[0] - 1)))  # a short side's rounding may turn a long one
    assert np.abs(found.grid.points(found.grid.corners) - client.corners()[:, 2:]).max() < min(0.003 * aspect, 0.01)
    assert found.numbering.on(found.grid, "iline").tolist() == [client.first[0], 0, steps[0]]
    assert found.numbering.on(found.grid, "xline").tolist() == [client.first[1], steps[1], 0]


@pytest.mark.parametrize(
    "text",
    [
        "Bin grid of block 7\nCorner,Easting (m),Northing (m),IL,XL\n"
        "A,1000,500,10,20\nB,1100,500,10,24\nC,1000,600,12,20",
        "# inline xline x y\nP1 10 20 1000 500\nP2 10 24 1100 500\nP3 12 24 1100 600\nP1 10 20 1000 500\n",
        "Inline;Crossline;X;Y\r\n10;20;1000,0;500,0\r\n10;24;1100,0;500,0\r\n12;20;1000,0;600,0\r\n;;;\r\n",
    ],
)
def test_corners_as_clients_send_them(text):
    grid = parse_corners(text, "corners", (1, 1))[0].grid
    assert (grid.x.values.tolist(), grid.y.values.tolist()) == ([1000, 1025, 1050, 1075, 1100], [500, 550, 600])


@pytest.mark.parametrize(
    ("rows", "steps", "words"),
    [
        ("1 1 0 0|1 11 250 0|11 11 250 290|11 1 0 250", (1, 1), r"no rectangle: they miss the nearest by 1\d\.\d"),
        ("1 1 0 0|1 11 250 0|11 1 30 250", (1, 1), "no rectangle"),
        ("1 1 0 0|1 11 250 0|11 11 0 250|11 1 250 250", (1, 1), "no rectangle|one line"),
        ("1 1 0 0|1 11 250 0|10 1 0 250", (2, 1), "inlines 1 to 10 .* steps of 2"),
        ("1 1 0 0|1 6 125 0|1 11 250 0", (1, 1), "one line of numbers"),
        ("1 1 0 0|1 11 0 0|11 1 0 0", (1, 1), "one line"),
        ("1 1 0 0|1 11 250 0", (1, 1), "has 2 corners"),
        ("1.5 1 0 0|1 11 250 0|11 1 0 250", (1, 1), "not whole"),
        ("1 1 0 0|1 11 250|11 1 0 250|11 11 250 250", (1, 1), "line 3: there are 3 values"),
        ("1 1 0 0|1 9000000 250 0|9000000 1 0 250", (1, 1), "9000000 by 9000000 bins"),
    ],
)
def test_corners_that_make_no_grid_are_refused(rows, steps, words):
    with pytest.raises(SeisdmoError, match=words):
        parse_corners("inline xline x y\n" + rows.replace("|", "\n"), "corners", steps)


@pytest.mark.parametrize(
    "line",
    [
        "seisdmo bin {} < shots.rsf",
        "dmo3d vel=2000 {} < shots.rsf",
        "seisdmo pstm vel=2000 {} < shots.rsf",
        "seisdmo regularize niter=1 fmax=60 {} < shots.rsf",
        "mvasemb v0=1800 dv=200 nv=3 {} < shots.rsf | seisdmo pick",
        "mvasemb v0=1800 dv=200 nv=3 {} < shots.rsf | seisdmo pick | seisdmo velocity to=interval",
        "seisdmo velocity vel=2000 nt=5 {}",
        "seisdmo synth nh=1 nt=50 {}",
    ],
)
def test_every_command_takes_the_clients_grid_and_a_part_of_it(survey, line):
    ox, oy = GRID.points(2, 3)
    for keys, expected in (("", (range(13), range(9))), (f"ox={ox} oy={oy} dx=75 ny=2", (range(2, 13, 3), (3, 4)))):
        survey(f"{line.format(f'{CORNERS} {keys}')} | seisdmo segywrite > out.sgy")
        assert bins_of("out.sgy") == tuple(map(list, expected))


@pytest.mark.parametrize("program", ["seisdmo bin", "dmo3d vel=2000", "seisdmo pstm vel=2000"])
def test_the_image_does_not_depend_on_which_way_the_numbers_run(survey, program):
    one, other = (survey.samples(f"{program} grid=corners.txt steps={steps} < shots.rsf") for steps in ("-2,2", "2,2"))
    assert np.abs(one - other[::-1]).max() < 1e-3 * np.abs(one).max()


def test_a_cube_in_any_form_gives_its_grid(survey):
    survey(f"seisdmo bin {CORNERS} < shots.rsf > stack.rsf; seisdmo segywrite < stack.rsf > stack.sgy")
    survey("seisdmo segyread tfile=t.rsf < stack.sgy > list.rsf")
    shots, first = read_segy("shots.sgy"), Delivered("stack.sgy")
    for grid in ("stack.rsf", "stack.sgy", "list.rsf", "t.rsf", read_cube("stack.rsf"), read_segy("stack.sgy")):
        write_segy("again.sgy", shots.bin(grid=grid))
        again = Delivered("again.sgy")
        assert bins_of("again.sgy") == bins_of("stack.sgy")
        assert np.array_equal(again.samples[np.argsort(again["cdp"])], first.samples[np.argsort(first["cdp"])])


def test_one_row_of_an_area_takes_only_its_own_traces(survey):
    whole = survey.samples(f"seisdmo bin {CORNERS} < shots.rsf | tee whole.rsf | seisdmo window f3=4 n3=1")
    assert np.array_equal(survey.samples("cp result.rsf row.rsf; seisdmo bin grid=row.rsf < shots.rsf"), whole)


@pytest.mark.parametrize("bend", [0, 1], ids=["straight", "crooked"])
@pytest.mark.parametrize("form", ["stack.rsf", "stack.sgy"])
def test_a_line_gives_its_bins(sh, bend, form):
    make = "seisdmo synth tfile=h.rsf nx=40 nh=3 oh=10 dh=10 nt=60 dip=20"
    sh(
        f"{make} | seisdmo header 'sy=sx/3+{bend}*sx**2/1.2e7' 'gy=gx/3+{bend}*gx**2/1.2e7'"
        " offset=0 cdp=7+cdpx/125e3 > in.rsf"
    )
    sh("seisdmo bin dx=25 < in.rsf > stack.rsf; seisdmo segywrite < stack.rsf > stack.sgy")
    sh(f"seisdmo window n2=60 < in.rsf | seisdmo bin grid={form} | seisdmo segywrite > half.sgy")
    whole, half = Delivered("stack.sgy"), Delivered("half.sgy")
    assert np.abs(half.points - whole.points).max() < 0.05 and np.array_equal(half["cdp"], whole["cdp"])
    assert half["nhs"].sum() == 60 and np.array_equal(half.samples[:8], whole.samples[:8])


def test_a_stack_with_numbers_alone_is_placed_by_the_grid(survey):
    stack = survey.samples(f"seisdmo bin {CORNERS} < shots.rsf")
    survey("seisdmo header sx=0 sy=0 gx=0 gy=0 cdpx=0 cdpy=0 < result.rsf | seisdmo select sort=-xline > bare.rsf")
    assert np.array_equal(survey.samples(f"seisdmo bin {CORNERS} < bare.rsf"), stack)


def test_the_grid_places_a_velocity_table_of_line_numbers(survey):
    rows = [f"{il:.0f} {xl:.0f} 0 {2000 + 10 * (xl - GRID.first[1]):.0f}\n" for il, xl, _, _ in GRID.corners()]
    (survey.folder / "v.txt").write_text("inline xline time vrms\n" + "".join(rows))
    velocities = survey.samples(f"seisdmo velocity vel=v.txt nt=1 {CORNERS}")
    assert velocities[..., 0] == pytest.approx(np.tile(2000 + 20.0 * np.arange(13), (9, 1)), rel=1e-5)


def test_the_adjoint_of_dmo_takes_the_grid_that_made_its_input(survey):
    survey(f"dmo3d vel=2000 {CORNERS} < shots.rsf > stack.rsf")
    told, untold = (survey.samples(f"dmo3d vel=2000 adj=y head=h.rsf {keys} < stack.rsf") for keys in (CORNERS, ""))
    assert np.array_equal(told, untold)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (f"{CORNERS} dx=30", ["dx=30", "no whole multiple"]),
        (f"{CORNERS} nx=14", ["nx=14", "at most 13"]),
        (f"{CORNERS} rotate=10", ["rotate=10", "130"]),
        (f"{CORNERS} ox=451200", ["both ox= and oy="]),
        (f"{CORNERS} ox=0 oy=0", ["outside the grid"]),
        ("grid=corners.txt steps=0,1", ["steps= is not valid"]),
        ("dx=25 steps=1,2", ["grid="]),
        ("grid=shots.sgy", ["do not vary"]),
        ("grid=shots.sgy steps=1,1", ["numbers its own bins"]),
        ("grid=absent.txt", ["cannot read absent.txt"]),
        ("grid=feet.txt steps=-2,2", ["length unit m", "feet.txt has ft"]),
        ("grid=notes.txt", ["heading inline xline x y"]),
    ],
)
def test_refusals(survey, keys, words):
    (survey.folder / "feet.txt").write_text(GRID.table().replace("x y", "x(ft) y(ft)"))
    (survey.folder / "notes.txt").write_text(GRID.table().partition("\n")[2])
    survey.refuses(f"seisdmo bin {keys} < shots.rsf", *words)
