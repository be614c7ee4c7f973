"""From what users have to the native formula."""

import os
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Protocol

from . import _native
from .errors import InputWarning, RequestError

Literal = int | str
Literals = Iterable[Literal]
Weights = Mapping[int, "Weight"] | Mapping[str, "Weight"] | Mapping[Literal, "Weight"]
Weight = int | float | Fraction | Decimal | str
Path = str | os.PathLike[str]


class HasClauses(Protocol):
    """Such as PySAT's `CNF`."""

    @property
    def clauses(self) -> Iterable[Literals]: ...


Source = Path | bytes | HasClauses | Iterable[Literals]


def exact(weights: Weights) -> list[tuple[Literal, Fraction]]:
    """A float is taken as it prints, so 0.1 is one tenth, as in a file."""

    def fraction(literal: Literal, weight: Weight) -> Fraction:
        try:
            return Fraction(weight if isinstance(weight, int | Fraction) else str(weight))
        except (ValueError, ZeroDivisionError):
            raise RequestError(f"the weight of {literal!r} is {weight!r}, not a number") from None

    return [(literal, fraction(literal, weight)) for literal, weight in weights.items()]


def build(
    source: Source,
    terms: _native.Terms,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    show: Literals | None = None,
    weights: Weights | None = None,
    project: bool = True,
    weighted: bool = True,
    lenient: bool = False,
) -> _native.Formula:
    if show is not None and not project or weights is not None and not weighted:
        raise RequestError("show contradicts project=False, and weights weighted=False")
    clauses: Iterable[Literals] = ()
    if isinstance(source, str | os.PathLike | bytes):
        if variables is not None:
            raise RequestError("DIMACS text declares its own number of variables")
        formula = _read(source, lenient, not weighted, terms)
    else:
        if getattr(source, "atmosts", None) or hasattr(source, "soft"):
            raise RequestError("cardinality constraints and soft clauses are not read; encode them")
        clauses = getattr(source, "clauses", source)  # type: ignore[arg-type]
        declared = getattr(source, "nv", 0) if variables is None else variables
        formula = _native.Formula(declared, variables is not None)
    for variable, name in (names or {}).items():
        formula.set_name(variable, name)
    formula.add_rows(clauses, False, terms)
    formula.add_rows(xors, True, terms)
    if not project:
        formula.show_all()
    if show is not None:
        formula.show(show)
    if weights is not None:
        formula.set_weights(exact(weights))
    return formula


def _read(
    source: Path | bytes, lenient: bool, unweighted: bool, terms: _native.Terms
) -> _native.Formula:
    if isinstance(source, str) and "\n" in source:
        source = source.encode()
    if isinstance(source, bytes):
        formula = _native.Formula.parse(source, lenient, unweighted, terms)
    else:
        formula = _native.Formula.read(source, lenient, unweighted, terms)
    for warning in formula.warnings():
        warnings.warn(warning, InputWarning, stacklevel=4)
    return formula
