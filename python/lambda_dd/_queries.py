"""The questions to a diagram: counts, models, samples and the analyses of product lines."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal, overload

from . import _formula, _native
from ._arguments import seed_or_random, whole
from ._complex import Complex
from ._estimate import Estimate, by_variable
from ._formula import Weights
from ._native import Terms
from ._reliability import CutSets, Importance
from ._solve import Explanation, explanation
from ._source import Literals
from .errors import RequestError

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

Exact = int | Fraction

# The literals in a batch of models: some milliseconds' worth.
_BATCH = 1 << 16


class Queries:
    """The part of `Diagram` that answers questions.

    Wherever they appear, `assume` keeps to the models with these literals, `weights` replaces the
    diagram's own for that call, and `timeout` is in seconds.
    """

    def __init__(self, native: _native.Diagram) -> None:
        self._native = native
        self._counters: dict[bool, _native.Counter] = {}

    @cached_property
    def variables(self) -> tuple[int, ...]:
        """The variables that count, in increasing order. A projection has only the shown ones."""
        return tuple(sorted(self._native.order()))

    @overload
    def count(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        exact: Literal[True] = True,
        timeout: float | None = None,
    ) -> Exact: ...
    @overload
    def count(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        exact: bool,
        timeout: float | None = None,
    ) -> Exact | Decimal: ...
    def count(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        exact: bool = True,
        timeout: float | None = None,
    ) -> Exact | Decimal:
        """The number of models as an `int`, or if weighted their total weight as a `Fraction`.

        With `exact=False` that total is a `Decimal` of 20 digits, which can be much faster. To get
        the weight of one model, assume all its literals. Complex weights give a `Complex` of two.
        """
        terms = Terms(timeout)
        count: Exact | Decimal = self._counter(weights, exact, terms).count(assume, terms)
        return count

    @overload
    def marginals(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        exact: Literal[True] = True,
        timeout: float | None = None,
    ) -> dict[int, Exact]: ...
    @overload
    def marginals(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        exact: bool,
        timeout: float | None = None,
    ) -> dict[int, Exact] | dict[int, Decimal]: ...
    def marginals(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        exact: bool = True,
        timeout: float | None = None,
    ) -> dict[int, Exact] | dict[int, Decimal]:
        """For each variable, the `count` with it true."""
        terms = Terms(timeout)
        rows = self._counter(weights, exact, terms).marginals(assume, terms)
        return {variable: count for variable, count in rows}

    def estimate_marginals(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        epsilon: float = 0.8,
        delta: float = 0.2,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> dict[int, Estimate]:
        """As `lambda_dd.estimate_marginals`, for where dropped variables make `marginals` slow."""
        terms = Terms(timeout)
        estimator = _native.Estimator(epsilon, delta, seed_or_random(seed), False, True)
        return by_variable(estimator.marginals_of(self._weighed(weights, terms), assume, terms))

    def marginal_array(
        self, assume: Literals = (), *, weights: Weights | None = None, timeout: float | None = None
    ) -> NDArray[numpy.float64]:
        """The probability of each of `variables`: its marginal over the count. Needs NumPy."""
        import numpy

        terms, assumed = Terms(timeout), self._native.numbers(assume)
        counter = self._counter(weights, False, terms)
        total = counter.count(assumed, terms)
        if isinstance(total, Complex):
            raise RequestError("complex weights give no probabilities; ask for marginals")
        if not total:
            raise RequestError("the count is zero, so there are no probabilities")
        context = Context(Emin=MIN_EMIN, Emax=MAX_EMAX)
        counts = [count for _, count in counter.marginals(assumed, terms)]
        divide = context.divide if isinstance(total, Decimal) else int.__truediv__
        return numpy.array([float(divide(count, total)) for count in counts], dtype=numpy.float64)

    def core(self, assume: Literals = (), *, timeout: float | None = None) -> list[int]:
        """The variables that are true in every model. Without a model, the list is empty."""
        return [lit for lit in self.backbone(assume, timeout=timeout) or () if lit > 0]

    def dead(self, assume: Literals = (), *, timeout: float | None = None) -> list[int]:
        """The variables that are true in no model."""
        backbone = self.backbone(assume, timeout=timeout)
        return list(self.variables) if backbone is None else [-lit for lit in backbone if lit < 0]

    def backbone(self, assume: Literals = (), *, timeout: float | None = None) -> list[int] | None:
        """The literals that hold in every model, or `None` if there is no model."""
        return self._native.backbone(assume, Terms(timeout))

    def explain(self, assume: Literals = (), *, timeout: float | None = None) -> Explanation | None:
        """Why no model has all these literals, or `None` if one does.

        A feature model's diagram stores its rules, and one with dropped variables its clauses. For
        any other, this gives the assumptions alone; `lambda_dd.explain` on the formula gives both.
        """
        return explanation(self._native.explain(assume, Terms(timeout)))

    def atomic_sets(
        self, assume: Literals = (), *, timeout: float | None = None
    ) -> list[list[int]]:
        """Each set of two or more variables that are equal in every model."""
        return self._native.atomic_sets(assume, Terms(timeout))

    def is_satisfiable(self, assume: Literals = (), *, timeout: float | None = None) -> bool:
        """Whether there is a model, whatever it weighs."""
        return self.any_model(assume, timeout=timeout) is not None

    def is_tautology(self, *, timeout: float | None = None) -> bool:
        """Whether every assignment is a model."""
        return self._native.is_tautology(Terms(timeout))

    def evaluate(self, assignment: Literals, *, timeout: float | None = None) -> bool:
        """Whether the assignment is a model.

        Give a literal for each of `variables`, or a row of `sample_array`.
        """
        return self._native.evaluate(assignment, Terms(timeout))

    def any_model(self, assume: Literals = (), *, timeout: float | None = None) -> list[int] | None:
        """Some model, or `None` if there is none."""
        return self._native.any_model(assume, Terms(timeout))

    def models(self, assume: Literals = (), *, timeout: float | None = None) -> Iterator[list[int]]:
        """Yields every model once, as literals sorted by variable.

        `timeout` runs from this call, and covers the whole iteration.
        """
        terms = Terms(timeout)
        return self._each(_native.Stream(self._native, assume, "models", None, terms), terms)

    def cubes(self, assume: Literals = (), *, timeout: float | None = None) -> Iterator[list[int]]:
        """Yields disjoint partial assignments that together cover the models."""
        terms = Terms(timeout)
        return self._each(_native.Stream(self._native, assume, "cubes", None, terms), terms)

    def primes(self, assume: Literals = (), *, timeout: float | None = None) -> Iterator[list[int]]:
        """Yields the prime implicants, shortest first.

        Each makes the function true whatever the other variables are, and needs all its literals.
        """
        terms = Terms(timeout)
        return self._each(_native.Stream(self._native, assume, "primes", None, terms), terms)

    def cut_sets(
        self,
        assume: Literals = (),
        *,
        max_order: int | None = None,
        cutoff: float | Fraction | Decimal | str | None = None,
        timeout: float | None = None,
    ) -> CutSets:
        """The minimal cut sets: the true variables of each model that holds no other model's.

        Args:
            max_order: Only those of at most so many events.
            cutoff: Only those with at least this probability. A float is taken as it prints.
        """
        most = None if max_order is None else whole(max_order, "max_order")
        least = None if cutoff is None else str(cutoff)
        return CutSets(_native.CutSets(self._native, assume, most, least, Terms(timeout)))

    def importance(
        self, assume: Literals = (), *, timeout: float | None = None
    ) -> dict[int, Importance]:
        """Each variable's importance measures. No digit is lost to cancellation."""
        rows = _native.importance(self._native, assume, Terms(timeout))
        return {variable: Importance(*measures) for variable, measures in rows}

    def sample(
        self,
        n: int = 1,
        seed: int | None = None,
        *,
        assume: Literals = (),
        weights: Weights | None = None,
        timeout: float | None = None,
    ) -> list[list[int]]:
        """`n` independent models, exactly uniform or in proportion to their weights.

        If there is no model, the list is empty. A seed gives the same samples as in `ldd-enum`.
        """
        terms, n = Terms(timeout), whole(n, "n")
        stream = self._sampler(n, seed, assume, weights, terms)
        samples: list[list[int]] = []
        while batch := stream.lists(min(n - len(samples), self._batch), terms):
            samples += batch
        return samples

    def sample_array(
        self,
        n: int = 1,
        seed: int | None = None,
        *,
        assume: Literals = (),
        weights: Weights | None = None,
        timeout: float | None = None,
    ) -> NDArray[numpy.bool_]:
        """As `sample`, in a NumPy array: a row for each model, a column for each of `variables`."""
        import numpy

        terms, n, width = Terms(timeout), whole(n, "n"), len(self.variables)
        stream = self._sampler(n, seed, assume, weights, terms)
        if not width:
            return numpy.empty((n * len(stream.lists(1, terms)), 0), dtype=numpy.bool_)
        values = bytearray()
        while batch := stream.values(min(n - len(values) // width, self._batch), terms):
            values += batch
        return numpy.frombuffer(values, dtype=numpy.bool_).reshape(-1, width)

    def t_wise(
        self, t: int = 2, assume: Literals = (), *, timeout: float | None = None
    ) -> list[list[int]]:
        """A few models that together contain every combination of `t` literals that any does."""
        return self._native.t_wise(max(whole(t, "t"), 0), assume, Terms(timeout))

    @property
    def _batch(self) -> int:
        return 1 + _BATCH // (1 + len(self.variables))

    def _weighed(self, weights: Weights | None, terms: Terms) -> _native.Diagram:
        if weights is None:
            return self._native
        return self._native.with_weights(_formula.exact(weights), terms)

    def _counter(self, weights: Weights | None, exact: bool, terms: Terms) -> _native.Counter:
        if weights is not None:
            return _native.Counter(self._weighed(weights, terms), exact)
        if exact not in self._counters:
            self._counters[exact] = _native.Counter(self._native, exact)
        return self._counters[exact]

    def _sampler(
        self, n: int, seed: int | None, assume: Literals, weights: Weights | None, terms: Terms
    ) -> _native.Stream:
        seed = seed_or_random(seed)
        if n < 0:
            raise RequestError("n may not be negative")
        return _native.Stream(self._weighed(weights, terms), assume, "models", seed, terms)

    def _each(self, stream: _native.Stream, terms: Terms) -> Iterator[list[int]]:
        size = 1
        while batch := stream.lists(size, terms):
            yield from batch
            size = min(2 * size, self._batch)
