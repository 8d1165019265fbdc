"""Pictures and labelled arrays show where the bins truly are."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from land_surveys import ClientGrid, area_stations, ground, write_shots
from pictures import is_picture

from seisdmo import Axis, Cube, Kirchhoff, read_segy

pytestmark = pytest.mark.filterwarnings("ignore::seisdmo.core.errors.SeisdmoWarning")
GRID = ClientGrid(21, 11, 60.0, dy=-50.0, steps=(2, -1))
BINS = np.meshgrid(np.arange(GRID.nx), np.arange(GRID.ny))


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    write_shots(folder / "shots.sgy", *area_stations(GRID))
    (folder / "corners.txt").write_text(GRID.table())
    shots = read_segy(folder / "shots.sgy").put(length_unit="m", crs=23031).statics(datum=150, vrep=2000)
    return shots.nmo(2000).bin(grid=folder / "corners.txt", steps=GRID.steps)


def labels(figure):
    return {label for frame in figure.axes for label in (frame.get_xlabel(), frame.get_ylabel()) if label}


def cut_at(figure):
    (text,) = (text.get_text() for frame in figure.axes for text in frame.texts)
    return {name: float(value) for name, value in (line.split(": ") for line in text.splitlines()[1:])}


def test_a_turned_cube_is_labelled_by_its_lines_and_cut_at_a_true_place(stack):
    figure = stack.plot(frame2=15, frame3=2)
    cut = cut_at(figure)
    assert labels(figure) == {"Time (s)", "Inline", "Crossline"} and (cut["Inline"], cut["Crossline"]) == GRID.numbers(
        15, 2
    )
    assert [cut["x (m)"], cut["y (m)"]] == pytest.approx(GRID.points(15, 2), abs=0.01, rel=0)
    assert figure.axes[0].get_box_aspect() == pytest.approx(11 * 50 / (21 * 25))
    assert stack.window(f1=100, n1=1).plot().axes[0].get_aspect() == pytest.approx(1.0)  # 25 m to a number, either way


def test_without_numbers_it_is_labelled_by_distance(stack):
    bare = stack.put(numbers_at="")
    cut = cut_at(bare.plot(frame2=15, frame3=2))
    assert (cut["Distance along the grid's x (m)"], cut["Distance along the grid's y (m)"]) == (375, 100)
    assert [cut["x (m)"], cut["y (m)"]] == pytest.approx(GRID.points(15, 2), abs=0.01, rel=0)
    assert labels(bare.window(n3=1).plot(view="grey")) == {"Time (s)", "Distance along the line (m)"}
    squeezed = labels(stack.window(f1=100, n1=1, squeeze=True).plot(view="grey"))
    assert "Distance along the grid's x (m)" in squeezed and "y (m)" not in squeezed
    assert labels(bare.put(rotate=0).plot()) == {"Time (s)", "x (m)", "y (m)"}


def test_a_time_slice_is_drawn_as_a_map(stack):
    frame = stack.plot(view="map", frame1=100).axes[0]
    (mesh,) = frame.collections
    corners = np.asarray(mesh.get_coordinates())
    assert (corners[1:, 1:] + corners[:-1, :-1]) / 2 == pytest.approx(GRID.points(*BINS), abs=0.01, rel=0)
    assert np.array_equal(np.reshape(mesh.get_array(), (GRID.ny, GRID.nx)), stack.samples[..., 100])
    assert frame.get_aspect() == 1 and frame.get_title() == "Time 0.4 s"
    assert "Inline 1220\nCrossline 3380" in [text.get_text() for text in frame.texts]


def test_a_depth_axis_names_its_datum_and_unit(stack):
    section = stack.window(n3=1)
    figure = section.plot(beside=[section.depth(2000)], view="grey")
    assert labels(figure) == {"Time (s)", "Depth below the 150 m datum (m)", "Crossline"}
    assert is_picture(figure._repr_png_())


def test_drawing_in_python_leaves_the_users_settings_to_their_own_pictures(sh):
    (sh.folder / "matplotlibrc").write_text("image.origin: lower\n")
    script = (
        "import numpy, seisdmo; cube = seisdmo.Cube(numpy.eye(40), [seisdmo.Axis(40, 0, 0.004), seisdmo.Axis(40)]);"
        "image = cube.plot().axes[0].images[0];"
        "import matplotlib; print(image.origin, matplotlib.rcParams['image.origin'])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["upper", "lower"]


def test_xarray_has_true_coordinates(stack):
    pytest.importorskip("xarray")
    array = stack.to_xarray()
    assert array.dims == ("inline", "xline", "time") and np.shares_memory(array.values, stack.samples)
    assert np.stack([array.x, array.y], axis=-1) == pytest.approx(GRID.points(*BINS), abs=0.01, rel=0)
    assert np.array_equal(array.sel(inline=1204, xline=3385), stack.samples[2, 15])
    assert np.array_equal(array.fold, stack.fold.samples.max(axis=2))
    assert np.abs(array.elevation - ground(GRID.points(*BINS))).max() < 1.5
    assert (array.attrs["datum"], array.attrs["crs"], array.x.units, array.time.units) == (150, "EPSG:23031", "m", "s")
    line = stack.window(f3=2, n3=1, squeeze=True).depth(2000).to_xarray()
    assert line.dims == ("xline", "depth") and line.inline == 1204 and np.allclose(line.y, array.y[2], 0, 1e-6)


def test_xarray_of_a_grid_that_is_not_turned_and_of_other_axes(sh):
    pytest.importorskip("xarray")
    gathers = sh.cube("seisdmo synth nx=4 ny=2 nh=3 nt=20 ox=1000 oy=500")
    array = gathers.to_xarray()
    assert array.dims == ("y", "x", "half_offset", "time")
    assert np.array_equal(array.sel(x=1025, y=512.5, half_offset=50), gathers.samples[1, 2, 1])
    assert gathers.scan(Axis(3, 1800, 100), nx=2, dx=25).to_xarray().dims == ("y", "x", "velocity", "time")
    assert Cube(np.zeros(5), [Axis(5)]).to_xarray().dims == ("time",)
    assert gathers.select(sort="trace").stack().to_xarray().dims == ("time",)


def test_they_are_arrays_to_numpy_and_to_the_operators(stack):
    traces, section = stack.select(sort="trace"), stack.window(n3=1, squeeze=True)
    assert np.asarray(stack) is stack.samples and np.array_equal(np.asarray(traces), traces.samples)
    assert not np.shares_memory(np.array(stack), stack.samples) and np.asarray(stack, np.float64).dtype == np.float64
    migrated = Kirchhoff(*section.axes, velocity=2000).H @ section
    assert np.array_equal(migrated, section.kirchfast(2000).samples)


def test_a_notebook_shows_a_short_summary(stack):
    for data in (pickle.loads(pickle.dumps(stack)), stack.select(sort="trace")):
        text = repr(data.put(crs="<b>Zone 31</b>"))
        assert all(each in text for each in ("160", "datum: 150 m", "statics")) and len(text) < 600
    assert "&lt;b&gt;Zone" in stack.put(crs="<b>Zone 31</b>")._repr_html_()
