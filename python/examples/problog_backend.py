"""ProbLog with lambda-dd as its knowledge compiler: problog_backend.py [PROGRAM.pl]

Needs the PyPI package problog. After `import`, `LambdaDD.create_from(program).evaluate()` works as
it does for ProbLog's own back ends, with numeric probabilities.
"""

import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

from problog.cnf_formula import CNF
from problog.core import transform
from problog.errors import InconsistentEvidenceError
from problog.evaluator import Evaluatable, Evaluator, SemiringProbability
from problog.formula import BaseFormula
from problog.program import PrologString

import lambda_dd


class LambdaDD(BaseFormula, Evaluatable):  # type: ignore[misc]
    """A ground program's diagram. The weights are given when it is evaluated."""

    diagram: lambda_dd.Diagram

    def __init__(self, **_: Any) -> None:
        BaseFormula.__init__(self)

    def _create_evaluator(self, semiring: Any, weights: Any, **_: Any) -> Evaluator:
        return WeightedCounts(self, SemiringProbability(), weights)


class WeightedCounts(Evaluator):  # type: ignore[misc]
    def propagate(self) -> None:
        pairs = self.formula.extract_weights(self.semiring, self.given_weights)
        pairs.pop(0, None)
        weights = {atom: pair[0] for atom, pair in pairs.items()}
        weights |= {-atom: pair[1] for atom, pair in pairs.items()}
        self.weighted = self.formula.diagram.with_weights(weights)
        self.total = Fraction(self.weighted.count(self.evidence()))
        if not self.total:
            raise InconsistentEvidenceError()

    def evaluate(self, index: int | None) -> float:
        # ProbLog writes 0 for true and None for false.
        if not index:
            return float(index == 0)
        return float(self.weighted.count([*self.evidence(), index]) / self.total)

    def evaluate_evidence(self) -> float:
        return float(self.total)


@transform(CNF, LambdaDD)  # type: ignore[untyped-decorator]
def compile_cnf(cnf: CNF, target: LambdaDD, **_: Any) -> LambdaDD:
    target.diagram = lambda_dd.compile(cnf.to_dimacs().encode(), keep="all")
    target.set_weights(cnf.get_weights())
    for constraint in cnf.constraints():
        target.add_constraint(constraint)
    for name, node, label in cnf.get_names_with_label():
        target.add_name(name, node, label)
    return target


if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("garden.pl")
    for query, probability in (
        LambdaDD.create_from(PrologString(path.read_text())).evaluate().items()
    ):
        print(f"{query}: {probability:.6f}")
