"""3-D integral dip moveout (Blondel)."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays import Array, spans
from ..axes import Axis, check_time
from ..errors import require, require_choice, require_positive
from ..geometry import Acquisition, Grid
from ..operator import LinearOperator, Read, collect
from ..partition import WHOLE, Share, runs
from ..resources import MB, Resources
from ..store import Store
from ..survey import Survey
from ..velocity import per_sample
from .bands import WEIGHTS, Recipe, make_bands
from .fold import fold_gain
from .stencil import HALO, Batch
from .tile import Tile

METHODS, SPREADS, NORMS = ("trace", "slice"), ("true", "nearest"), ("fold", "none")
Span = tuple[int, int]


class DipMoveout(LinearOperator):
    """NMO-corrected traces (ntraces, nt) to a zero-offset stack (ny, nx, nt).

    Each sample is spread along its source-receiver segment on t0 = tn sqrt(1 - x^2 / h^2), as far
    as dips of 90 degrees at `velocity` (a number, or one rms value for each time) reach. Given
    `offsets`, an axis of half-offsets, the result is gathers (ny, nx, nh, nt). The other arguments
    are the keys of dmo3d. The ellipse is exact for constant velocity.
    """

    def __init__(
        self,
        time: Axis,
        geometry: Acquisition,
        grid: Grid,
        *,
        velocity: Any,
        offsets: Axis | None = None,
        method: str = "trace",
        weight: str = "black",
        fdom: float = 25.0,
        divergence: bool = False,
        antialias: bool = True,
        spread: str = "true",
        norm: str = "fold",
        threads: int | None = None,
        _figures: dict[str, Any] | None = None,
        _survey: Survey | None = None,
    ) -> None:
        check_time(time)
        require_positive(fdom=fdom, dh=offsets.step if offsets else None)
        require_choice("method", method, METHODS)
        require_choice("weight", weight, tuple(WEIGHTS))
        require_choice("spread", spread, SPREADS)
        require_choice("norm", norm, NORMS)
        require(method == "trace" or spread == "true", "spread=nearest belongs to method=trace; drop one of them")
        classes = (offsets.n,) if offsets else ()
        super().__init__((len(geometry), time.n), (grid.y.n, grid.x.n, *classes, time.n), threads)
        self._time, self._geometry, self._grid, self._offsets = time, geometry, grid, offsets
        self._normalised, self._classes = norm == "fold", offsets.n if offsets else 1
        speeds = per_sample(velocity, time)
        self._recipe = Recipe(speeds, method, weight, fdom, divergence, antialias, spread, **(_figures or {}))
        require_positive(pyramid=self._recipe.pyramid)
        self._bands, self._early = make_bands(time, self._recipe, (_survey or Survey(geometry)).longest)

    def fold(self) -> Array:
        """The fold of each output sample, which comes from the geometry alone."""
        blocks = self._records(None, lambda tile: [tile.fold()], 1, Resources.with_threads(self._threads), WHOLE)
        return collect(blocks, self.dimsd)

    def _stream(self, read: Read, adjoint: bool, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        if adjoint:
            return self._gathered(read, resources, share)
        return self._records(read, lambda tile: [self._weighted(tile, tile.image())], 1, resources, share)

    def _sums(self, read: Read, resources: Resources, share: Share) -> Iterator[Array]:
        """Blocks (trace, 3, time) of the sum, fold and coverage, which add across shares."""
        return self._records(read, lambda tile: [tile.image(), tile.fold(), tile.coverage()], 3, resources, share)

    def _weighted(self, tile: Tile, image: Array) -> Array:
        if self._normalised:
            image *= fold_gain(tile.fold(), tile.coverage())
        return image

    def _tiling(self, resources: Resources) -> list[tuple[Span, Span]]:
        """Columns and rows of each tile. More than one means that the input is read more than once."""
        nx, ny, halo_y = self._grid.x.n, self._grid.y.n, 0 if self._grid.is_row else 2 * HALO
        bins = 0.75 * resources.memory / (Tile.bytes_per_bin(self._time, self._bands) * self._classes)
        across = down = 1
        while (-(-nx // across) + 2 * HALO) * (-(-ny // down) + halo_y) > bins and max(nx / across, ny / down) > HALO:
            across, down = (across + 1, down) if nx / across > ny / down else (across, down + 1)
        return [(columns, rows) for rows in runs(ny, down) for columns in runs(nx, across)]

    def _tile(self, columns: Span, rows: Span, resources: Resources) -> Tile:
        return Tile(
            self._time, self._grid, self._offsets, self._recipe, self._bands, self._early, columns, rows, resources
        )

    def _batches(self, tile: Tile, resources: Resources, share: Share) -> Iterator[tuple[int, int, Array, Batch]]:
        first, last = share.of(self.dims[0])
        for start, stop in spans(first, last, resources.rows(4 * self._time.n + 400, 24 * MB)):
            yield start, stop, *tile.locate(self._geometry._positions(start, stop))
            resources.progress((stop - first) / (last - first))

    def _loaded(
        self, read: Read | None, tile: Tile, resources: Resources, share: Share
    ) -> Iterator[tuple[Batch, Array | None]]:
        """The traces that reach the tile. Blocks with none are not read."""
        for start, stop, chosen, batch in self._batches(tile, resources, share):
            if chosen.size:
                traces = read(start, stop) if read else None
                yield batch, traces if traces is None or chosen.size == len(traces) else traces[chosen]

    def _lines(self, columns: Span, rows: Span) -> list[Span]:
        """The output traces of each row of a tile."""
        starts = [(iy * self._grid.x.n + columns[0]) * self._classes for iy in range(*rows)]
        return [(start, start + (columns[1] - columns[0]) * self._classes) for start in starts]

    def _records(
        self, read: Read | None, finish: Callable[[Tile], list[Array]], fields: int, resources: Resources, share: Share
    ) -> Iterator[Array]:
        nt, tiling = self._time.n, self._tiling(resources)
        in_order = all(columns == (0, self._grid.x.n) for columns, _ in tiling) or self._grid.y.n == 1
        waiting = None if in_order else resources.store(math.prod(self.dimsd[:-1]), fields * nt, 0.1)
        for number, (columns, rows) in enumerate(tiling):
            tile = self._tile(columns, rows, resources)
            for batch, traces in resources.ahead(self._loaded(read, tile, resources.stage(number, len(tiling)), share)):
                tile.add(batch, traces)
            results = finish(tile)
            for iy, (start, _) in enumerate(self._lines(columns, rows)):
                line = np.stack([result[iy].reshape(-1, nt) for result in results], axis=1)
                if waiting:
                    waiting.commit(line.reshape(len(line), -1), start)
                else:
                    yield line
            del tile, results
        if waiting:
            yield from (block.reshape(-1, fields, nt) for block in _blocks(waiting, resources))

    def _gathered(self, read: Read, resources: Resources, share: Share) -> Iterator[Array]:
        """The share's own traces, and no others."""
        tiling, (first, last) = self._tiling(resources), share.of(self.dims[0])
        total = resources.store(last - first, self._time.n, 0.1) if len(tiling) > 1 else None
        for number, (columns, rows) in enumerate(tiling):
            tile = self._tile(columns, rows, resources)
            if self._normalised:
                for *_, batch in self._batches(tile, resources.stage(0, 10**6), WHOLE):
                    tile.add(batch, None)
            image = np.stack([read(*line) for line in self._lines(columns, rows)]).reshape(tile.shape)
            tile.load(self._weighted(tile, image))
            for start, stop, chosen, batch in self._batches(tile, resources.stage(number, len(tiling)), share):
                if total is None:
                    traces = np.zeros((stop - start, self._time.n), np.float32)
                    traces[chosen] = tile.gather(batch)
                    yield traces
                elif chosen.size:
                    traces = total.fetch(start - first, stop - first)
                    traces[chosen] += tile.gather(batch)
                    total.commit(traces, start - first)
            del tile, image
        if total:
            yield from _blocks(total, resources)


def _blocks(store: Store, resources: Resources) -> Iterator[Array]:
    return (store.fetch(*run) for run in spans(0, store.rows, resources.rows(4 * store.width)))
