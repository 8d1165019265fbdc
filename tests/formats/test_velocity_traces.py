"""Velocities as RSF grids, and as traces that their headers place."""

import numpy as np
import pytest
from velocities import CORNER, SURVEY, read, rsf, segy_of

from seisdmo import Axis, SeisdmoError
from seisdmo.core.errors import SeisdmoWarning
from seisdmo.formats.velocity.reading import read_velocity

START = Axis(1)


def cube(rows, columns):
    """Line numbers, coordinates, and traces whose velocity is a plane over the survey."""
    ilines, xlines = (numbers.ravel() for numbers in np.mgrid[1001 : 1001 + rows, 2001 : 2001 + columns])
    velocities = 2000.0 + 3 * (ilines - 1001) + 5 * (xlines - 2001)
    return ilines, xlines, SURVEY.of_lines(ilines, xlines), np.repeat(velocities[:, None], 4, axis=1)


@pytest.mark.parametrize("words", ["cdpx cdpy iline xline", "cdpx cdpy", "sx sy gx gy", "sx sy", "iline xline"])
@pytest.mark.parametrize("shape", [(1, 9), (5, 7), (90, 80)])
def test_traces_on_a_grid_stay_a_grid(words, shape):
    ilines, xlines, points, velocities = cube(*shape)
    x, y = 10 * points.T
    known = dict(cdpx=x, cdpy=y, sx=x, sy=y, gx=x, gy=y, iline=ilines, xline=xlines)
    field = read(segy_of(velocities, scalco=-10, **{word: known[word] for word in words.split()}))
    assert field.rms.scatter is None and field.rms.values[..., 0].size == len(velocities)
    assert field.rms_at(points, START)[:, 0] == pytest.approx(velocities[:, 0], abs=0.1)


def test_a_large_cube_with_a_ragged_outline_stays_a_grid():
    ilines, xlines, points, velocities = cube(120, 120)
    inside = np.hypot(ilines - 1060, xlines - 2060) < 55
    trid = np.where(inside, 1, 2)
    field = read(segy_of(velocities, trid=trid, cdpx=points[:, 0], cdpy=points[:, 1], iline=ilines, xline=xlines))
    assert field.rms.scatter is None
    assert field.rms_at(points[inside], START)[:, 0] == pytest.approx(velocities[inside, 0], abs=0.1)


def test_su_traces_are_placed_by_cdp():
    field = read(segy_of([[2000.0] * 30, [3000.0] * 30], cdp=np.array([10, 50]))[3600:])
    assert field.rms_at(SURVEY.of_cdps([20]), START)[0] == pytest.approx(2250)


def test_padding_is_not_velocity():
    with pytest.warns(SeisdmoWarning, match="zero"):
        field = read(segy_of([[0, 2000, 2100, 0], [0] * 4, [3000] * 4], cdp=np.array([1, 2, 3])), warns=True)
    assert field.rms_at(SURVEY.of_cdps([1, 2]), Axis(2, 0, 0.06)) == pytest.approx(
        np.array([[2000, 2100], [2500, 2550]])
    )


@pytest.mark.parametrize(
    "content",
    [
        rsf([1500, 3000], "d1=800 unit1=ms vtype=interval"),
        rsf([1500, 3000], 'd1=0.8 label="Interval velocity"'),
        segy_of([np.linspace(1500, 3000, 41)], "INTERVAL VELOCITY, SAMPLE INTERVAL 20 MS"),
    ],
    ids=["key", "label", "text"],
)
def test_files_that_say_interval(content):
    field = read(content)
    assert field.rays == "curved" and field.profile(Axis(1, 0.8)) ** 2 == pytest.approx((3000**3 - 1500**3) / 4500)


@pytest.mark.parametrize(
    ("header", "point"),
    [
        ("o2=10 d2=40 label2=CDP", SURVEY.of_cdps([20])),
        ("o2=450 d2=1 unit2=km", CORNER[None] + [250, 0]),
        ("o2=450000 d2=1000 unit2=km", CORNER[None] + [250, 0]),
        ("o2=451000 d2=-1000 label2=Trace", CORNER[None] + [750, 0]),
    ],
)
def test_what_axis_2_counts(header, point):
    assert read(rsf([[2000], [3000]], header)).rms_at(point, START)[0] == pytest.approx(2250)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (rsf([1500, 3000], "d1=10 unit1=m"), "depth.*seisdmo velocity"),
        (rsf([1500, 3000], "d1=10 label1=Depth"), "depth"),
        (rsf([[2000], [3000]], "d2=1 label2=Trace"), "tfile="),
        (rsf([[2000], [3000]], "d2=1 label2=Trace head=gone.rsf"), "missing"),
        (rsf([[2000], [3000]], "d2=25"), "the data lie at"),
        (rsf([2000], "vtype=fast"), "vtype=fast"),
        (segy_of([[1500, 3000]], "VELOCITY MODEL, DEPTH DOMAIN"), "depth"),
        (segy_of([[1500, 3000]], trid=25), "depth"),
        (segy_of([[0.5, -0.5, 1]]), "seismic data"),
        (segy_of([[2000] * 3, [2100] * 3]), "no positions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, words):
    with pytest.raises(SeisdmoError, match=words):
        read(content)


def test_a_list_of_traces_is_placed_by_its_tfile(sh):
    numbers = np.arange(58)
    x, velocities = CORNER[0] + 1025 + 12.5 * numbers, 2000.0 + 40 * np.maximum(numbers - 40, 0)
    traces = np.repeat(velocities[:, None], 9, axis=1)
    (sh.folder / "v.sgy").write_bytes(segy_of(traces, cdpx=10 * x, cdpy=10 * CORNER[1], scalco=-10, cdp=numbers + 1))
    sh("seisdmo segyread tfile=hv.rsf < v.sgy > v.rsf; seisdmo window j2=2 < v.rsf > half.rsf")
    points = np.column_stack([x, np.full(58, CORNER[1])])[:-1]
    for name in ("v.sgy", "v.rsf", "half.rsf"):
        assert read_velocity(name, "m", ".", []).rms_at(points, START)[:, 0] == pytest.approx(velocities[:-1])
