"""Vectors of 16 floats for numba kernels.

They are LLVM's own vectors, so the inner loops are vector code by construction: one register on
AVX-512, two on AVX2, four on SSE or NEON. Positions are flat indices into C-contiguous arrays,
and are checked when NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seisdmo.core.arrays import LANES

Vector: TypeAlias = Any


def _decorator(**options: bool) -> Callable[[Any], Any]:
    def decorate(function: Any) -> Any:
        compiled = numba.njit(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options)(function)
        template = compiled.get_call_template
        # Otherwise numba compiles a function again for each constant that is passed to it.
        compiled.get_call_template = lambda kinds, keys: template(tuple(map(types.unliteral, kinds)), keys)
        return compiled

    return decorate


kernel = _decorator(no_cpython_wrapper=True)
for_python = _decorator(nogil=True)  # a kernel that numba's own dispatch can call
helper = _decorator(no_cpython_wrapper=True)
inline = _decorator(no_cpython_wrapper=True, forceinline=True)

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT, LANES)
_FUSE = ("contract",)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("seisdmo.vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_vector = _VectorType()


def _shuffle(builder: Any, left: Any, right: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _broadcast(builder: Any, scalar: Any, width: int = LANES) -> Any:
    single = builder.insert_element(ir.VectorType(scalar.type, width)(ir.Undefined), scalar, _INT(0))
    return _shuffle(builder, single, single, [0] * width)


def _call(builder: Any, name: str, result: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands, fastmath=flags)


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """Signature and code of an operation whose operands are vectors or scalars to broadcast."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            value if kind == _vector else _broadcast(builder, context.cast(builder, value, kind, types.float32))
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    return _vector(*kinds), generate


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a: _lanewise(emit, a))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a, b: _lanewise(emit, a, b))


def _define_operator(instruction: str, *operators: Any) -> None:
    _, generate = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSE))
    for symbol in operators:
        type_callable(symbol)(lambda _: lambda a, b: _vector if _vector in (a, b) else None)
        for kinds in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            lower_builtin(symbol, *kinds)(generate)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _exponent(builder: Any, a: Any) -> Any:
    biased = builder.lshr(builder.bitcast(a, _INTS), _INTS([23] * LANES))
    return builder.sitofp(builder.sub(biased, _INTS([127] * LANES)), _FLOATS)


def _power_of_two(builder: Any, a: Any) -> Any:
    biased = builder.add(builder.fptosi(a, _INTS), _INTS([127] * LANES))
    return builder.bitcast(builder.shl(biased, _INTS([23] * LANES)), _FLOATS)


def _root(builder: Any, a: Any) -> Any:
    return _call(builder, "llvm.sqrt.v16f32", _FLOATS, a)


# So that one formula can serve numpy's arrays, a kernel's numbers, and its vectors.
type_callable(np.sqrt)(lambda _: lambda a: _vector if a == _vector else None)
lower_builtin(np.sqrt, _VectorType)(_lanewise(_root)[1])

splat = _unary(lambda builder, a: a)
sqrt = _unary(_root)
floor = _unary(lambda builder, a: _call(builder, "llvm.floor.v16f32", _FLOATS, a))
whole_part = _unary(lambda builder, a: _call(builder, "llvm.trunc.v16f32", _FLOATS, a))
absolute = _unary(lambda builder, a: _call(builder, "llvm.fabs.v16f32", _FLOATS, a))
exponent = _unary(_exponent)  # floor(log2(a)), for a above zero
bits = _unary(lambda builder, a: builder.sitofp(builder.bitcast(a, _INTS), _FLOATS))  # each float's, as a number
power_of_two = _unary(_power_of_two)  # for whole a from -126 to 127
# Both give their second operand where the first is NaN, which keeps clamped indices in range.
minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _choice(comparison: str) -> Any:
    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, a, b), then, otherwise)

    return intrinsic(lambda _, a, b, then, otherwise: _lanewise(emit, a, b, then, otherwise))


where_equal, where_below = _choice("=="), _choice("<")


def _address(context: Any, builder: Any, signature: Any, values: Any, width: int) -> Any:
    """Pointer to `width` floats at the flat position that follows the array among the arguments."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    position = context.cast(builder, values[1], signature.args[1], types.int64)
    _check(context, builder, array, position, width)
    return builder.gep(array.data, [position], inbounds=True)


def _check(context: Any, builder: Any, array: Any, position: Any, width: int) -> None:
    if numba.config.BOUNDSCHECK:
        for end in (position, builder.add(position, position.type(width - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)


def _is_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _address(context, builder, signature, values, LANES)
        return builder.load(builder.bitcast(pointer, _FLOATS.as_pointer()), align=4)

    return (_vector(array, position), generate) if _is_floats(array) else None


@intrinsic
def store(_: Any, array: Any, position: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _address(context, builder, signature, values, LANES)
        builder.store(values[2], builder.bitcast(pointer, _FLOATS.as_pointer()), align=4)

    return (types.void(array, position, _vector), generate) if _is_floats(array) else None


@intrinsic
def spread(_: Any, array: Any, position: Any) -> Any:
    """One element in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(builder, builder.load(_address(context, builder, signature, values, 1)))

    return (_vector(array, position), generate) if _is_floats(array) else None


def _prefetcher(for_writing: int, nearness: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, values, 1), ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _INT(for_writing), _INT(nearness), _INT(1))

    return intrinsic(lambda _, array, position: (types.void(array, position), generate))


# They start to fetch an element's cache line: one that will soon be written, and one that will be read in a while.
prefetch, read_ahead = _prefetcher(1, 3), _prefetcher(0, 2)


@intrinsic
def store_indices(_: Any, indices: Any, position: Any, value: Any) -> Any:
    """Truncate a vector to int32, in an array of those or in the bits of floats."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _address(context, builder, signature, values, LANES)
        builder.store(builder.fptosi(values[2], _INTS), builder.bitcast(pointer, _INTS.as_pointer()), align=4)

    return (types.void(indices, position, _vector), generate) if indices.dtype.bitwidth == _INT.width else None


@intrinsic
def transpose(_: Any, source: Any, start: Any, stride: Any, target: Any, at: Any, step: Any) -> Any:
    """Copy 16 rows of 16 floats, `stride` apart, to 16 columns whose rows are `step` apart."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def row(first: int, number: int) -> Any:
            array = context.make_array(signature.args[first])(context, builder, values[first])
            position = builder.add(values[first + 1], builder.mul(values[first + 2], ir.IntType(64)(number)))
            _check(context, builder, array, position, LANES)
            return builder.bitcast(builder.gep(array.data, [position]), _FLOATS.as_pointer())

        rows = [builder.load(row(0, number), align=4) for number in range(LANES)]
        for bit in (1, 2, 4, 8):  # swap the off-diagonal blocks of each size
            upper = [LANES + lane - bit if lane & bit else lane for lane in range(LANES)]
            lower = [LANES + lane if lane & bit else lane + bit for lane in range(LANES)]
            rows = [
                _shuffle(builder, rows[number & ~bit], rows[number | bit], lower if number & bit else upper)
                for number in range(LANES)
            ]
        for number, value in enumerate(rows):
            builder.store(value, row(3, number), align=4)

    index = types.int64
    valid = _is_floats(source) and _is_floats(target)
    return (types.void(source, index, index, target, index, index), generate) if valid else None


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name, zero = "llvm.vector.reduce.fadd.v16f32", ir.FloatType()(0.0)
        return _call(builder, name, ir.FloatType(), zero, values[0], flags=("reassoc",))

    return types.float32(_vector), generate


def _extreme(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.{name}.v16f32", ir.FloatType(), values[0], flags=("nnan", "nsz"))

    return intrinsic(lambda _, value: (types.float32(_vector), generate))


least, most = _extreme("fmin"), _extreme("fmax")  # of the lanes, none of which may be NaN


@intrinsic
def nonzero_lanes(_: Any, value: Any) -> Any:
    """The first lane that is not zero, and the one after the last. With none, the first is the greater."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_set = builder.fcmp_unordered("!=", values[0], _FLOATS([0.0] * LANES))
        mask, word = builder.zext(builder.bitcast(is_set, ir.IntType(LANES)), _INT), ir.IntType(64)
        first, unused = (count(mask, ir.IntType(1)(0)) for count in (builder.cttz, builder.ctlz))
        ends = first, builder.sub(_INT(_INT.width), unused)
        return context.make_tuple(builder, signature.return_type, [builder.zext(end, word) for end in ends])

    return types.UniTuple(types.int64, 2)(_vector), generate


@intrinsic
def all_reach(_: Any, value: Any, limit: Any) -> Any:
    """Whether no lane is below the limit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", values[0], _broadcast(builder, values[1]))
        return builder.icmp_unsigned("==", builder.bitcast(below, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(_vector, types.float32), generate


@intrinsic
def chebyshev(_: Any, first: Any, rows: Any) -> Any:
    """rows[n] = T_n(first), for 16 doubles: the three-term recursion, kept in double precision."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        doubles = ir.VectorType(ir.DoubleType(), LANES)
        given, made = (context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 1))
        x = builder.load(builder.bitcast(given.data, doubles.as_pointer()), align=8)
        twice = builder.fadd(x, x)
        previous = cgutils.alloca_once_value(builder, x)
        current = cgutils.alloca_once_value(builder, doubles([1.0] * LANES))
        with cgutils.for_range(builder, builder.extract_value(made.shape, 0)) as loop:
            value = builder.load(current)
            row = builder.gep(builder.bitcast(made.data, _FLOATS.as_pointer()), [loop.index])
            builder.store(builder.fptrunc(value, _FLOATS), row, align=4)
            product = builder.fmul(twice, value, flags=_FUSE)
            builder.store(builder.fsub(product, builder.load(previous), flags=_FUSE), current)
            builder.store(value, previous)

    return (types.void(first, rows), generate) if first.dtype == types.float64 and _is_floats(rows) else None


@inline
def clamp(value: Vector, low: Any, high: Any) -> Vector:
    return minimum(maximum(value, low), high)


@inline
def smooth_step(position: Vector) -> Vector:
    """0 up to position 0, 1 from position 1, and a cubic between."""
    inside = clamp(position, 0.0, 1.0)
    return inside * inside * (3.0 - 2.0 * inside)


@inline
def add_to(array: Any, position: int, value: Vector) -> None:
    store(array, position, load(array, position) + value)
