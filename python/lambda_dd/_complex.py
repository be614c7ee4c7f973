"""A complex number with exact or long parts."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction


@dataclass(frozen=True, eq=False)
class Complex:
    """A count under complex weights, or such a weight.

    `real` and `imag` are both `Fraction`s or both `Decimal`s. `complex(count)` rounds it, and it
    equals any number with the same two parts.
    """

    real: Fraction | Decimal
    imag: Fraction | Decimal

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Complex | complex | float | int | Fraction | Decimal):
            return NotImplemented
        return self.real == other.real and self.imag == other.imag

    def __hash__(self) -> int:
        try:
            return hash(complex(self) if self.imag else self.real)
        except OverflowError:
            return hash((self.real, self.imag))

    def __str__(self) -> str:
        return f"{self.real}{'' if self.imag < 0 else '+'}{self.imag}i"
