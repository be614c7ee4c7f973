"""Checks on numbers that several calls take."""

import operator
import os

from .errors import RequestError


def whole(number: int, name: str) -> int:
    """As a plain `int`, since NumPy's small ones wrap around."""
    try:
        return operator.index(number)
    except TypeError:
        raise TypeError(f"{name} is a whole number, not {number!r}") from None


def natural(number: int, name: str) -> int:
    """A whole number that is not negative."""
    number = whole(number, name)
    if not 0 <= number < 1 << 63:
        raise RequestError(f"{name} may not be negative, or 2**63 or more")
    return number


def seed_or_random(seed: int | None) -> int:
    seed = int.from_bytes(os.urandom(8), "big") if seed is None else whole(seed, "seed")
    if not 0 <= seed < 1 << 64:
        raise RequestError("a seed is from 0 to 2**64 - 1")
    return seed
