"""Vectors of 16 floats for numba kernels.

They are LLVM's own vectors, so the inner loops are vector code by construction: one register on
AVX-512, two on AVX2, four on SSE or NEON. Positions are flat indices into C-contiguous arrays,
and are checked when NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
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


kernel = _decorator(nogil=True)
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


splat = _unary(lambda builder, a: a)
sqrt = _unary(lambda builder, a: _call(builder, "llvm.sqrt.v16f32", _FLOATS, a))
floor = _unary(lambda builder, a: _call(builder, "llvm.floor.v16f32", _FLOATS, a))
absolute = _unary(lambda builder, a: _call(builder, "llvm.fabs.v16f32", _FLOATS, a))
exponent = _unary(_exponent)  # floor(log2(a)), for a above zero
power_of_two = _unary(_power_of_two)  # for whole a from -126 to 127
# Both give their second operand where the first is NaN, which keeps clamped indices in range.
minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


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


@intrinsic
def prefetch(_: Any, array: Any, position: Any) -> Any:
    """Start fetching the cache line of an element that will soon be written."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, values, 1), ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _INT(1), _INT(3), _INT(1))

    return types.void(array, position), generate


@intrinsic
def store_indices(_: Any, indices: Any, position: Any, value: Any) -> Any:
    """Truncate a vector into an int32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _address(context, builder, signature, values, LANES)
        builder.store(builder.fptosi(values[2], _INTS), builder.bitcast(pointer, _INTS.as_pointer()), align=4)

    return (types.void(indices, position, _vector), generate) if indices.dtype == types.int32 else None


@intrinsic
def gather_pairs(_: Any, array: Any, position: Any, indices: Any, at: Any) -> Any:
    """The floats at position + indices[at : at + 16], and those just after them.

    A pair is one plain 64-bit load, which unlike a hardware gather is quick on every processor.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, half = ir.IntType(64), LANES // 2
        base = _address(context, builder, signature, values, 1)
        offsets = _address(context, builder, types.void(*signature.args[2:]), values[2:], LANES)
        checked = context.make_array(signature.args[0])(context, builder, values[0])
        halves = [ir.VectorType(word, half)(ir.Undefined)] * 2
        for lane in range(LANES):
            offset = builder.zext(builder.load(builder.gep(offsets, [_INT(lane)])), word)
            _check(context, builder, checked, builder.add(values[1], offset), 2)
            pair = builder.load(builder.bitcast(builder.gep(base, [offset]), word.as_pointer()), align=4)
            halves[lane // half] = builder.insert_element(halves[lane // half], pair, _INT(lane % half))
        low, high = (builder.bitcast(value, _FLOATS) for value in halves)
        members = [_shuffle(builder, low, high, range(start, 2 * LANES, 2)) for start in (0, 1)]
        return context.make_tuple(builder, signature.return_type, members)

    valid = _is_floats(array) and indices.dtype == types.int32
    return (types.UniTuple(_vector, 2)(array, types.int64, indices, types.int64), generate) if valid else None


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
