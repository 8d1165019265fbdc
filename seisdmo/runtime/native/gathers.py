"""Vectors whose lanes come from scattered places.

Hardware gathers are slow on AMD. So places far apart take one plain load each, and places close together take one load
for every eight lanes, and a permutation.
"""

from typing import Any

from llvmlite import ir
from numba import types

from seisdmo.core.arrays import LANES

from .machine import has_whole_registers
from .simd import FLOAT, FLOATS, INDEX, INT, INTS, SAMPLES, VECTOR, WORD, Code, broadcast, instruction, shuffle

HALF = LANES // 2
_QUAD = 4  # floats in 128 bits


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = range(2 * parts[0].type.count)
        parts = [shuffle(builder, left, right, both) for left, right in zip(parts[::2], parts[1::2], strict=True)]
    return builder.bitcast(parts[0], FLOATS)


def _mixed(builder: Any, left: Any, right: Any, order: tuple[int, ...]) -> Any:
    """The same shuffle in every 128 bits: 0 to 3 are the left's floats, and 4 to 7 the right's."""
    lanes = (start + each % _QUAD + LANES * (each // _QUAD) for start in range(0, LANES, _QUAD) for each in order)
    return shuffle(builder, left, right, lanes)


@instruction(types.UniTuple(VECTOR, 2), SAMPLES, INDEX, None, INDEX)
def gather_pairs(code: Code, array: Any, position: Any, indices: Any, at: Any) -> Any:
    """The floats at position + 2 indices[at : at + 16], and those just after them."""
    builder, double = code.builder, ir.DoubleType()
    base, pairs = code.address(array, position, double), []  # each lane's two floats, as one double
    for lane in range(LANES):
        index = builder.zext(code.load(indices, builder.add(at, WORD(lane)), INT, 1), WORD)
        code.address(array, builder.add(position, builder.add(index, index)), width=2)  # for the check of bounds
        pairs.append(builder.load(builder.gep(base, [index]), align=4))

    def quad(lane: int) -> Any:
        first = builder.insert_element(ir.VectorType(double, 2)(ir.Undefined), pairs[lane], INT(0))
        return builder.insert_element(first, pairs[lane + 1], INT(1))

    # In this order no shuffle crosses 128 bits, which would be slow.
    low, high = (_joined(builder, [quad(lane) for lane in range(start, LANES, _QUAD)]) for start in (0, 2))
    return code.results([_mixed(builder, low, high, order) for order in ((0, 2, 4, 6), (1, 3, 5, 7))])


@instruction(VECTOR, SAMPLES, None, INDEX)
def gather_floats(code: Code, array: Any, indices: Any, at: Any) -> Any:
    """The floats at indices[at : at + 16]."""
    builder, quads = code.builder, [ir.VectorType(FLOAT, _QUAD)(ir.Undefined)] * (LANES // _QUAD)
    for lane in range(LANES):
        index = builder.zext(code.load(indices, builder.add(at, WORD(lane)), INT, 1), WORD)
        value = code.load(array, index, FLOAT, 1)
        quads[lane // _QUAD] = builder.insert_element(quads[lane // _QUAD], value, INT(lane % _QUAD))
    return _joined(builder, quads)


@instruction(VECTOR, SAMPLES, INDEX, INDEX)
def load_halves(code: Code, array: Any, first: Any, second: Any) -> Any:
    """Eight floats from each of two positions."""
    return _joined(code.builder, [code.load(array, at, ir.VectorType(FLOAT, HALF), HALF) for at in (first, second)])


@instruction(types.void, SAMPLES, INDEX, INDEX, VECTOR)
def add_to_halves(code: Code, array: Any, first: Any, second: Any, value: Any) -> None:
    """The transpose of `load_halves`. The two may overlap."""
    builder, half = code.builder, ir.VectorType(FLOAT, HALF)
    for at, lanes in ((first, range(HALF)), (second, range(HALF, LANES))):
        total = builder.fadd(code.load(array, at, half, HALF), shuffle(builder, value, value, lanes))
        builder.store(total, code.address(array, at, half, HALF), align=4)


@instruction(INDEX, None, INDEX)
def index_at(code: Code, indices: Any, at: Any) -> Any:
    """One of the numbers that `store_indices` left. It must not be negative."""
    return code.builder.zext(code.load(indices, at, INT, 1), WORD)


@instruction(types.boolean, None, INDEX)
def all_zero(code: Code, indices: Any, at: Any) -> Any:
    """Of indices[at : at + 16]."""
    whole = ir.IntType(INT.width * LANES)
    return code.builder.icmp_unsigned("==", code.load(indices, at, whole), whole(0))


def _lanes_of(builder: Any, vector: Any, indices: Any) -> Any:
    """LLVM knows this pattern as one instruction."""
    result = vector.type(ir.Undefined)
    for lane in map(INT, range(vector.type.count)):
        chosen = builder.extract_element(vector, builder.extract_element(indices, lane))
        result = builder.insert_element(result, chosen, lane)
    return result


@instruction(VECTOR, VECTOR, VECTOR)
def permuted(code: Code, windows: Any, steps: Any) -> Any:
    """In each half, the lanes of that half which the steps name. Steps are truncated, and must then be 0 to 7.

    In a loop the steps must change from turn to turn, or LLVM takes the pattern apart and goes lane by lane.
    """
    builder, indices = code.builder, code.builder.fptosi(steps, INTS)
    if has_whole_registers():  # LLVM finds the pattern only if it is just as wide as a register
        return _lanes_of(builder, windows, builder.add(indices, INTS([0] * HALF + [HALF] * HALF)))
    halves = (range(HALF), range(HALF, LANES))
    pieces = ([shuffle(builder, each, each, half) for each in (windows, indices)] for half in halves)
    return _joined(builder, [_lanes_of(builder, *piece) for piece in pieces])


@instruction(VECTOR, SAMPLES, INDEX, INDEX)
def spread_halves(code: Code, array: Any, first: Any, second: Any) -> Any:
    """One element in the first eight lanes, and another in the rest."""
    halves = [broadcast(code.builder, code.load(array, at, FLOAT, 1), HALF) for at in (first, second)]
    return _joined(code.builder, halves)
