"""The questions that a SAT solver answers straight from a formula, with no diagram."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from . import _formula, _native
from ._constraints import Linear, as_given
from ._features import Rule, rules
from ._source import DimacsFile, Literals, Path, Source, classify
from .errors import RequestError


class Explanation(tuple[Any, ...]):
    """Why there is no model: a tuple of `assumptions`, `clauses`, `xors`, and `linear` if it has any.

    `assumptions` is a minimal set of those given that leaves no model. The others together are a
    minimal set of the formula's constraints that contradicts them. For a feature model that set is in
    `rules`, which is no part of the tuple.
    """

    assumptions: list[int]
    clauses: list[list[int]]
    xors: list[list[int]]
    linear: Sequence[Linear]
    rules: Sequence[Rule] = ()

    def __new__(  # noqa: PYI034 (`Self` needs Python 3.11)
        cls,
        assumptions: list[int],
        clauses: list[list[int]],
        xors: list[list[int]],
        linear: Sequence[Linear] = (),
    ) -> "Explanation":
        # Code that unpacks only three parts must fail rather than lose the fourth.
        parts = (assumptions, clauses, xors, linear)
        self = super().__new__(cls, parts if linear else parts[:3])
        self.assumptions, self.clauses, self.xors, self.linear = parts
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        named = [*zip(("assumptions", "clauses", "xors", "linear"), self, strict=False)]
        named += [("rules", self.rules)] if self.rules else []
        return f"Explanation({', '.join(f'{name}={part!r}' for name, part in named)})"


def explanation(explained: "_native._Explained | None") -> Explanation | None:
    if explained is None:
        return None
    found = Explanation(*explained[:3], [as_given(*constraint) for constraint in explained[3]])
    found.rules = rules(explained[4])
    return found


def solve(
    source: Source,
    assume: Literals = (),
    *,
    proof: Path | None = None,
    check: bool = True,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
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
    built = _formula.build(
        source, terms, variables, names, xors, linear, weighted=False, lenient=lenient
    )
    given = classify(source) if isinstance(source, str | os.PathLike) else None
    is_file = isinstance(given, DimacsFile) and proof is not None and os.path.exists(proof)
    if is_file and os.path.samefile(source, proof):  # type: ignore[arg-type]
        raise RequestError(f"the proof {proof} would replace the input")
    return built.solve(assume, check, proof, terms)


def backbone(
    source: Source,
    assume: Literals = (),
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
    show: Literals | None = None,
    project: bool = True,
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> list[int] | None:
    """The literals of shown variables that hold in every model, or `None` if there is no model."""
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(
        source, terms, variables, names, xors, linear, show, None, project, False, lenient
    )
    return built.backbone(assume, terms)


def explain(
    source: Source,
    assume: Literals = (),
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Explanation | None:
    """Why no model has all these literals, or `None` if one does."""
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(
        source, terms, variables, names, xors, linear, weighted=False, lenient=lenient
    )
    return explanation(built.explain(assume, terms))


def extend(
    source: Source,
    assignments: Iterable[Literals],
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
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
    built = _formula.build(
        source, terms, variables, names, xors, linear, weighted=False, lenient=lenient
    )
    return built.extend(assignments, terms)
