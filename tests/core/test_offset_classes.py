import numpy as np
import pytest
from closed_forms import direction
from cross_spreads import stations

from seisdmo import Axis, Geometry, Grid
from seisdmo.core.line_spacing import single_fold_tile
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey

AREA = Grid(Axis(3, -10, 10), Axis(3, -10, 10), rotate=0)


def at_origin(lengths, azimuths):
    half = np.asarray(lengths)[:, None] * np.column_stack([np.cos(np.radians(azimuths)), np.sin(np.radians(azimuths))])
    return Geometry(-half, half)


def classes_of(classes, geometry):
    return classes.of(geometry.positions(0, len(geometry)))


def test_regular_classes_run_through_azimuth_within_offset():
    geometry = at_origin([100, 149, 151, 200, 251, 49, 100], [30, 210, 30, 125, 30, 30, 75])
    classes = OffsetClasses.regular(Axis(2, 100, 100), Axis(2, 0, 60), rotate=30)
    assert classes.count == 4
    assert classes_of(classes, geometry).tolist() == [0, 0, 2, -1, -1, -1, 1]
    lengths, azimuths = classes.mean_vectors(Survey(geometry), 30, Grid(Axis(1, 0, 10), Axis(1, 0, 10), rotate=30))
    assert lengths == pytest.approx([124.5, 100, 151, 200])  # the last is empty, and has its centre
    assert azimuths == pytest.approx([0, 45, 0, 60])


def test_classes_of_equal_fold_hold_as_many_traces_each():
    lengths = 1000 * np.linspace(0.1, 1, 400) ** 2
    geometry = at_origin(lengths, 0 * lengths)
    classes, means = OffsetClasses.of_equal_fold(Survey(geometry), 4)
    numbers = classes_of(classes, geometry)
    assert np.abs(np.bincount(numbers) - 100).max() <= 1
    assert means == pytest.approx([lengths[numbers == each].mean() for each in range(4)])


def test_classes_of_equal_dip_moveout_bound_its_spread_and_join_opposite_vectors():
    rng = np.random.default_rng(0)
    lengths, azimuths = rng.uniform(0, 1500, 5000), rng.uniform(0, 180, 5000)
    classes = OffsetClasses.of_equal_dip_moveout(AREA, 1000.0, 1500.0)
    numbers = classes_of(classes, at_origin(lengths, azimuths))
    assert np.array_equal(numbers, classes_of(classes, at_origin(lengths, azimuths + 180)))
    assert numbers.max() < classes.count
    moveout = (lengths * np.cos(np.radians(azimuths - 20)) / 1000) ** 2
    assert max(np.ptp(moveout[numbers == each]) for each in np.unique(numbers)) < 0.25


def test_names_are_those_of_released_summaries_and_tell_classes_apart():
    offsets, sectors = Axis(4, 50.0, 100.0), Axis(3, 0.0, 60.0)
    assert OffsetClasses.regular(offsets).name == "(4, 50.0, 100.0)"
    ways = [(offsets,), (None,), (offsets, sectors), (None, sectors), (offsets, sectors, 10.0)]
    assert len({OffsetClasses.regular(*way).name for way in ways}) == len(ways)


@pytest.mark.parametrize("seed", range(8))
def test_tiles_hold_what_their_corners_say_in_order_of_offset_and_azimuth(seed):
    random = np.random.default_rng(seed)
    rotate, size, reciprocal = random.uniform(-180, 180), tuple(random.uniform(200, 700, 2)), bool(seed % 2)
    source, offsets = random.uniform(0, 3000, (900, 2)), random.uniform(-1000, 1000, (900, 2))
    geometry = Geometry(source, source + offsets @ [direction(rotate), direction(rotate + 90)])
    tiles = OffsetClasses.tiles(Survey(geometry), size, rotate, reciprocal)
    numbers, corners = classes_of(tiles, geometry), np.floor(offsets / size)
    if reciprocal:
        corners = np.where(corners[:, 1:] < 0, -1 - corners, corners)
    assert len(set(zip(numbers, *corners.T, strict=True))) == len(np.unique(corners, axis=0)) == tiles.count
    assert set(numbers) == set(range(tiles.count))
    h, azimuths = tiles.mean_vectors(Survey(geometry), rotate)
    assert np.lexsort((azimuths, h)).tolist() == list(range(tiles.count))
    means = np.bincount(numbers, np.hypot(*offsets.T)) / np.bincount(numbers)
    assert np.abs(2 * h - means).max() < 0.04 * min(size)


@pytest.mark.parametrize(("gap", "across", "turn"), [(250, 250, 0), (300, 200, 25), (200, 400, -70)])
def test_line_spacings_are_found_with_stations_off_their_pegs(gap, across, turn):
    survey = Survey(Geometry(*stations(gap, across, longest=900, half_width=600, jitter=6, turn=turn)))
    assert single_fold_tile(survey, turn) == pytest.approx((2 * gap, 2 * across), rel=0.008)
    assert single_fold_tile(survey, turn + 90) == pytest.approx((2 * across, 2 * gap), rel=0.008)
