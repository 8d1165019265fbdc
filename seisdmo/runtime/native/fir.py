"""Short filters, whose sums stay in registers from tap to tap."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from seisdmo.core.arrays import LANES

from .machine import has_whole_registers
from .simd import _FLOATS, _FUSE, _address, _broadcast, _shuffle, _vector

COPIES = LANES if has_whole_registers() else LANES // 2  # the floats of one load
_WORD = ir.IntType(64)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, position: Any, width: int) -> Any:
    pointer = _address(context, builder, types.void(kind, types.int64), (array, position), width)
    return builder.bitcast(pointer, _FLOATS.as_pointer()) if width == LANES else pointer


def filtering(vectors: int, filters: int) -> Any:
    """Makes the step (samples, start, weights, first, gap, taps), which gives a run for each filter f:

        run[f][i] = sum over k of weights[first + f gap + k] samples[0, start + i + k].

    One filter makes a load for every multiply-add, and those that straddle two cache lines take twice as long. So it
    needs COPIES rows of samples, each starting one sample later than the last, and loads from the one that is aligned.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (samples, start, weights, first, gap, taps), kinds = values, signature.args
        row = builder.extract_value(context.make_array(kinds[0])(context, builder, samples).shape, 1)
        zero = _FLOATS([0.0] * LANES)
        runs = [[cgutils.alloca_once_value(builder, zero) for _ in range(vectors)] for _ in range(filters)]
        with cgutils.for_range(builder, taps) as loop:
            at = builder.add(start, loop.index)
            if filters == 1:
                at = builder.add(at, builder.mul(builder.and_(at, _WORD(COPIES - 1)), builder.sub(row, _WORD(1))))
            places = (builder.add(builder.add(first, loop.index), builder.mul(gap, _WORD(f))) for f in range(filters))
            factors = [builder.load(_pointer(context, builder, kinds[2], weights, place, 1)) for place in places]
            for number in range(vectors):
                pointer = _pointer(context, builder, kinds[0], samples, builder.add(at, _WORD(number * LANES)), LANES)
                given = builder.load(pointer, align=4)
                for run, factor in zip(runs, factors, strict=True):
                    product = builder.fmul(given, _broadcast(builder, factor), flags=_FUSE)
                    builder.store(builder.fadd(builder.load(run[number]), product, flags=_FUSE), run[number])
        result = signature.return_type
        made = [context.make_tuple(builder, result.dtype, [builder.load(each) for each in run]) for run in runs]
        return context.make_tuple(builder, result, made)

    @intrinsic
    def step(_: Any, samples: Any, start: Any, weights: Any, first: Any, gap: Any, taps: Any) -> Any:
        result, index = types.UniTuple(types.UniTuple(_vector, vectors), filters), types.int64
        return result(samples, index, weights, index, index, index), generate

    return step


@intrinsic
def add_runs(_: Any, array: Any, one: Any, two: Any, at: Any, runs: Any) -> Any:
    """Add the first run at position one + at, and the last at two + at. A negative start is passed over."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        made = cgutils.unpack_tuple(builder, values[4])
        for start, run in ((values[1], made[0]), (values[2], made[-1])):
            with builder.if_then(builder.icmp_signed(">=", start, _WORD(0)), likely=True):
                for number, value in enumerate(cgutils.unpack_tuple(builder, run)):
                    position = builder.add(builder.add(start, values[3]), _WORD(number * LANES))
                    pointer = _pointer(context, builder, signature.args[0], values[0], position, LANES)
                    builder.store(builder.fadd(builder.load(pointer, align=4), value), pointer, align=4)

    return types.void(array, types.int64, types.int64, types.int64, runs), generate


@intrinsic
def dot_products(_: Any, weights: Any, rows: Any, samples: Any, starts: Any, at: Any) -> Any:
    """Lane i is the sum over 16 taps k of weights[rows[at + i] + k] samples[starts[at + i] + k]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = signature.args

        def taps(array: int, lane: int) -> Any:
            place = builder.add(values[4], _WORD(lane))
            index = builder.load(_pointer(context, builder, kinds[array + 1], values[array + 1], place, 1))
            pointer = _pointer(context, builder, kinds[array], values[array], builder.zext(index, _WORD), LANES)
            return builder.load(pointer, align=4)

        def folded(left: Any, right: Any, one: list[int], other: list[int]) -> Any:
            return builder.fadd(*(_shuffle(builder, left, right, order) for order in (one, other)), flags=_FUSE)

        def neighbours_added(left: Any, right: Any) -> Any:
            return folded(left, right, [0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15])

        def four_sums(first: int) -> Any:
            """Each half holds half of each sum."""
            products = [builder.fmul(taps(0, lane), taps(2, lane), flags=_FUSE) for lane in range(first, first + 4)]
            a, b, c, d = (folded(each, each, list(range(8)), list(range(8, LANES))) for each in products)
            return neighbours_added(neighbours_added(a, b), neighbours_added(c, d))

        low, high = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
        halves = [folded(four_sums(first), four_sums(first + 4), low, high) for first in (0, 8)]
        return _shuffle(builder, halves[0], halves[1], range(LANES))

    return _vector(weights, rows, samples, starts, types.int64), generate
