"""An estimate with bounds, for where the exact count is out of reach."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from . import _formula, _native
from ._formula import Weights
from ._source import Literals, Source


@dataclass(frozen=True)
class Estimate:
    """A count or an estimate of it.

    If `exact`, then `count` is what `lambda_dd.count` gives, and so are `lower` and `upper`.
    Otherwise all three are `Decimal`s of a few digits, and both bounds hold with a probability of
    at least `confidence`. If they do and it is `guaranteed`, then `count` is within a factor of
    1 + epsilon of the truth. `method` names what gave `count`.
    """

    count: int | Fraction | Decimal
    lower: int | Fraction | Decimal
    upper: int | Fraction | Decimal
    confidence: float
    exact: bool
    guaranteed: bool
    method: str


def estimate(
    source: Source,
    assume: Literals = (),
    *,
    epsilon: float = 0.8,
    delta: float = 0.2,
    seed: int | None = None,
    exact: bool = False,
    check: bool = True,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    show: Literals | None = None,
    weights: Weights | None = None,
    project: bool = True,
    weighted: bool = True,
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Estimate:
    """The exact count if that comes first, and else an estimate with bounds.

    At a limit it returns the best estimate so far. It raises a `LimitError` only if it knows of no
    model by then. Negative weights are refused.

    Args:
        source: The formula, in any form that `compile` takes. The arguments not listed here are
            as for `compile` too.
        assume: The literals that the models must have.
        epsilon: It returns once the estimate is within a factor of 1 + epsilon.
        delta: The most probability that a bound is wrong.
        seed: The same seed gives the same answer, unless a limit is reached.
        exact: Whether a weight that is not estimated is a `Fraction`, rather than a `Decimal` of
            20 digits.
    """
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(
        source, terms, variables, names, xors, show, weights, project, weighted, lenient
    )
    (count, lower, upper), confidence, is_exact, guaranteed, method = built.estimate(
        assume, (epsilon, delta, seed), exact, check, terms
    )
    return Estimate(count, lower, upper, confidence, is_exact, guaranteed, method)
