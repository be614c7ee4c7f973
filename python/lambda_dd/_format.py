"""Counts as text. Python's own `str` refuses a number of over 4,300 digits."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from .errors import RequestError

_GUARD_DIGITS = 20


def format_count(count: int | Fraction | Decimal, digits: int | None = 6) -> str:
    """A count of any size as text, rounded to `digits` significant ones, or in full for `None`.

    >>> from lambda_dd import format_count
    >>> format_count(2**20_000), format_count(92), len(format_count(2**20_000, None))
    ('3.98028e+6020', '92', 6021)
    """
    if not isinstance(count, int | Fraction | Decimal):
        raise TypeError(f"a count is an int, a Fraction or a Decimal, not {type(count).__name__}")
    if digits is None:
        if isinstance(count, Decimal):
            return str(count)
        below = "" if count.denominator == 1 else f"/{Decimal(count.denominator)}"
        return f"{Decimal(count.numerator)}{below}"
    if not isinstance(digits, int) or not 1 <= digits <= 1_000_000:
        raise RequestError(f"digits is from 1 to 1000000, or None for all; not {digits!r}")
    short, wide = (Context(n, None, MIN_EMIN, MAX_EMAX) for n in (digits, digits + _GUARD_DIGITS))
    if not isinstance(count, Decimal):
        count = wide.divide(_leading(count.numerator, wide), _leading(count.denominator, wide))
    return f"{short.plus(count):g}"


def _leading(number: int, context: Context) -> Decimal:
    """Converts only the top bits, since converting all takes quadratic time."""
    dropped = max(0, number.bit_length() - 4 * context.prec)
    return context.multiply(Decimal(number >> dropped), context.power(2, dropped))
