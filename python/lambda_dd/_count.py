"""One count of a formula, with no diagram kept."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from . import _formula, _native
from ._constraints import Linear
from ._formula import Weights
from ._source import Literals, Source


def count(
    source: Source,
    assume: Literals = (),
    *,
    exact: bool = True,
    part: tuple[int, int] | None = None,
    check: bool = True,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
    show: Literals | None = None,
    weights: Weights | None = None,
    project: bool = True,
    weighted: bool = True,
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> int | Fraction | Decimal:
    """The number of models as an `int`, or if weighted their total weight as a `Fraction`.

    It is faster than `compile`, and finishes more often, but leaves nothing for a second question.

    Args:
        source: The formula, in any form that `compile` takes. The arguments not listed here are
            as for `compile` too.
        assume: The literals that the models must have.
        exact: With `False`, a weight is a `Decimal` of 20 digits, which can be much faster.
        part: (i, n) for part i of n disjoint parts of the models, from 1. Their counts add up.
    """
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(
        source, terms, variables, names, xors, linear, show, weights, project, weighted, lenient
    )
    return built.count(assume, exact, part, check, terms)
