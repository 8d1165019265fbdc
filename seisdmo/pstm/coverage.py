"""What the traces of a migration cover, from their geometry and mutes alone."""

import math
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.class_coverage import ClassCoverage, LiveClasses
from seisdmo.core.mutes import past_tapers
from seisdmo.engines.prestack.end_fade import image_end_fade
from seisdmo.engines.prestack.tables import MUTE_TAPER
from seisdmo.engines.prestack.weights import mute_taper
from seisdmo.engines.traveltime.moveout import MoveoutMute
from seisdmo.runtime.resources import Resources

from .imager import POINTS
from .plan import Plan

_MOST_COVERAGE = 2**16  # values of its maps, which go in a header


def local_fold(plan: Plan, resources: Resources) -> Iterator[Array]:
    """Live traces to an output bin, near each output sample."""
    sides = (plan.grid.x.step, plan.grid.y.step or plan.grid.x.step)[: plan.survey.dimensions]
    cells = abs(math.prod(sides)) / plan.area_weights.cell_area
    for first, stop in spans(0, plan.grid.size, plan.most_points(resources, plan.count)):
        image = plan.image_points(np.arange(first, stop), resources)
        for start, end in spans(0, stop - first, POINTS):
            counts = cells * plan.area_weights.fold(plan.grid.centres(first + start, first + end))
            fold = counts[..., None] * plan.times.nearest(plan.live(image.of(slice(start, end))))
            yield fold.swapaxes(0, 1) if plan.makes_gathers else fold.sum(axis=0)


def class_coverage(plan: Plan) -> ClassCoverage:
    """Of gathers."""
    time, grid, options, classes = plan.time, plan.grid, plan.options, plan.classes
    contents = classes.contents(plan.survey, time, grid.rotate)
    # Each limit is taken where its taper begins.
    smute = options.smute - mute_taper(options.smute)
    amute = options.amute and math.degrees(math.atan(math.tan(math.radians(options.amute)) * math.sqrt(1 - MUTE_TAPER)))
    last_time = time.last * (1 - image_end_fade(time))
    live = MoveoutMute(plan.earth.slowest_anywhere(time), smute, last_time, amute=amute).apply(
        past_tapers(contents.outer, time)
    )
    first, last = (np.clip(each, time.origin, time.last) for each in (live.mute, np.minimum(live.end, last_time)))
    every = max(1, round(plan.area_weights.smoothing / abs(grid.x.step)))
    while (grid.x.n // every + 1) * (grid.y.n // every + 1) * classes.count > max(_MOST_COVERAGE, classes.count):
        every += 1
    columns, rows = (np.minimum(np.arange(0, axis.n + every - 1, every), axis.n - 1) for axis in (grid.x, grid.y))
    points = grid.centres_of((rows[:, None] * grid.x.n + columns).ravel())
    weights = plan.area_weights.evenness(points, contents.half_offsets).reshape(rows.size, columns.size, -1)
    return ClassCoverage(
        LiveClasses(*contents[:4], first, last), weights, every, plan.earth.topography, smute, last_time
    )
