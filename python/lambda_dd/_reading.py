"""A formula that is read once, and asked many questions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from . import _compile, _count, _estimate, _formula, _infer, _native, _solve
from ._constraints import Linear
from ._diagram import Diagram
from ._features import Anomalies, anomalies
from ._formula import Weights
from ._source import Literals, Read, Source


class Formula(Read):
    """A formula that has been read. It is a `Source` wherever one is taken, and never changes.

    The arguments are as for `compile`. Each method is the function of that name, on this formula.

    >>> import lambda_dd
    >>> either = lambda_dd.Formula([[1, 2]])
    >>> either.count(), either.count([-1]), either.backbone([-1])
    (3, 1, [-1, 2])
    >>> either.extend([[-2]]), either.infer([-1]).best
    ([[1, -2]], [-1, 2])
    """

    def __init__(
        self,
        source: Source,
        *,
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
    ) -> None:
        terms = _native.Terms(timeout)
        self.native = _formula.build(
            source, terms, variables, names, xors, linear, show, weights, project, weighted, lenient
        )

    def compile(self, **options: Any) -> Diagram:
        """Its diagram."""
        return _compile.compile(self, **options)

    def count(self, assume: Literals = (), **options: Any) -> Any:
        """Its count."""
        return _count.count(self, assume, **options)

    def estimate(self, assume: Literals = (), **options: Any) -> _estimate.Estimate:
        """Its count, or an estimate with bounds."""
        return _estimate.estimate(self, assume, **options)

    def infer(self, assume: Literals = (), **options: Any) -> _infer.Inference | None:
        """Its count, every literal's probability and a best model."""
        return _infer.infer(self, assume, **options)

    def sample(self, n: int = 1, seed: int | None = None, **options: Any) -> _estimate.Sampled:
        """Random models."""
        return _estimate.sample(self, n, seed, **options)

    def solve(self, assume: Literals = (), **options: Any) -> list[int] | None:
        """A model, or `None`."""
        return _solve.solve(self, assume, **options)

    def backbone(self, assume: Literals = (), **options: Any) -> list[int] | None:
        """The literals that hold in every model."""
        return _solve.backbone(self, assume, **options)

    def explain(self, assume: Literals = (), **options: Any) -> _solve.Explanation | None:
        """Why there is no model."""
        return _solve.explain(self, assume, **options)

    def anomalies(self, *, timeout: float | None = None) -> Anomalies:
        """The anomalies of the feature model that it was read from."""
        return anomalies(self.native.anomalies(_native.Terms(timeout)))

    def extend(self, assignments: Iterable[Literals], **options: Any) -> list[list[int]]:
        """A whole model for each partial assignment."""
        return _solve.extend(self, assignments, **options)
