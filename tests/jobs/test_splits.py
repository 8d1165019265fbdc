"""Parts of the traces and tiles of the output add up to the whole, on any survey and grid."""

import numpy as np
import pytest
from closed_forms import misfit, noise
from scipy.spatial import KDTree

from seisdmo import Axis, Geometry, Grid
from seisdmo.core.earth import earth_on
from seisdmo.core.geometry import GridKeys, turned
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.dmo3d import operator as dmo
from seisdmo.dmo3d.plan import DmoOptions, make_plan
from seisdmo.engines.parts.reach import Reach
from seisdmo.engines.parts.split import Tiles
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.jobs.assembly import Piece, Pieces
from seisdmo.mvasemb import operator as scan
from seisdmo.mvasemb.operator import SemblanceOptions
from seisdmo.pstm.operator import PrestackMigration
from seisdmo.pstm.plan import Plan, PstmSumOptions
from seisdmo.runtime.operator import collect, reader_of
from seisdmo.runtime.partition import Part, Runs
from seisdmo.runtime.resources import Resources

TIME = Axis(90, 0, 0.004)
CORNER = np.array([4e5, 5e6])


def shots(rng, is_line, is_shuffled):
    """Uneven lines of shots at a slant, with dead traces and mutes."""
    sources = [(x, y) for x in (0, 120, 160, 420, 560) for y in np.arange(0, 600, 40)]
    source = np.repeat(np.array(sources, float), 24, axis=0)
    receiver = source + rng.uniform(-130, 130, source.shape)
    if is_line:
        source, receiver = (each @ np.array([[3, 0], [1, 0]]) for each in (source, receiver))
    order = rng.permutation(len(source)) if is_shuffled else np.arange(len(source))
    source, receiver = (CORNER + turned(each[order], 0 if is_line else 25) for each in (source, receiver))
    return Geometry(source, receiver, live=rng.random(len(source)) > 0.05, mute=rng.uniform(0, 0.1, len(source)))


def grid_for(survey, step, rotate):
    if survey.dimensions == 1:
        return survey.cover(GridKeys(dx=step))
    return survey.cover(GridKeys(dx=step, dy=-1.25 * step, rotate=rotate))


def velocity_on(grid, is_lateral):
    rising = 1500 + 1200 * TIME.values
    sideways = np.linspace(0.9, 1.1, grid.x.n)[:, None] * np.ones((grid.y.n, 1, 1))
    return earth_on(grid, rising * sideways if is_lateral else rising, TIME, "rms", "curved")


def dmo_of(saddle, **keys):
    def make(survey, rotate, split):
        grid, offsets = grid_for(survey, 14, rotate), Axis(2, 20, 45) if keys else None
        return dmo.StackSums(
            make_plan(TIME, survey, grid, offsets, velocity_on(grid, False), DmoOptions(saddle=saddle, **keys)), split
        )

    return make


def pstm_of(offsets):
    def make(survey, rotate, split):
        grid = grid_for(survey, 30, rotate)
        velocity = velocity_on(grid, offsets is None)
        return PrestackMigration(
            Plan(
                TIME,
                TIME,
                survey,
                grid,
                velocity,
                PstmSumOptions(aperture=110),
                offsets and OffsetClasses.regular(offsets),
            ),
            split,
        )

    return make


def scan_of(kind):
    def make(survey, rotate, split):
        given = grid_for(survey, 70, rotate), Axis(3, 1500, 200), Axis(20, 0, 0.016), MigrationOptions(aperture=110)
        return scan.VelocityScan(TIME, survey, *given, SemblanceOptions(type=kind, nh=3), None, split)

    return make


PROGRAMS = {
    "dmo3d": dmo_of(saddle=False),
    "dmo3d slices": dmo_of(saddle=False, method="slice"),
    "dmo3d nearest": dmo_of(saddle=False, spread="nearest"),
    "dmo3d saddle": dmo_of(saddle=True),
    "pstm": pstm_of(None),
    "pstm gathers": pstm_of(Axis(2, 20, 45)),
    "mvasemb": scan_of("offset"),
    "mvasemb by bin": scan_of("nmo"),
}
# Seven parts' sums, in outputs. Each covers all that its traces can reach, and DMO's reach is half of this survey.
MOST_WRITTEN = {"dmo3d": 3.75, "dmo3d nearest": 3.75, "dmo3d slices": 4.5, "dmo3d saddle": 5.7}


def records(operator, traces, resources, part):
    width = np.prod(operator.last_step.record) if operator.last_step else TIME.n
    blocks = [block.reshape(-1, width) for block in operator.stream(reader_of(traces), resources, part)]
    return np.concatenate(blocks or [np.empty((0, width), np.float32)])


@pytest.mark.parametrize("split", ["traces", "output"])
@pytest.mark.parametrize(("is_line", "is_shuffled", "rotate"), [(False, False, 0), (False, True, 25), (True, False, 0)])
@pytest.mark.parametrize("program", PROGRAMS)
def test_parts_add_up_to_the_whole(program, is_line, is_shuffled, rotate, split):
    geometry = shots(np.random.default_rng(1), is_line, is_shuffled)
    operator, traces = PROGRAMS[program](Survey(geometry), rotate, split), noise((len(geometry), TIME.n))
    whole, parts = records(operator, traces, Resources(2), Part()), [Part(number, 7) for number in range(7)]
    made = [
        records(operator, traces, Resources(1 + part.number % 2, 2**22 * (1 + part.number)), part) for part in parts
    ]
    pieces = [Piece(operator.part_output(part).runs, reader_of(own)) for part, own in zip(parts, made, strict=True)]
    assert [piece.runs.size for piece in pieces] == [len(own) for own in made]
    assert misfit(Pieces(pieces, whole.shape[1]).summed(0, len(whole)), whole) < 1e-5
    if split == "output":
        assert sum(map(len, made)) == len(whole)
    elif not is_shuffled:
        assert sum(map(len, made)) < MOST_WRITTEN.get(program, 3.5) * len(whole)


def test_parts_of_the_adjoint_make_their_own_traces():
    geometry = shots(np.random.default_rng(2), False, False)
    survey = Survey(geometry)
    grid = grid_for(survey, 14, 0)
    operator = dmo.Gathering(make_plan(TIME, survey, grid, None, velocity_on(grid, False), DmoOptions()))
    image = noise((grid.size, TIME.n))
    whole = collect(operator.stream(reader_of(image), Resources(2)), (len(geometry), TIME.n))
    assert misfit(np.concatenate([records(operator, image, Resources(2), Part(i, 9)) for i in range(9)]), whole) < 1e-5


@pytest.mark.parametrize(("count", "most"), [(2, 1.1), (7, 1.12), (64, 1.35), (5000, np.inf)])
def test_tiles_cover_the_grid_once_and_even_out_the_work(count, most):
    """The work is estimated from a coarse density, and cuts fall between whole bins. 5000 is more than the bins."""
    rng = np.random.default_rng(3)
    midpoints = np.vstack([rng.uniform(0, 1200, (20_000, 2)), rng.normal(300, 120, (40_000, 2))])
    grid = Grid(Axis(64, 0, 19), Axis(60, 0, 20))
    survey = Survey(Geometry(midpoints - 50, midpoints + 50))
    tiles, owners, work = Tiles(survey, Reach.of_radius(grid, 100)), np.zeros((60, 64), int), []
    pairs = KDTree(midpoints).query_ball_point(grid.centres(0, grid.size), 100, return_length=True).reshape(60, 64)
    for number in range(count):
        window = tiles.of(Part(number, count))
        owners[window.bottom : window.top, window.left : window.right] += 1
        work.append(pairs[window.bottom : window.top, window.left : window.right].sum())
    assert (owners == 1).all()
    assert max(work) < most * np.mean(work)


@pytest.mark.parametrize("seed", range(20))
def test_runs_are_the_set_that_they_describe(seed):
    rng = np.random.default_rng(seed)
    members = np.flatnonzero(rng.random(40) < rng.random())
    runs, (start, stop) = Runs([(each, each + 1) for each in members]), np.sort(rng.choice(45, 2, replace=False))
    place, inside = runs.within(start, stop)
    assert np.array_equal(runs.numbers(0, runs.size), members) and place == np.count_nonzero(members < start)
    assert [each for run in inside for each in range(*run)] == [each for each in members if start <= each < stop]
