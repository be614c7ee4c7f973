"""Constraints as people write them: linear ones, and expressions over names."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from . import _native
from ._arguments import whole

Literal = int | str
Terms = Mapping[int, int] | Mapping[str, int] | Mapping[Literal, int] | Iterable[Literal]
Linear = tuple[Terms, str, int]

_RULE = 'a linear constraint is (terms, relation, bound), such as ({1: 3, -2: 2}, "<=", 4)'


class Expression:
    """A Boolean expression over names, which `parse` makes. It is a formula wherever one is taken.

    Its variables are numbered from 1, in the sequence of `names`. `str` gives its text.
    """

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f"an expression is a string, not {type(text).__name__}")
        self._text, self._native = text, _native.Expression(text, _native.Terms())

    @property
    def names(self) -> list[str]:
        """Its names, in the sequence in which they first appear."""
        return self._native.names()

    def __reduce__(self) -> tuple[type["Expression"], tuple[str]]:
        return Expression, (self._text,)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"lambda_dd.parse({self._text!r})"


def parse(text: str) -> Expression:
    """Reads an expression such as `a & (b | !c) -> atmost(1, d, e, f)`.

    >>> import lambda_dd
    >>> lambda_dd.compile(lambda_dd.parse("Electric -> !Towbar")).count()
    3

    From the tightest to the loosest, the operators are `!`, `&`, `^`, `|`, `->` and `<->`. There
    are also `true`, `false`, `ite`, `atmost`, `atleast` and `exactly`. A fault raises `InputError`,
    which points at its place.
    """
    return Expression(text)


def checked(linear: Any) -> "_native._Linear":
    """With its terms as pairs of a literal and its coefficient."""
    if not isinstance(linear, tuple | list) or len(linear) != 3 or not isinstance(linear[1], str):
        raise TypeError(f"{_RULE}; not {linear!r:.60}")
    terms, relation, bound = linear
    if hasattr(terms, "items"):
        pairs = [(literal, whole(value, "a coefficient")) for literal, value in terms.items()]
    elif isinstance(terms, Iterable) and not isinstance(terms, str | bytes):
        pairs = [(literal, 1) for literal in terms]
    else:
        raise TypeError(f"terms are a list of literals or a dict by literal, not {terms!r:.60}")
    return pairs, relation, whole(bound, "a bound")


def at_most(literals: Sequence[int], bound: int, weights: Any = None) -> "_native._Linear":
    """A constraint as PySAT writes it."""
    if weights is not None and len(weights) != len(literals):
        raise TypeError("a CNFPlus constraint needs one weight for each literal")
    values = [1] * len(literals) if weights is None else weights
    pairs = zip(literals, (whole(value, "a coefficient") for value in values), strict=True)
    return list(pairs), "<=", whole(bound, "a bound")


def of_pysat(cnf: object) -> list["_native._Linear"]:
    """The constraints of a `CNFPlus`."""
    return [at_most(*constraint) for constraint in getattr(cnf, "atmosts", None) or ()]


def as_given(pairs: list[tuple[int, int]], relation: str, bound: int) -> Linear:
    """In the form that `linear=` takes."""
    terms: dict[int, int] = {}
    for literal, coefficient in pairs:
        terms[literal] = terms.get(literal, 0) + coefficient
    return terms, relation, bound
