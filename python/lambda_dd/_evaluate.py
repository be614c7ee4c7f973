"""Many weight vectors at once, semirings, and the questions on costs."""

from __future__ import annotations

import copy
import math
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from . import _formula, _native
from ._arguments import natural
from ._formula import Weights
from ._native import Terms
from ._queries import Exact, Queries
from ._source import Literals
from .errors import RequestError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")
_UNBOUNDED = Terms()


class Objective(dict[int, Fraction]):
    """An OPB file's objective: a `dict` of the coefficients by literal, as they were written.

    As the `costs` of `best` and `top`, it ranks the highest total first if `maximised` is true.
    """

    maximised: bool = False

    def copy(self) -> Objective:
        """Another with the same coefficients and the same `maximised`, which `dict()` would lose."""
        return copy.copy(self)

    def __or__(self, other: dict[int, Fraction]) -> Objective:  # type: ignore[override]
        merged = self.copy()
        merged.update(other)
        return merged


class Semiring(Protocol[T]):
    """What `Diagram.fold` takes: any object with these five methods. It need not derive from this.

    Both operations must be associative and commutative, `times` must distribute over `plus`, and
    neither may change its operands.
    """

    def zero(self) -> T:
        """The sum over no model."""

    def one(self) -> T:
        """The product of no literal."""

    def plus(self, a: T, b: T) -> T:
        """The two stand for disjoint sets of assignments to the same variables."""

    def times(self, a: T, b: T) -> T:
        """The two are on disjoint variables."""

    def literal(self, literal: int) -> T:
        """The value of a literal."""


class Evaluation(Queries):
    """The part of `Diagram` that runs it as a program."""

    def weighted_counts(
        self,
        true: ArrayLike,
        false: ArrayLike | None = None,
        log: bool = False,
        *,
        timeout: float | None = None,
    ) -> NDArray[Any]:
        """The weighted count under each of many weight vectors, in double precision. Needs NumPy.

        Nothing underflows or overflows on the way. Contiguous arrays of `float64` or `complex128`
        are not copied. The diagram's own weights play no part, but its `factor` does.

        Args:
            true: The weights of true variables, of shape `(..., len(variables))`. The result has
                the shape `(...)`.
            false: Those of false variables, in a shape that broadcasts with it. By default they are
                `1 - true`.
            log: Natural logarithms go in and come out. Without that, a count beyond 1e±308
                raises `RequestError`.
        """
        return self._run(true, false, log, False, timeout)[0]

    def gradients(
        self,
        true: ArrayLike,
        false: ArrayLike | None = None,
        log: bool = False,
        *,
        timeout: float | None = None,
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """The `weighted_counts`, and their derivatives by `true` and by `false`, in that shape.

        They are partial derivatives, so if `false` is left to be `1 - true`, the total one is their
        difference. With `log`, each is that of one logarithm by the other: the literal's
        probability, or NaN if the count is zero. Dropped variables are brought back, once.
        """
        counts, by_true, by_false = self._run(true, false, log, True, timeout)
        return counts, by_true, by_false

    def fold(
        self, semiring: Semiring[T], assume: Literals = (), *, timeout: float | None = None
    ) -> T:
        """The sum over the models of the product of each one's literals, in any `Semiring`.

        It calls Python for every operation. The diagram's weights and factor play no part.
        """
        total: T = self._evaluator.fold(_checked(semiring), assume, False, Terms(timeout))[0]
        return total

    def derivatives(
        self, semiring: Semiring[T], assume: Literals = (), *, timeout: float | None = None
    ) -> tuple[T, dict[int, T]]:
        """The `fold`, and for each literal the sum over its models without its own value."""
        total, rows = self._evaluator.fold(_checked(semiring), assume, True, Terms(timeout))
        return total, dict(rows)

    def best(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        costs: Weights | str | None = None,
        timeout: float | None = None,
    ) -> list[int] | None:
        """A model of the greatest weight, or with `costs` a cheapest one; `None` if there is none."""
        costs = self._costs_or_own(costs) if weights is None else costs
        if costs is not None:
            return next(
                iter(self.top(1, assume, weights=weights, costs=costs, timeout=timeout)), None
            )
        terms = Terms(timeout)
        return self._weighed(weights, terms).best(assume, terms)

    def top(
        self,
        k: int,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        costs: Weights | str | None = None,
        timeout: float | None = None,
    ) -> list[list[int]]:
        """The `k` models of the greatest weight, or with `costs` the cheapest, best first.

        `costs` are by literal, like weights, and 0 if absent. They are exact, and may be negative.
        A string names an attribute of a feature model.
        """
        if weights is not None and costs is not None:
            raise RequestError("models are ranked by weights or by costs, not by both")
        terms, costs = Terms(timeout), self._costs_or_own(costs) if weights is None else None
        maximised = isinstance(costs, Objective) and costs.maximised
        evaluator = self._under(weights, terms)
        return evaluator.top(natural(k, "k"), _costs(costs), maximised, assume, terms)

    def histogram(
        self,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        costs: Weights | str | None = None,
        exact: bool = True,
        timeout: float | None = None,
    ) -> dict[Exact, Exact | Decimal]:
        """The `count` for each number of true variables, or with `costs` for each total.

        The keys rise, and are only those that some model has.
        """
        terms, costs = Terms(timeout), self._costs_or_own(costs)
        rows = self._under(weights, terms).histogram(_costs(costs), assume, exact, terms)
        return {int(total) if total.denominator == 1 else total: count for total, count in rows}

    def entropy(
        self, assume: Literals = (), *, weights: Weights | None = None, timeout: float | None = None
    ) -> float:
        """The entropy in bits of a model that is drawn as by `sample`."""
        terms = Terms(timeout)
        return self._under(weights, terms).entropy(assume, terms)

    def expected_cost(
        self,
        costs: Weights | str | None = None,
        assume: Literals = (),
        *,
        weights: Weights | None = None,
        timeout: float | None = None,
    ) -> Fraction:
        """The mean cost of such a model; without `costs`, its mean number of true variables."""
        terms, costs = Terms(timeout), self._costs_or_own(costs)
        return self._under(weights, terms).expected_cost(_costs(costs), assume, terms)

    @property
    def costs(self) -> Objective | None:
        """The objective of an OPB file by literal, or `None`. It is the default for all `costs`."""
        own = self._native.costs()
        if own is None:
            return None
        objective = Objective(own[0])
        objective.maximised = own[1]
        return objective

    def _costs_or_own(self, costs: Weights | str | None) -> Weights | None:
        if isinstance(costs, str):
            return self._native.costs_of(costs)
        return self.costs if costs is None else costs

    @cached_property
    def _evaluator(self) -> _native.Evaluator:
        return _native.Evaluator(self._native)

    def _under(self, weights: Weights | None, terms: Terms) -> _native.Evaluator:
        return _native.Evaluator(self._weighed(weights, terms))

    def _run(
        self,
        true: ArrayLike,
        false: ArrayLike | None,
        log: bool,
        wants_derivatives: bool,
        timeout: float | None,
    ) -> list[NDArray[Any]]:
        true, false = _arrays(true, false, len(self.variables))
        shape, terms = true.shape, _UNBOUNDED if timeout is None else Terms(timeout)
        counts, *derivatives = self._evaluator.batch(
            math.prod(shape[:-1]), (true, false), log, wants_derivatives, terms
        )
        if len(shape) == 1:
            return [counts[0], *derivatives]
        return [counts.reshape(shape[:-1]), *(flat.reshape(shape) for flat in derivatives)]


def _arrays(
    true: ArrayLike, false: ArrayLike | None, width: int
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """Contiguous arrays of one shape and one type."""
    import numpy

    given = [numpy.asarray(one) for one in ((true,) if false is None else (true, false))]
    kinds = "".join([one.dtype.kind for one in given])
    if kinds.strip("biufc"):
        raise TypeError(
            f"weights are arrays of numbers, not of {[str(one.dtype) for one in given]}"
        )
    if given[0].shape[-1:] != (width,):
        raise RequestError(
            f"the weights have the shape {given[0].shape}, but its last axis must have one for "
            f"each of the {width} variables"
        )
    if given[-1].shape != given[0].shape:
        try:
            given = list(numpy.broadcast_arrays(*given))
        except ValueError:
            shapes = " and ".join(str(one.shape) for one in given)
            raise RequestError(f"true and false have the shapes {shapes}") from None
        if given[0].shape[-1] != width:
            raise RequestError(f"false has a last axis of {given[0].shape[-1]}, not of {width}")
    kind = numpy.complex128 if "c" in kinds else numpy.float64
    given = [numpy.ascontiguousarray(one, kind) for one in given]
    given = [one if one.flags.aligned else one.copy() for one in given]
    return given[0], None if false is None else given[1]


def _costs(costs: Weights | None) -> _native._Numbers | None:
    return None if costs is None else _formula.exact(costs, "cost")


def _checked(semiring: object) -> object:
    for name in ("zero", "one", "plus", "times", "literal"):
        if not callable(getattr(semiring, name, None)):
            raise TypeError(f"a semiring has the method {name}, and {semiring!r} has not")
    return semiring
