"""The fast sum, in two levels. Radar imaging knows it as fast backprojection.

The traces of a group have nearly the time T(x, tau) of its centre. So their image I, written against T instead of tau,
changes slowly from place to place. That is the group's beam:

    B(x, T(x, tau)) = I(x, tau).

1. The direct kernel migrates the group into the points of a coarse lattice, and those images become beams.
2. Each bin interpolates a beam between the points around it, and reads that at its own T.

Beams change more slowly as T grows, so each band of T has its own lattice. The earliest times are summed at every bin.
Traces that are weighted up, where fold is low, make most of the noise, and so come in grades with finer lattices.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, spans
from seisdmo.core.geometry import Positions
from seisdmo.engines.prestack.groups import Groups
from seisdmo.engines.prestack.migrator import Batch
from seisdmo.engines.prestack.tables import Block, Labels, Stations
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Read
from seisdmo.runtime.partition import runs
from seisdmo.runtime.relay import OWNERS_A_THREAD, blocks_in_hand, relay_with_pauses
from seisdmo.runtime.resources import MB, Resources, Workspace
from seisdmo.runtime.store import Store, rows_of
from seisdmo.runtime.tasks import Pause, Pending

from .beam_steps import Beams, BeamSteps
from .lattices import Cover, count_of, segments_of
from .nodes import make_scratch
from .plan import Plan

_FILTERED_TOGETHER = 4 * LANES  # traces
_GROUPS_A_THREAD, _TRACES_A_THREAD = 8, 4096  # whose beams are formed before any is added
_BEAM_BYTES = 24 * MB  # likewise
_SEGMENTS_A_CALL = 6  # their sums stay in the level-2 cache from group to group
_SORTED_BYTES, _MOST_SORTED = 400, 2**18  # for each trace that is sorted into groups, and how many are at once
_ONE_THREAD = Resources(1, MB)


class _Sorted(NamedTuple):
    """Traces that wait to be taken group by group."""

    numbers: Array
    traces: Store
    stations: Stations
    done: float


class BeamSum:
    """Into these rising bins, or out of them. `kernel` is the direct one, that migrates or models."""

    def __init__(self, plan: Plan, bins: Array, kernel: Kernel, resources: Resources) -> None:
        assert plan.two_levels
        self._plan, self.bins, self._kernel, self._work = plan, bins, kernel, Workspace()
        self._cells, self._levels = plan.two_levels.cells, plan.two_levels
        self._covers, self._segments = list[Cover](), segments_of(plan.grid, bins)
        places = [plan.grid.places_of(bins)]
        for grade in plan.two_levels.grades:
            self._covers.append(Cover(plan.grid, bins, grade.bands, sum(map(len, places))))
            places.append(self._covers[-1].places)
        self._image = plan.imager.points_at(np.concatenate(places), resources)
        self.image, self._steps = self._image.of(slice(bins.size)), BeamSteps(self._image)

    def migrate(
        self,
        read: Read,
        pending: Pending,
        label: Callable[[Positions], Labels],
        sums: Array,
        pause: Pause,
        resources: Resources,
    ) -> Iterator[None]:
        """It yields at each pause, and at the end."""
        segments = self._segments
        pieces = runs(segments.size, max(divide_up(segments.size, _SEGMENTS_A_CALL), 2 * resources.threads))
        hands = min(len(pieces), OWNERS_A_THREAD * resources.threads)

        def add(beams: Beams, own: list[tuple[int, int]]) -> None:
            for piece in own:
                self._steps.between_beams_and_bins(beams, segments[slice(*piece)], sums, False)

        batches = self._plan.migrator.batches(read, self.bins, pending, label, resources)
        owners = [pieces[hand::hands] for hand in range(hands)]
        return relay_with_pauses(add, self._beams(batches, pending, resources), owners, pause, resources)

    def model(self, stations: Stations, traces: Array, sums: Array, resources: Resources) -> None:
        """The transpose: it fills the traces."""
        groups = self._cells.groups(stations)

        def one(group: int) -> None:
            beams = self._room_for(groups, range(group, group + 1), self._work, "beams")
            beams.samples.fill(0)
            targets, images = self._steps.aim(beams, 0)
            wanted = _wanting(targets)
            self._steps.between_beams_and_bins(beams, self._segments, sums, True)
            self._steps.between_images_and_beams(beams, 0, targets, images, True)
            for some in _batches_of(groups.members(group)):
                traces[some] = self._plan.migrator.modelled_block(
                    stations.take(some), lambda block: self._sum(block, wanted, images)
                )

        resources.each(one, np.argsort(-np.diff(groups.bounds), kind="stable").tolist())

    def _sorted(self, batches: Iterator[Batch], pending: Pending, resources: Resources) -> Iterator[_Sorted]:
        """A group's traces lie far apart in the input, so many wait together, in a scratch file if need be."""
        room = min(resources.rows(_SORTED_BYTES, _MOST_SORTED * _SORTED_BYTES), pending.stop - pending.first)
        store, held, filled = resources.trace_store(room, self._plan.migrator.samples), list[Batch](), 0

        def joined() -> _Sorted:
            stations = Stations(*map(np.concatenate, zip(*(each.stations for each in held), strict=True)))
            return _Sorted(np.concatenate([each.numbers for each in held]), store, stations, held[-1].done)

        for batch in batches:
            if filled + len(batch.traces) > room:
                yield joined()
                held, filled = [], 0
            store.commit(batch.traces, filled)
            held.append(batch._replace(traces=np.empty(0)))
            filled += len(batch.traces)
        if held:
            yield joined()

    def _beams(self, batches: Iterator[Batch], pending: Pending, resources: Resources) -> Iterator[Beams]:
        names, work, before = itertools.cycle(map(str, range(blocks_in_hand(resources)))), Workspace(), 0.0
        fitting = resources.rows(4 * max(cover.most_samples for cover in self._covers), _BEAM_BYTES * resources.threads)
        most_groups = min(_GROUPS_A_THREAD * resources.threads, fitting)
        for held in self._sorted(batches, pending, resources):
            groups, count = self._cells.groups(held.stations), 0
            for chunk in groups.chunks(most_groups, _TRACES_A_THREAD * resources.threads):
                beams = self._room_for(groups, chunk, work, next(names))
                self._form(beams, groups, chunk, held, resources)
                taken = np.concatenate([groups.members(group) for group in chunk])
                pending.take(held.numbers[taken])
                count += taken.size
                resources.progress(before + (held.done - before) * count / groups.order.size)
                yield beams
            pending.go_on_from(int(held.numbers[-1]) + 1)
            before = held.done
        pending.go_on_from(pending.stop)

    def _form(self, beams: Beams, groups: Groups, chunk: range, held: _Sorted, resources: Resources) -> None:
        def one(group: int) -> None:
            targets, images = self._steps.aim(beams, group - chunk.start)
            wanted = _wanting(targets)
            for some in _batches_of(groups.members(group)) if wanted.size else ():
                bank = self._plan.migrator.bank(rows_of(held.traces, some), self._work, "bank", _ONE_THREAD)
                self._sum(Block(bank, held.stations.take(some)), wanted, images)
            self._steps.between_images_and_beams(beams, group - chunk.start, targets, images, False)

        resources.each(one, sorted(chunk, key=lambda group: -groups.members(group).size))

    def _room_for(self, groups: Groups, chunk: range, work: Workspace, name: str) -> Beams:
        centres = groups.centres.take(slice(chunk.start, chunk.stop))
        cover, grade = self._covers[centres.bin[0]], self._levels.grades[centres.bin[0]]
        boxes, size = cover.boxes(centres)
        seams = np.empty(count_of(boxes[:, 0]).sum(), np.int32)
        return Beams(centres, cover.lattices, grade.times, boxes, seams, work.take(name, size))

    def _sum(self, block: Block, targets: Array, images: Array) -> None:
        stations = block.stations._replace(offset_class=np.zeros_like(block.stations.offset_class))
        self._kernel(block.bank, stations, *self._image, targets, images.reshape(1, 1, -1), make_scratch())


def _wanting(targets: Array) -> Array:
    return targets[targets["first"] < targets["stop"]]


def _batches_of(members: Array) -> Iterator[Array]:
    return (members[start:stop] for start, stop in spans(0, members.size, _FILTERED_TOGETHER))
