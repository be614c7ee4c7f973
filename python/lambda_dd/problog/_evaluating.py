"""The sums of a ProbLog semiring over a compiled program. It follows ProbLog's d-DNNF back end."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy
from problog.constraint import ConstraintAD
from problog.errors import InconsistentEvidenceError
from problog.evaluator import Evaluator, SemiringLogProbability, SemiringProbability

from ..errors import RequestError

# By node, the weights when it is true and when it is false. Node 0 is always true.
Pairs = dict[int, tuple[Any, Any]]

# Below this logarithm a double loses digits, and soon is zero.
LEAST_LOG = math.log(sys.float_info.min)


class Logarithms(SemiringLogProbability):  # type: ignore[misc]
    """ProbLog's own takes a probability below 1e-9 for 0, and one above 1 - 1e-10 for 1."""

    def value(self, a: Any) -> Any:
        return math.log(float(a)) if 0 < float(a) < 1 else super().value(a)

    def negate(self, a: float) -> Any:
        return math.log(-math.expm1(a)) if -1 < a < 0 else super().negate(a)


@dataclass
class Weighted:
    """ProbLog's semiring with each atom's two weights, as `Diagram.fold` takes one."""

    zero: Callable[[], Any]
    one: Callable[[], Any]
    plus: Callable[[Any, Any], Any]
    times: Callable[[Any, Any], Any]
    pairs: Pairs

    def literal(self, literal: int) -> Any:
        return self.pairs[abs(literal)][literal < 0] if abs(literal) in self.pairs else self.one()


@dataclass
class Sum:
    """A value of the semiring, on demand. A probability also has its natural logarithm."""

    value: Callable[[], Any]
    log: float | None
    is_zero: bool

    def require_double(self) -> None:
        """Zero would say that the evidence is impossible, and learning would leave it out."""
        if self.log is not None and -math.inf < self.log < LEAST_LOG:
            raise RequestError(
                f"the evidence has the probability exp({self.log}), too small for a double"
            )


class Sums(Evaluator):  # type: ignore[misc]
    """Probabilities are summed as logarithms in native code, and other values by `fold`."""

    weights: Pairs

    def inherits(self, known: type, *methods: str) -> bool:
        return all(getattr(type(self.semiring), one) is getattr(known, one) for one in methods)

    def propagate(self) -> None:
        ring = self.semiring
        self.is_linear = self.inherits(SemiringProbability, "plus", "times")
        self.is_log = self.inherits(SemiringLogProbability, "plus", "times")
        self.prior: Pairs = self.formula.extract_weights(ring, self.given_weights)
        for choice in self.formula.constraints():
            if isinstance(choice, ConstraintAD) and choice.is_nontrivial():
                # If the heads sum to one, rounding must not leave a chance that none is chosen.
                rest, other = self.prior[choice.extra_node]
                if isinstance(rest, float) and (self.is_log or self.is_linear):
                    share = math.exp(rest) if self.is_log else abs(rest)
                    if share < len(choice.nodes) * sys.float_info.epsilon:
                        self.prior[choice.extra_node] = ring.zero(), other
        # ProbLog writes 0 for true and None for false.
        if None in self.evidence():
            raise InconsistentEvidenceError()
        self.observed = tuple(filter(None, self.evidence()))
        self.weights, self.assumed = {}, list[int]()
        for key, pair in self.prior.items():
            self.set_weight(key, *pair)
        for literal in self.observed:
            self.set_evidence(abs(literal), literal > 0)
        self.total: Sum | None = self.sum_over(self.weights, *self.assumed)
        if self.total.is_zero:
            raise InconsistentEvidenceError()

    def set_evidence(self, index: int, value: bool) -> None:
        """The semiring says what evidence makes of a fact's weights. Other evidence is assumed."""
        ring = self.semiring
        if index not in self.weights:
            self.assumed.append(index if value else -index)
            self.total = None
            return
        weight = self.weights[index][not value]
        if weight == ring.zero() if self.is_number(weight) else ring.is_zero(weight):
            raise InconsistentEvidenceError(self.formula.get_name(index))
        self.set_weight(index, *ring.to_evidence(*self.weights[index], sign=value))

    def set_weight(self, index: int, pos: Any, neg: Any) -> None:
        if index and index not in self.formula.variables:
            raise RequestError(f"node {index} is no fact, and so cannot have a weight")
        self.weights[index], self.total = (pos, neg), None

    def is_number(self, weight: Any) -> bool:
        """Whether it is a plain number in a semiring of probabilities, and has a logarithm."""
        if not isinstance(weight, float | int) or not weight < math.inf:
            return False
        return self.is_log or (self.is_linear and weight >= 0)

    def sum_over(self, pairs: Pairs, *literals: int) -> Sum:
        """The semiring's sum over the worlds with these literals."""
        ring = self.semiring
        diagram, assumed = self.formula.restricted(literals)
        weighted = Weighted(ring.zero, ring.one, ring.plus, ring.times, pairs)
        factor = weighted.literal(0)
        if not all(self.is_number(weight) for pair in pairs.values() for weight in pair):
            value = ring.times(diagram.fold(weighted, assumed), factor)
            return Sum(lambda: value, None, ring.is_zero(value))
        excluded = {-literal for literal in assumed}
        true, false = (
            [
                ring.zero() if sign * var in excluded else weighted.literal(sign * var)
                for var in diagram.variables
            ]
            for sign in (1, -1)
        )
        if self.is_log:
            log = float(diagram.weighted_counts(true, false, log=True)) + factor
            return Sum(lambda: log, log, log == -math.inf)
        with numpy.errstate(divide="ignore"):
            logs = numpy.log(true), numpy.log(false)
            bare = float(diagram.weighted_counts(*logs, log=True))
            log = bare + float(numpy.log(factor))

        def linear() -> Any:
            """The way through logarithms costs digits, so it is only for extreme sums."""
            if abs(bare) > -LEAST_LOG:
                return math.exp(log)
            return float(diagram.weighted_counts(true, false)) * factor

        return Sum(linear, log, log == -math.inf)

    def evaluate(self, index: int | None) -> Any:
        ring = self.semiring
        if index is None or (index == 0 and not ring.is_nsp()):
            return ring.result(ring.zero() if index is None else ring.one(), self.formula)
        part = self.sum_over(self.weights, *self.assumed, *filter(None, [index]))
        is_constrained = any(not isinstance(c, ConstraintAD) for c in self.formula.constraints())
        if not (self.observed or is_constrained or ring.is_nsp()):
            return ring.result(part.value(), self.formula)
        total = self.total = self.total or self.sum_over(self.weights, *self.assumed)
        if total.is_zero:
            raise InconsistentEvidenceError()
        if self.is_linear and part.log is not None and total.log is not None:
            if self.inherits(SemiringProbability, "normalize"):
                return ring.result(math.exp(part.log - total.log), self.formula)
            total.require_double()
        return ring.result(ring.normalize(part.value(), total.value()), self.formula)

    def evaluate_fact(self, node: int | None) -> Any:
        return self.evaluate(node)

    def evaluate_evidence(self, recompute: bool = False) -> Any:
        total = self.sum_over(self.prior, *self.observed)
        # A semiring with a `result` of its own can return the logarithm as it is.
        if self.is_linear or self.inherits(SemiringLogProbability, "result"):
            total.require_double()
        return self.semiring.result(total.value(), self.formula)
