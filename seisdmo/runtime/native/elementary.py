"""Logarithms, exponentials and phases of vectors, to single precision."""

import math

from .fft import Complex
from .simd import Vector, exponent, floor, inline, minimum, power_of_two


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
