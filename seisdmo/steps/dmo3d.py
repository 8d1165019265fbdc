from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.description import GATHERS
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Grid
from seisdmo.core.options import FLAG, key, output_key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import ClassOptions, Prestack, SplitOptions
from seisdmo.dataset.run import Run
from seisdmo.dataset.velocity import RayOptions, check_earth
from seisdmo.dmo3d.operator import Gathering, Stacking, StackSums
from seisdmo.dmo3d.plan import DmoOptions, Plan, make_plan


class Dmo3dOptions(RayOptions, ClassOptions, DmoOptions, SplitOptions):
    fold: str | None = output_key("Write the fold of each output sample here.")
    adj: bool = key(FLAG, False, "y applies the adjoint, making the traces that head= describes.")

    def check(self) -> None:
        require(not (self.adj and self.fold), "fold= belongs to adj=n; drop it")


def dmo3d(data: Dataset, options: Dmo3dOptions) -> Dataset:
    """Dip moveout of NMO-corrected traces, to a stack (ny, nx, nt) or, given nh, gathers (ny, nx, nh, nt)."""
    adj, run = options.adj, data.run
    require(not adj or options.head or data.header.get("head"), "adj=y needs head=, to say which traces to make")
    prestack = Prestack(data, options, is_image=adj)
    if options.method == "fk":
        return _by_fk(prestack, adj)
    grid, offsets = _grid_of_image(prestack, options) if adj else (prestack.grid(), prestack.offsets(options))
    prestack.survey.check_touches(grid)
    time, earth = prestack.time, prestack.velocity(options, grid)
    check_earth(earth, grid.x.step, time, prestack.unit)
    plan = make_plan(time, prestack.survey, grid, offsets, earth, options)
    run.parameters["saddle"] = True if plan.rings else None  # parts of an earlier release have no saddle, and no key
    if adj:
        return prestack.data.derive(
            Gathering(plan), [time, Axis(len(prestack.geometry), label="Trace")], {"product": GATHERS}
        )
    if options.fold or run.is_merged_later:
        return prestack.image(StackSums(plan, options.split), time, offsets, grid, GATHERS)
    stack = prestack.image(Stacking(plan), time, offsets, grid, GATHERS)
    return stack.with_outputs(fold=lambda: stack.holding("fold", _fold(plan, run)))


def _fold(plan: Plan, run: Run) -> Iterator[Array]:
    """From the geometry alone. As in the last step, the filters' negative side lobes are dropped."""
    return (np.maximum(block, 0) for block in Stacking(plan).fold(run.resources))


def _grid_of_image(prestack: Prestack, options: Dmo3dOptions) -> tuple[Grid, Axis | None]:
    header = prestack.data.header
    gathers = bool(options.nh) or header.axis(2).label == "Half-offset"
    offsets = prestack.offsets(options) or (header.spaced_axis(2) if gathers else None)
    grid = prestack.grid_of_image(gathers)
    prestack.check_image(grid, offsets.n if offsets else 1)
    return grid, offsets


def _by_fk(prestack: Prestack, adj: bool) -> Dataset:
    from seisdmo.dmo3d.reference import fk_dmo

    cube, data = prestack.cube, prestack.data
    x = cube.axis("x") if cube else None
    if not (cube and x and x.n == data.samples.traces and not adj and data.run.part.total == 1):
        raise SeisdmoError("method=fk takes one regular common-offset section, forward and whole; use method=trace")
    section = fk_dmo(data.samples.read(0, x.n), prestack.time, x.step, prestack.survey.longest)
    grid = Grid(x, replace(cube.axis("y") or ONE, step=0.0), cube.rotate)
    return prestack.image([section], prestack.time, None, grid, GATHERS)
