"""Transforms over midpoints. Time is the lane axis, so a cube is never transposed."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fft import POINT, get, mirror, put, transform
from seisdmo.runtime.native.lanes import clear, from_lanes, to_lanes
from seisdmo.runtime.native.simd import kernel, load, store


@kernel
def across_planes(planes: Array, count: int, left: int, right: int, roots: Array, work: Array, back: int) -> None:
    """Real transform down the columns left..right, in place, two vectors in one complex one.

    `count` planes of samples become pairs of planes, real and imaginary, one pair a wavenumber.
    """
    n, width = roots.shape[0], planes.shape[1]
    for column in range(left, right, POINT):
        if back:
            for k in range(n // 2 + 1):
                at = 2 * k * width + column
                real = 0.0 if k == 0 or 2 * k == n else 1.0  # those two have no imaginary part
                a, b = load(planes, at), load(planes, at + LANES)
                ia, ib = real * load(planes, at + width), real * load(planes, at + width + LANES)
                put(work, k, (a + ib, b - ia))
                put(work, mirror(k, n), (a - ib, b + ia))
        else:
            for plane in range(count):
                at = plane * width + column
                put(work, plane, (load(planes, at), load(planes, at + LANES)))
            clear(work, count * POINT, n * POINT)
        result = transform(work, roots, 0)
        if back:
            for plane in range(count):
                a, b = get(work, result + plane)
                store(planes, plane * width + column, a * (1.0 / n))
                store(planes, plane * width + column + LANES, b * (1.0 / n))
        else:
            for k in range(n // 2 + 1):
                at = 2 * k * width + column
                up, down = get(work, result + k), get(work, result + mirror(k, n))
                store(planes, at, 0.5 * (up[0] + down[0]))
                store(planes, at + LANES, 0.5 * (up[1] + down[1]))
                store(planes, at + width, 0.5 * (up[1] - down[1]))
                store(planes, at + width + LANES, 0.5 * (down[0] - up[0]))


@kernel
def along_row(pair: Array, count: int, spectrum: Array, roots: Array, work: Array, back: int) -> None:
    """Complex transform between a pair of planes of `count` traces and a spectrum.

    The spectrum's rows are the real and imaginary traces of each wavenumber; its last pair repeats
    the first, so that -k is always at n - k.
    """
    n, width, nt = roots.shape[0], pair.shape[1], spectrum.shape[1]
    for t in range(0, nt, LANES):
        if back:
            for k in range(n):
                put(work, mirror(k, n), (load(spectrum, 2 * k * nt + t), load(spectrum, (2 * k + 1) * nt + t)))
        else:
            for x in range(count):
                put(work, x, (load(pair, x * nt + t), load(pair, width + x * nt + t)))
            clear(work, count * POINT, n * POINT)
        result = transform(work, roots, 0)
        if back:
            for x in range(count):
                real, imaginary = get(work, result + x)
                store(pair, x * nt + t, real * (1.0 / n))
                store(pair, width + x * nt + t, imaginary * (1.0 / n))
        else:
            for k in range(n + 1):
                real, imaginary = get(work, result + (k if k < n else 0))
                store(spectrum, 2 * k * nt + t, real)
                store(spectrum, (2 * k + 1) * nt + t, imaginary)


@kernel
def exchange(spectrum: Array, first: int, stop: int, signs: int, flat: Array, back: int) -> None:
    """Wavenumbers first..stop into flat lanes [block, sign, time, part, lane], or back out of them."""
    nt = spectrum.shape[1]
    last = spectrum.shape[0] - 2
    for block in range((stop - first + LANES - 1) // LANES):
        k = first + block * LANES
        for sign in range(signs):
            row, gap = (last - 2 * k, -2) if sign else (2 * k, 2)
            for part in range(2):
                at = (block * signs + sign) * nt * POINT + part * LANES
                if back:
                    from_lanes(spectrum, row + part, stop - k, gap, flat, at, POINT)
                else:
                    to_lanes(spectrum, row + part, stop - k, gap, flat, at, POINT)
