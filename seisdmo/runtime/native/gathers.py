"""Vectors whose lanes come from scattered places.

Hardware gathers are slow on AMD. So places far apart take one plain load each, and places close together take one load
for every eight lanes, and a permutation.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seisdmo.core.arrays import LANES

from .machine import has_whole_registers
from .simd import _FLOATS, _INT, _INTS, _address, _broadcast, _check, _is_floats, _shuffle, _vector

_WORD = ir.IntType(64)
HALF = LANES // 2
_QUAD = 4  # floats in 128 bits


def _pairs(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Each lane's two floats, as one double."""
    base = builder.bitcast(_address(context, builder, signature, values, 1), ir.DoubleType().as_pointer())
    indices = _address(context, builder, types.void(*signature.args[2:]), values[2:], LANES)
    indices = builder.bitcast(indices, _INT.as_pointer())
    array = context.make_array(signature.args[0])(context, builder, values[0])
    pairs = []
    for lane in range(LANES):
        index = builder.zext(builder.load(builder.gep(indices, [_INT(lane)])), _WORD)
        _check(context, builder, array, builder.add(values[1], builder.add(index, index)), 2)
        pairs.append(builder.load(builder.gep(base, [index]), align=4))
    return pairs


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = range(2 * parts[0].type.count)
        parts = [_shuffle(builder, left, right, both) for left, right in zip(parts[::2], parts[1::2], strict=True)]
    return builder.bitcast(parts[0], _FLOATS)


def _mixed(builder: Any, left: Any, right: Any, order: tuple[int, ...]) -> Any:
    """The same shuffle in every 128 bits: 0 to 3 are the left's floats, and 4 to 7 the right's."""
    lanes = (start + each % _QUAD + LANES * (each // _QUAD) for start in range(0, LANES, _QUAD) for each in order)
    return _shuffle(builder, left, right, lanes)


@intrinsic
def gather_pairs(_: Any, array: Any, position: Any, indices: Any, at: Any) -> Any:
    """The floats at position + 2 indices[at : at + 16], and those just after them."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = _pairs(context, builder, signature, values)

        def quad(lane: int) -> Any:
            first = builder.insert_element(ir.VectorType(ir.DoubleType(), 2)(ir.Undefined), pairs[lane], _INT(0))
            return builder.insert_element(first, pairs[lane + 1], _INT(1))

        # In this order no shuffle crosses 128 bits, which would be slow.
        low, high = (_joined(builder, [quad(lane) for lane in range(start, LANES, _QUAD)]) for start in (0, 2))
        members = [_mixed(builder, low, high, order) for order in ((0, 2, 4, 6), (1, 3, 5, 7))]
        return context.make_tuple(builder, signature.return_type, members)

    result = types.UniTuple(_vector, 2)
    return (result(array, types.int64, indices, types.int64), generate) if _is_floats(array) else None


@intrinsic
def load_halves(_: Any, array: Any, first: Any, second: Any) -> Any:
    """Eight floats from each of two positions."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), HALF).as_pointer()
        pointers = (_address(context, builder, signature, (values[0], each), HALF) for each in values[1:])
        return _joined(builder, [builder.load(builder.bitcast(pointer, kind), align=4) for pointer in pointers])

    return (_vector(array, types.int64, types.int64), generate) if _is_floats(array) else None


@intrinsic
def index_at(_: Any, indices: Any, at: Any) -> Any:
    """One of the numbers that `store_indices` left. It must not be negative."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.bitcast(_address(context, builder, signature, values, 1), _INT.as_pointer())
        return builder.zext(builder.load(pointer), _WORD)

    return types.int64(indices, types.int64), generate


@intrinsic
def all_zero(_: Any, indices: Any, at: Any) -> Any:
    """Of indices[at : at + 16]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(_INT.width * LANES)
        pointer = builder.bitcast(_address(context, builder, signature, values, LANES), whole.as_pointer())
        return builder.icmp_unsigned("==", builder.load(pointer, align=4), whole(0))

    return types.boolean(indices, types.int64), generate


def _lanes_of(builder: Any, vector: Any, indices: Any) -> Any:
    """LLVM knows this pattern as one instruction."""
    result = vector.type(ir.Undefined)
    for lane in map(_INT, range(vector.type.count)):
        chosen = builder.extract_element(vector, builder.extract_element(indices, lane))
        result = builder.insert_element(result, chosen, lane)
    return result


@intrinsic
def permuted(_: Any, windows: Any, steps: Any) -> Any:
    """In each half, the lanes of that half which the steps name. Steps are truncated, and must then be 0 to 7.

    In a loop the steps must change from turn to turn, or LLVM takes the pattern apart and goes lane by lane.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        windows, indices = values[0], builder.fptosi(values[1], _INTS)
        if has_whole_registers():  # LLVM finds the pattern only if it is just as wide as a register
            return _lanes_of(builder, windows, builder.add(indices, _INTS([0] * HALF + [HALF] * HALF)))
        halves = (range(HALF), range(HALF, LANES))
        pieces = ([_shuffle(builder, each, each, half) for each in (windows, indices)] for half in halves)
        return _joined(builder, [_lanes_of(builder, *piece) for piece in pieces])

    return _vector(_vector, _vector), generate


@intrinsic
def spread_halves(_: Any, array: Any, first: Any, second: Any) -> Any:
    """One element in the first eight lanes, and another in the rest."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = (_address(context, builder, signature, (values[0], each), 1) for each in values[1:])
        return _joined(builder, [_broadcast(builder, builder.load(pointer), HALF) for pointer in pointers])

    return (_vector(array, types.int64, types.int64), generate) if _is_floats(array) else None
