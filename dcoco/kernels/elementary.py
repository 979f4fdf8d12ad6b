"""exp and log of vectors, to a few rounding errors. The C library's take one number at a time."""

import math

from dcoco.kernels.simd import (
    Vector,
    exponent_field,
    lanewise,
    low_bits_as_exponent,
    multiply_add,
    where_less,
)

_LN2 = math.log(2)
_BIAS = 1023.0
_ROUNDER = 1.5 * 2**52  # Adding it leaves a number, rounded to a whole one, in the lowest bits.
_EXP_SERIES = [1 / math.factorial(power) for power in range(12, -1, -1)]
_ATANH_SERIES = [2 / power for power in range(21, 0, -2)]


def _polynomial(coefficients: list[float], x: Vector) -> Vector:
    """Horner's rule, from the highest power down."""
    value = multiply_add(coefficients[0], x, coefficients[1])
    for coefficient in coefficients[2:]:
        value = multiply_add(value, x, coefficient)
    return value


@lanewise
def exp_minus(size: Vector) -> Vector:
    """exp(-size) for sizes ≥ 0, as 2^k·exp(rest) with |rest| ≤ ln(2)/2. It bottoms out at 1e-304."""
    size = where_less(size, 700.0, size, 700.0)
    biased = multiply_add(size, -1 / _LN2, _ROUNDER + _BIAS)
    rest = multiply_add((_ROUNDER + _BIAS) - biased, _LN2, size * -1.0)
    return _polynomial(_EXP_SERIES, rest) * low_bits_as_exponent(biased)


@lanewise
def log(x: Vector) -> Vector:
    """ln(x) for 1 ≤ x ≤ 2^1000, as k·ln(2) + 2·atanh((m - 1)/(m + 1)) with m = x/2^k near 1."""
    k = exponent_field(x * math.sqrt(2)) - _BIAS
    near_one = x * low_bits_as_exponent((_ROUNDER + _BIAS) - k)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return multiply_add(k, _LN2, ratio * _polynomial(_ATANH_SERIES, ratio * ratio))
