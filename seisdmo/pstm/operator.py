"""Prestack Kirchhoff time migration with a velocity field, and the modelling that is its adjoint."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, aligned_zeros, divide_up, spans
from seisdmo.engines.prestack.tables import Block
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read, picked
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.relay import relay
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import blocks_of

from .image_points import ImagePoints, Patches, in_patches, pieces_of
from .nodes import make_scratch
from .plan import Plan

_image = Kernel("seisdmo.pstm.kernels", "image")
_image_from_stations = Kernel("seisdmo.pstm.kernels", "image_from_stations")
_model = Kernel("seisdmo.pstm.kernels", "model")
_OWNERS_A_THREAD = 3


def _apply(kernel: Kernel, block: Block, patches: Patches[tuple[Any, ...]]) -> None:
    for piece in patches.reached_by(block.stations):
        kernel(*block, *piece, make_scratch())


class PrestackMigration(Operator):
    def __init__(self, plan: Plan, split: str | None = None) -> None:
        self._plan = plan
        self._split = plan.migrator.split_among_parts(plan.tau.n, plan.count * plan.tau.n, split)

    def _classes_a_pass(self, bins: int, resources: Resources) -> int:
        """A pass over fewer classes filters only their traces, where one over fewer bins would filter all again."""
        plan = self._plan
        if resources.scratch is None:
            return plan.count
        wanted = min(bins, plan.most_points(resources, 1))
        return max(count for count in range(1, plan.count + 1) if plan.most_points(resources, count) >= wanted)

    def passes(self, resources: Resources) -> int:
        plan, together = self._plan, self._classes_a_pass(self._plan.grid.size, resources)
        return divide_up(plan.grid.size, plan.most_points(resources, together)) * divide_up(plan.count, together)

    def part_output(self, part: Part) -> PartOutput:
        return self._split.of(part).part_output(self._plan.count)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        plan, tile = self._plan, self._split.of(part)
        together = self._classes_a_pass(tile.bins.size, resources)
        groups = runs(plan.count, divide_up(plan.count, together))
        passes = list(spans(0, tile.bins.size, plan.most_points(resources, together)))
        for number, places in enumerate(passes):
            bins, stage = tile.bins.numbers(*places), resources.stage(number, len(passes))
            images = self._images(read, bins, tile.traces, groups, stage)
            for block in next(images) if len(groups) == 1 else self._rejoined(images, bins.size, groups, resources):
                yield plan.times.to_output(block)

    def _images(
        self, read: Read, bins: Array, traces: tuple[int, int], groups: list[tuple[int, int]], resources: Resources
    ) -> Iterator[Iterator[Array]]:
        """For each group of classes, blocks (bin, class, time) of these rising bins."""
        plan, order = self._plan, in_patches(self._plan.grid, bins)
        bins, image = bins[order], plan.image_points(bins[order], resources)

        def summed(first: int, stop: int, stage: Resources) -> Iterator[Array]:
            sums = aligned_zeros(bins.size, stop - first, image.every.slowness2.shape[1])
            self._add(
                plan.migrator.blocks(read, bins, traces, plan.labeller(first, stop), stage), image, sums, resources
            )
            plan.apply_gain(sums, image, bins)
            for some in np.split(np.argsort(order), range(plan.rows(resources), bins.size, plan.rows(resources))):
                yield sums[some, :, : plan.tau.n]

        return (summed(*group, resources.stage(turn, len(groups))) for turn, group in enumerate(groups))

    def _rejoined(
        self, images: Iterator[Iterator[Array]], bins: int, groups: list[tuple[int, int]], resources: Resources
    ) -> Iterator[Array]:
        """Whole gathers, by way of a scratch file."""
        nt = self._plan.tau.n
        store = resources.store(bins, self._plan.count * nt, 0.0)
        for (first, _), blocks in zip(groups, images, strict=True):
            done = 0
            for block in blocks:
                store.commit(block.reshape(len(block), -1), done, first * nt)
                done += len(block)
        return (block.reshape(len(block), -1, nt) for block in blocks_of(store, self._plan.rows(resources)))

    def _add(self, blocks: Iterator[Block], image: ImagePoints, sums: Array, resources: Resources) -> None:
        pieces = pieces_of(image, sums, 2 * resources.threads)
        hands = min(len(pieces), _OWNERS_A_THREAD * resources.threads)
        owners = [Patches(pieces[hand::hands], self._plan.migrator.radius) for hand in range(hands)]
        kernel = _image_from_stations if self._plan.earth.topography else _image
        relay(functools.partial(_apply, kernel), blocks, owners, resources)


class PrestackModelling(Operator):
    """The exact adjoint. A part makes a run of the traces."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def passes(self, resources: Resources) -> int:
        return 2  # it reads the image patch by patch, not in order

    def part_output(self, part: Part) -> PartOutput:
        return PartOutput.between(*part.of(self._plan.traces))

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        """Where the image does not fit in memory, the traces wait in a store from one piece of it to the next."""
        plan, (first, last) = self._plan, part.of(self._plan.traces)
        passes = list(spans(0, plan.grid.size, plan.most_points(resources, plan.count))) if last > first else []
        store = resources.store(last - first, plan.time.n, 0.2) if len(passes) > 1 else None
        for number, places in enumerate(passes):
            bins = np.arange(*places)
            bins = bins[in_patches(plan.grid, bins)]
            spreader, label = (
                functools.cache(functools.partial(self._spreader, read, bins, resources)),
                plan.labeller(0, plan.count),
            )
            for start, stop in spans(first, last, resources.rows(4 * plan.time.n + 400, 16 * MB)):
                positions = plan.survey.acquisition.positions(start, stop)
                block = plan.migrator.modelled(positions, bins, label, spreader, resources)
                if store:
                    block += store.fetch(start - first, stop - first)
                resources.progress((number + (stop - first) / (last - first)) / len(passes))
                if store and number < len(passes) - 1:
                    store.commit(block, start - first)
                else:
                    yield block

    def _spreader(self, read: Read, bins: Array, resources: Resources) -> Callable[[Block], None]:
        """What adds the image of these bins to a block's bank. It is made only if some trace reaches them."""
        plan = self._plan
        image = plan.image_points(bins, resources)
        sums = aligned_zeros(bins.size, plan.count, image.every.slowness2.shape[1])
        for start, end in spans(0, bins.size, plan.rows(resources)):
            traces = picked(read, (bins[start:end, None] * plan.count + np.arange(plan.count)).ravel())
            sums[start:end, :, : plan.tau.n] = plan.times.from_output(traces.reshape(end - start, plan.count, -1))
        plan.apply_gain(sums, image, bins)
        return functools.partial(_apply, _model, patches=Patches(pieces_of(image, sums, 1), plan.migrator.radius))
