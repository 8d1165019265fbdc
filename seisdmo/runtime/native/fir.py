"""Short filters, whose sums stay in registers from tap to tap."""

from typing import Any

from numba import types
from numba.core import cgutils

from seisdmo.core.arrays import LANES

from .machine import has_whole_registers
from .simd import FLOAT, FLOATS, FUSE, INDEX, INT, SAMPLES, VECTOR, WORD, Code, broadcast, instruction, shuffle

COPIES = LANES if has_whole_registers() else LANES // 2  # the floats of one load


def filtering(vectors: int, filters: int) -> Any:
    """Makes the step (samples, start, weights, first, gap, taps), which gives a run for each filter f:

        run[f][i] = sum over k of weights[first + f gap + k] samples[0, start + i + k].

    One filter makes a load for every multiply-add, and those that straddle two cache lines take twice as long. So it
    needs COPIES rows of samples, each starting one sample later than the last, and loads from the one that is aligned.
    """

    run_type = types.UniTuple(VECTOR, vectors)

    @instruction(types.UniTuple(run_type, filters), SAMPLES, INDEX, SAMPLES, INDEX, INDEX, INDEX)
    def step(code: Code, samples: Any, start: Any, weights: Any, first: Any, gap: Any, taps: Any) -> Any:
        builder, zero = code.builder, FLOATS([0.0] * LANES)
        row = builder.extract_value(samples.shape, 1)
        runs = [[cgutils.alloca_once_value(builder, zero) for _ in range(vectors)] for _ in range(filters)]
        with cgutils.for_range(builder, taps) as loop:
            at = builder.add(start, loop.index)
            if filters == 1:
                at = builder.add(at, builder.mul(builder.and_(at, WORD(COPIES - 1)), builder.sub(row, WORD(1))))
            places = (builder.add(builder.add(first, loop.index), builder.mul(gap, WORD(f))) for f in range(filters))
            factors = [code.load(weights, place, FLOAT, 1) for place in places]
            for number in range(vectors):
                given = code.load(samples, builder.add(at, WORD(number * LANES)))
                for run, factor in zip(runs, factors, strict=True):
                    product = builder.fmul(given, broadcast(builder, factor), flags=FUSE)
                    builder.store(builder.fadd(builder.load(run[number]), product, flags=FUSE), run[number])
        return code.results([code.context.make_tuple(builder, run_type, [*map(builder.load, run)]) for run in runs])

    return step


@instruction(types.void, SAMPLES, INDEX, INDEX, INDEX, None)
def add_runs(code: Code, array: Any, one: Any, two: Any, at: Any, runs: Any) -> None:
    """Add the first run at position one + at, and the last at two + at. A negative start is passed over."""
    builder, made = code.builder, cgutils.unpack_tuple(code.builder, runs)
    for start, run in ((one, made[0]), (two, made[-1])):
        with builder.if_then(builder.icmp_signed(">=", start, WORD(0)), likely=True):
            for number, value in enumerate(cgutils.unpack_tuple(builder, run)):
                position = builder.add(builder.add(start, at), WORD(number * LANES))
                code.store(array, position, builder.fadd(code.load(array, position), value))


@instruction(VECTOR, SAMPLES, None, SAMPLES, None, INDEX)
def dot_products(code: Code, weights: Any, rows: Any, samples: Any, starts: Any, at: Any) -> Any:
    """Lane i is the sum over 16 taps k of weights[rows[at + i] + k] samples[starts[at + i] + k]."""
    builder = code.builder

    def taps(array: Any, indices: Any, lane: int) -> Any:
        return code.load(array, builder.zext(code.load(indices, builder.add(at, WORD(lane)), INT, 1), WORD))

    def folded(left: Any, right: Any, one: list[int], other: list[int]) -> Any:
        return builder.fadd(*(shuffle(builder, left, right, order) for order in (one, other)), flags=FUSE)

    def neighbours_added(left: Any, right: Any) -> Any:
        return folded(left, right, [0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15])

    def four_sums(first: int) -> Any:
        """Each half holds half of each sum."""
        lanes = range(first, first + 4)
        products = [builder.fmul(taps(weights, rows, lane), taps(samples, starts, lane), flags=FUSE) for lane in lanes]
        a, b, c, d = (folded(each, each, list(range(8)), list(range(8, LANES))) for each in products)
        return neighbours_added(neighbours_added(a, b), neighbours_added(c, d))

    low, high = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
    halves = [folded(four_sums(first), four_sums(first + 4), low, high) for first in (0, 8)]
    return shuffle(builder, halves[0], halves[1], range(LANES))
