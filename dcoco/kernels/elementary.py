"""exp and log of vectors, to a few rounding errors. The C library's take one number at a time."""

import math
from typing import Any

from dcoco.kernels.compiler import inline
from dcoco.kernels.simd import exponent_field, full, low_bits_as_exponent, multiply_add, where_less

_LN2 = math.log(2)
_BIAS = 1023.0
_ROUNDER = 1.5 * 2**52  # Adding it leaves a number, rounded to a whole one, in the lowest bits.
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(21, 0, -2))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    value = full(coefficients[0])
    for index in range(1, len(coefficients)):
        value = multiply_add(value, x, coefficients[index])
    return value


@inline
def exp_minus(size: Any) -> Any:
    """exp(-size) for sizes ≥ 0, as 2^k·exp(rest) with |rest| ≤ ln(2)/2. It bottoms out at 1e-304."""
    size = where_less(size, 700.0, size, 700.0)
    biased = multiply_add(size, -1 / _LN2, _ROUNDER + _BIAS)
    rest = multiply_add((_ROUNDER + _BIAS) - biased, _LN2, size * -1.0)
    return _polynomial(_EXP_SERIES, rest) * low_bits_as_exponent(biased)


@inline
def log(x: Any) -> Any:
    """ln(x) for 1 ≤ x ≤ 2^1000, as k·ln(2) + 2·atanh((m - 1)/(m + 1)) with m = x/2^k near 1."""
    k = exponent_field(x * math.sqrt(2)) - _BIAS
    near_one = x * low_bits_as_exponent((_ROUNDER + _BIAS) - k)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return multiply_add(k, _LN2, ratio * _polynomial(_ATANH_SERIES, ratio * ratio))
