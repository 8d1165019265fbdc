"""Vectors of 16 floats for numba kernels.

They are LLVM's own vectors, so the inner loops are vector code by construction: one register on
AVX-512, two on AVX2, four on SSE or NEON. Positions are flat indices into C-contiguous arrays,
and are checked when NUMBA_BOUNDSCHECK=1.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seisdmo.core.arrays import LANES

Vector: TypeAlias = Any
Complex: TypeAlias = tuple[Vector, Vector]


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

INT, WORD = ir.IntType(32), ir.IntType(64)
FLOAT = ir.FloatType()
FLOATS = ir.VectorType(FLOAT, LANES)
INTS = ir.VectorType(INT, LANES)
SAMPLES, INDEX = "a C-contiguous float32 array", types.int64  # kinds of operand
FUSE = ("contract",)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("seisdmo.vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, FLOATS)


VECTOR = _VectorType()


def shuffle(builder: Any, left: Any, right: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(INT, len(order)), order))


def broadcast(builder: Any, scalar: Any, width: int = LANES) -> Any:
    single = builder.insert_element(ir.VectorType(scalar.type, width)(ir.Undefined), scalar, INT(0))
    return shuffle(builder, single, single, [0] * width)


def _call(builder: Any, name: str, result: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands, fastmath=flags)


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """Signature and code of an operation whose operands are vectors or scalars to broadcast."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            value if kind == VECTOR else broadcast(builder, context.cast(builder, value, kind, types.float32))
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    return VECTOR(*kinds), generate


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a: _lanewise(emit, a))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a, b: _lanewise(emit, a, b))


def _define_operator(instruction: str, *operators: Any) -> None:
    _, generate = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FUSE))
    for symbol in operators:
        type_callable(symbol)(lambda _: lambda a, b: VECTOR if VECTOR in (a, b) else None)
        for kinds in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            lower_builtin(symbol, *kinds)(generate)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _exponent(builder: Any, a: Any) -> Any:
    biased = builder.lshr(builder.bitcast(a, INTS), INTS([23] * LANES))
    return builder.sitofp(builder.sub(biased, INTS([127] * LANES)), FLOATS)


def _power_of_two(builder: Any, a: Any) -> Any:
    biased = builder.add(builder.fptosi(a, INTS), INTS([127] * LANES))
    return builder.bitcast(builder.shl(biased, INTS([23] * LANES)), FLOATS)


def _root(builder: Any, a: Any) -> Any:
    return _call(builder, "llvm.sqrt.v16f32", FLOATS, a)


def _extreme(of_numpy: Any, comparison: str) -> Any:
    """Numpy's function then takes two vectors too."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)

    type_callable(of_numpy)(lambda _: lambda a, b: VECTOR if a == b == VECTOR else None)
    lower_builtin(of_numpy, _VectorType, _VectorType)(_lanewise(emit)[1])
    return _binary(emit)


# So that one formula can serve numpy's arrays, a kernel's numbers, and its vectors.
type_callable(np.sqrt)(lambda _: lambda a: VECTOR if a == VECTOR else None)
lower_builtin(np.sqrt, _VectorType)(_lanewise(_root)[1])

splat = _unary(lambda builder, a: a)
sqrt = _unary(_root)
floor = _unary(lambda builder, a: _call(builder, "llvm.floor.v16f32", FLOATS, a))
whole_part = _unary(lambda builder, a: _call(builder, "llvm.trunc.v16f32", FLOATS, a))
absolute = _unary(lambda builder, a: _call(builder, "llvm.fabs.v16f32", FLOATS, a))
exponent = _unary(_exponent)  # floor(log2(a)), for a above zero
bits = _unary(lambda builder, a: builder.sitofp(builder.bitcast(a, INTS), FLOATS))  # each float's, as a number
power_of_two = _unary(_power_of_two)  # for whole a from -126 to 127
# Both give their second operand where the first is NaN, which keeps clamped indices in range.
minimum, maximum = _extreme(np.minimum, "<"), _extreme(np.maximum, ">")


def _choice(comparison: str) -> Any:
    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, a, b), then, otherwise)

    return intrinsic(lambda _, a, b, then, otherwise: _lanewise(emit, a, b, then, otherwise))


where_equal, where_below = _choice("=="), _choice("<")


class Code(NamedTuple):
    """Where an instruction is being written."""

    context: Any
    builder: Any
    result: Any  # its type

    def address(self, array: Any, position: Any, kind: Any = FLOAT, width: int = 1) -> Any:
        """A pointer to a `kind`, which takes `width` elements from a flat position."""
        if numba.config.BOUNDSCHECK:
            for end in (position, self.builder.add(position, WORD(width - 1))):
                cgutils.do_boundscheck(self.context, self.builder, end, array.nitems)
        return self.builder.bitcast(self.builder.gep(array.data, [position], inbounds=True), kind.as_pointer())

    def load(self, array: Any, position: Any, kind: Any = FLOATS, width: int = LANES) -> Any:
        return self.builder.load(self.address(array, position, kind, width), align=4)

    def store(self, array: Any, position: Any, value: Any) -> None:
        self.builder.store(value, self.address(array, position, value.type, LANES), align=4)

    def results(self, members: list[Any]) -> Any:
        return self.context.make_tuple(self.builder, self.result, members)


def instruction(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Makes a kernel step of `write(code, *operands)`, which writes LLVM's IR. A kind of None takes any type."""

    def decorate(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return write(Code(context, builder, result), *operands)

        @functools.wraps(write)
        def typed(_: Any, *given: Any) -> Any:
            pairs = list(zip(kinds, given, strict=True))
            if any(kind is SAMPLES and (own.dtype, own.layout) != (types.float32, "C") for kind, own in pairs):
                return None
            return result(*(own if kind is None or kind is SAMPLES else kind for kind, own in pairs)), generate

        return intrinsic(typed)

    return decorate


@instruction(VECTOR, SAMPLES, INDEX)
def load(code: Code, array: Any, position: Any) -> Any:
    return code.load(array, position)


@instruction(types.void, SAMPLES, INDEX, VECTOR)
def store(code: Code, array: Any, position: Any, value: Any) -> None:
    code.store(array, position, value)


@instruction(VECTOR, SAMPLES, INDEX)
def spread(code: Code, array: Any, position: Any) -> Any:
    """One element in every lane."""
    return broadcast(code.builder, code.load(array, position, FLOAT, 1))


def _prefetcher(for_writing: int, nearness: int) -> Any:
    def write(code: Code, array: Any, position: Any) -> None:
        pointer = code.address(array, position, ir.IntType(8))
        _call(code.builder, "llvm.prefetch.p0", ir.VoidType(), pointer, INT(for_writing), INT(nearness), INT(1))

    return instruction(types.void, None, INDEX)(write)


# They start to fetch an element's cache line: one that will soon be written, and one that will be read in a while.
prefetch, read_ahead = _prefetcher(1, 3), _prefetcher(0, 2)


@instruction(types.void, None, INDEX, VECTOR)
def store_indices(code: Code, indices: Any, position: Any, value: Any) -> None:
    """Truncate a vector to int32, in an array of those or in the bits of floats."""
    code.store(indices, position, code.builder.fptosi(value, INTS))


@instruction(types.void, SAMPLES, INDEX, INDEX, SAMPLES, INDEX, INDEX)
def transpose(code: Code, source: Any, start: Any, stride: Any, target: Any, at: Any, step: Any) -> None:
    """Copy 16 rows of 16 floats, `stride` apart, to 16 columns whose rows are `step` apart."""
    builder = code.builder
    rows = [code.load(source, builder.add(start, builder.mul(stride, WORD(number)))) for number in range(LANES)]
    for bit in (1, 2, 4, 8):  # swap the off-diagonal blocks of each size
        upper = [LANES + lane - bit if lane & bit else lane for lane in range(LANES)]
        lower = [LANES + lane if lane & bit else lane + bit for lane in range(LANES)]
        rows = [
            shuffle(builder, rows[number & ~bit], rows[number | bit], lower if number & bit else upper)
            for number in range(LANES)
        ]
    for number, value in enumerate(rows):
        code.store(target, builder.add(at, builder.mul(step, WORD(number))), value)


def _reduction(name: str, *start: Any, flags: tuple[str, ...]) -> Any:
    def write(code: Code, value: Any) -> Any:
        return _call(code.builder, f"llvm.vector.reduce.{name}.v16f32", FLOAT, *start, value, flags=flags)

    return instruction(types.float32, VECTOR)(write)


total = _reduction("fadd", FLOAT(0.0), flags=("reassoc",))  # of the lanes
least, most = (_reduction(name, flags=("nnan", "nsz")) for name in ("fmin", "fmax"))  # none may be NaN


@instruction(types.UniTuple(INDEX, 2), VECTOR)
def nonzero_lanes(code: Code, value: Any) -> Any:
    """The first lane that is not zero, and the one after the last. With none, the first is the greater."""
    builder = code.builder
    is_set = builder.fcmp_unordered("!=", value, FLOATS([0.0] * LANES))
    mask = builder.zext(builder.bitcast(is_set, ir.IntType(LANES)), INT)
    first, unused = (count(mask, ir.IntType(1)(0)) for count in (builder.cttz, builder.ctlz))
    return code.results([builder.zext(end, WORD) for end in (first, builder.sub(INT(INT.width), unused))])


@instruction(types.boolean, VECTOR, types.float32)
def all_reach(code: Code, value: Any, limit: Any) -> Any:
    """Whether no lane is below the limit."""
    below = code.builder.fcmp_ordered("<", value, broadcast(code.builder, limit))
    return code.builder.icmp_unsigned("==", code.builder.bitcast(below, ir.IntType(LANES)), ir.IntType(LANES)(0))


@instruction(types.void, types.float64[::1], SAMPLES)
def chebyshev(code: Code, first: Any, rows: Any) -> None:
    """rows[n] = T_n(first), for 16 doubles: the three-term recursion, kept in double precision."""
    builder, doubles = code.builder, ir.VectorType(ir.DoubleType(), LANES)
    x = code.load(first, WORD(0), doubles)
    twice = builder.fadd(x, x)
    previous = cgutils.alloca_once_value(builder, x)
    current = cgutils.alloca_once_value(builder, doubles([1.0] * LANES))
    with cgutils.for_range(builder, builder.extract_value(rows.shape, 0)) as loop:
        value = builder.load(current)
        code.store(rows, builder.mul(loop.index, WORD(LANES)), builder.fptrunc(value, FLOATS))
        product = builder.fmul(twice, value, flags=FUSE)
        builder.store(builder.fsub(product, builder.load(previous), flags=FUSE), current)
        builder.store(value, previous)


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


@inline
def log(x: Vector) -> Vector:
    octaves = exponent(x * math.sqrt(2.0))
    scale = power_of_two(octaves)
    s = (x - scale) / (x + scale)
    q = s * s
    return octaves * math.log(2.0) + s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9)))))


@inline
def exp_of_minus(x: Vector) -> Vector:
    octaves = minimum(x, 40.0) * (-1 / math.log(2.0))
    whole = floor(octaves + 0.5)
    r = (octaves - whole) * math.log(2.0)
    return power_of_two(whole) * (
        1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r / 720.0)))))
    )


@inline
def turn(cycles: Vector) -> Complex:
    """exp(2 pi i cycles), as the square of the half angle's Taylor series."""
    a = (cycles - floor(cycles + 0.5)) * math.pi
    q = a * a
    sin = a * (1.0 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362880 + q * (-1 / 39916800))))))
    cos = 1.0 + q * (
        -1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * (1 / 40320 + q * (-1 / 3628800 + q * (1 / 479001600)))))
    )
    return cos * cos - sin * sin, 2.0 * sin * cos
