"""Fourier transforms inside kernels: 16 at once, one in each lane.

Library transforms cannot be called between two steps of a kernel while its data are in cache,
and take longer to import than these take to run. Lengths have the factors 2, 3 and 5 only.
A work array holds two buffers of n points; a point is 16 real parts, then 16 imaginary parts.
"""

from seisdmo.core.arrays import LANES, Array

from .simd import Complex, helper, inline, load, spread, store

POINT = 2 * LANES


@inline
def get(work: Array, point: int) -> Complex:
    return load(work, point * POINT), load(work, point * POINT + LANES)


@inline
def put(work: Array, point: int, value: Complex) -> None:
    store(work, point * POINT, value[0])
    store(work, point * POINT + LANES, value[1])


@inline
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inline
def constant(table: Array, row: int) -> Complex:
    """Row `row` of a table of (real, imaginary) pairs, in every lane."""
    return spread(table, 2 * row), spread(table, 2 * row + 1)


@inline
def mirror(point: int, n: int) -> int:
    """Where a forward transform leaves this point of the unscaled inverse transform."""
    return n - point if point else 0


@inline
def _sum_and_difference(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inline
def _quarter_turns(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    """a - ib and a + ib."""
    return (a[0] + b[1], a[1] - b[0]), (a[0] - b[1], a[1] + b[0])


@inline
def _plus(a: Complex, scale: float, b: Complex) -> Complex:
    return a[0] + scale * b[0], a[1] + scale * b[1]


@helper
def _radix2(work: Array, roots: Array, source: int, target: int, stride: int, gap: int) -> None:
    for index in range(gap // stride):
        group = index * stride
        for q in range(stride):
            at, to = source + group + q, target + 2 * group + q
            even, odd = _sum_and_difference(get(work, at), get(work, at + gap))
            put(work, to, even)
            put(work, to + stride, times(odd, constant(roots, group)))


@helper
def _radix3(work: Array, roots: Array, source: int, target: int, stride: int, gap: int) -> None:
    for index in range(gap // stride):
        group = index * stride
        for q in range(stride):
            at, to = source + group + q, target + 3 * group + q
            first = get(work, at)
            total, change = _sum_and_difference(get(work, at + gap), get(work, at + 2 * gap))
            turned = (0.8660254037844386 * change[0], 0.8660254037844386 * change[1])
            one, two = _quarter_turns(_plus(first, -0.5, total), turned)
            put(work, to, _plus(first, 1.0, total))
            put(work, to + stride, times(one, constant(roots, group)))
            put(work, to + 2 * stride, times(two, constant(roots, 2 * group)))


@helper
def _radix4(work: Array, roots: Array, source: int, target: int, stride: int, gap: int) -> None:
    for index in range(gap // stride):
        group = index * stride
        for q in range(stride):
            at, to = source + group + q, target + 4 * group + q
            even_sum, even_change = _sum_and_difference(get(work, at), get(work, at + 2 * gap))
            odd_sum, odd_change = _sum_and_difference(get(work, at + gap), get(work, at + 3 * gap))
            zero, two = _sum_and_difference(even_sum, odd_sum)
            one, three = _quarter_turns(even_change, odd_change)
            put(work, to, zero)
            put(work, to + stride, times(one, constant(roots, group)))
            put(work, to + 2 * stride, times(two, constant(roots, 2 * group)))
            put(work, to + 3 * stride, times(three, constant(roots, 3 * group)))


@inline
def _five(a: Complex, b: Complex, c: Complex, d: Complex, e: Complex) -> tuple[Complex, ...]:
    cos1, cos2, sin1, sin2 = 0.30901699437494745, -0.8090169943749475, 0.9510565162951535, 0.5877852522924731
    sum1, change1 = _sum_and_difference(b, e)
    sum2, change2 = _sum_and_difference(c, d)
    one, four = _quarter_turns(
        _plus(_plus(a, cos1, sum1), cos2, sum2), _plus((sin1 * change1[0], sin1 * change1[1]), sin2, change2)
    )
    two, three = _quarter_turns(
        _plus(_plus(a, cos2, sum1), cos1, sum2), _plus((sin2 * change1[0], sin2 * change1[1]), -sin1, change2)
    )
    return _plus(_plus(a, 1.0, sum1), 1.0, sum2), one, two, three, four


@helper
def _radix5(work: Array, roots: Array, source: int, target: int, stride: int, gap: int) -> None:
    for index in range(gap // stride):
        group = index * stride
        for q in range(stride):
            at, to = source + group + q, target + 5 * group + q
            zero, one, two, three, four = _five(
                get(work, at),
                get(work, at + gap),
                get(work, at + 2 * gap),
                get(work, at + 3 * gap),
                get(work, at + 4 * gap),
            )
            put(work, to, zero)
            put(work, to + stride, times(one, constant(roots, group)))
            put(work, to + 2 * stride, times(two, constant(roots, 2 * group)))
            put(work, to + 3 * stride, times(three, constant(roots, 3 * group)))
            put(work, to + 4 * stride, times(four, constant(roots, 4 * group)))


@inline
def _put_five(work: Array, first: int, gap: int, places: tuple[int, ...], values: tuple[Complex, ...]) -> None:
    put(work, first + places[0] * gap, values[0])
    put(work, first + places[1] * gap, values[1])
    put(work, first + places[2] * gap, values[2])
    put(work, first + places[3] * gap, values[3])
    put(work, first + places[4] * gap, values[4])


@helper
def _last_ten(work: Array, first: int, gap: int) -> None:
    """In place. As 2 and 5 have no common factor, it needs no roots (Good, 1958)."""
    for at in range(first, first + gap):
        a = _sum_and_difference(get(work, at), get(work, at + 5 * gap))
        b = _sum_and_difference(get(work, at + 2 * gap), get(work, at + 7 * gap))
        c = _sum_and_difference(get(work, at + 4 * gap), get(work, at + 9 * gap))
        d = _sum_and_difference(get(work, at + 6 * gap), get(work, at + gap))
        e = _sum_and_difference(get(work, at + 8 * gap), get(work, at + 3 * gap))
        _put_five(work, at, gap, (0, 6, 2, 8, 4), _five(a[0], b[0], c[0], d[0], e[0]))
        _put_five(work, at, gap, (5, 1, 7, 3, 9), _five(a[1], b[1], c[1], d[1], e[1]))


@inline
def transform(work: Array, roots: Array, source: int) -> int:
    """Stockham transform of the buffer at point `source` (0 or n); returns where the result is."""
    return transform_between(work, roots, source, roots.shape[0] - source)


@helper
def transform_between(work: Array, roots: Array, source: int, target: int) -> int:
    """Likewise, with the two buffers at any points."""
    n = roots.shape[0]
    stride = 1
    while stride < n:
        left = n // stride
        if left == 10:
            _last_ten(work, source, stride)
            break
        if left % 4 == 0:
            _radix4(work, roots, source, target, stride, n // 4)
            stride *= 4
        elif left % 3 == 0:
            _radix3(work, roots, source, target, stride, n // 3)
            stride *= 3
        elif left % 5 == 0:
            _radix5(work, roots, source, target, stride, n // 5)
            stride *= 5
        else:
            _radix2(work, roots, source, target, stride, n // 2)
            stride *= 2
        source, target = target, source
    return source
