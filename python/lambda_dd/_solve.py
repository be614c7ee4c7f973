"""The questions that a SAT solver answers straight from a formula, with no diagram."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from . import _formula, _native
from ._source import Literals, Path, Source


class Explanation(NamedTuple):
    """Why there is no model.

    `assumptions` is a minimal set of those given that leaves no model. `clauses` and `xors`
    together are a minimal set of the formula's constraints that contradicts them.
    """

    assumptions: list[int]
    clauses: list[list[int]]
    xors: list[list[int]]


def solve(
    source: Source,
    assume: Literals = (),
    *,
    proof: Path | None = None,
    check: bool = True,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> list[int] | None:
    """A model with a literal for every variable, or `None` if there is none.

    Args:
        source: The formula, in any form that `compile` takes. The arguments not listed here are
            as for `compile` too.
        assume: The literals that the model must have.
        proof: A file for a DRAT proof. Its checker needs each assumption as a unit clause.
        check: Whether the SAT solver varisat cross-checks a refutation.
    """
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(source, terms, variables, names, xors, weighted=False, lenient=lenient)
    return built.solve(assume, check, proof, terms)


def backbone(
    source: Source,
    assume: Literals = (),
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> list[int] | None:
    """The literals of shown variables that hold in every model, or `None` if there is no model."""
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(source, terms, variables, names, xors, weighted=False, lenient=lenient)
    return built.backbone(assume, terms)


def explain(
    source: Source,
    assume: Literals = (),
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Explanation | None:
    """Why no model has all these literals, or `None` if one does."""
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(source, terms, variables, names, xors, weighted=False, lenient=lenient)
    explained = built.explain(assume, terms)
    return None if explained is None else Explanation(*explained)


def extend(
    source: Source,
    assignments: Iterable[Literals],
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> list[list[int]]:
    """Extends each partial assignment, such as a sample of a projection, to a whole model.

    The further values are whichever the solver finds first, and not random. An assignment that
    extends to no model raises `RequestError`.
    """
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(source, terms, variables, names, xors, weighted=False, lenient=lenient)
    return built.extend(assignments, terms)
