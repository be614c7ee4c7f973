"""From a ground program to a diagram.

One without cycles is compiled once, from its CNF. Breaking cycles for a CNF can make it exponentially
larger, so one with cycles is built in a `Manager`, as a least fixed point.
"""

import operator
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

from problog.cnf_formula import CNF
from problog.constraint import ConstraintAD
from problog.core import transform
from problog.evaluator import Evaluatable, Evaluator, SemiringLogProbability
from problog.formula import BaseFormula, LogicDAG, LogicFormula

from .. import Diagram, Function, Manager, RequestError, compile
from ._evaluating import Logarithms, Sums

# From some literals of the ground program to a diagram and the assumptions that stand for them.
Restriction = Callable[[tuple[int, ...]], tuple[Diagram, tuple[int, ...]]]


class LambdaDD(BaseFormula, Evaluatable):  # type: ignore[misc]
    """A compiled ground program. The weights are given when it is evaluated."""

    restricted: Restriction
    # The nodes that are variables of the diagrams, and so can have weights.
    variables: set[int]
    # ProbLog passes a node's name to the semiring along with its weight.
    get_name: Callable[[int], Any]

    def __init__(self, **_: Any) -> None:
        BaseFormula.__init__(self)

    def _create_evaluator(self, semiring: Any, weights: Any, **_: Any) -> Evaluator:
        is_default = type(semiring) is SemiringLogProbability
        return Sums(self, Logarithms() if is_default else semiring, weights)


def children(ground: LogicFormula, key: int) -> tuple[int | None, ...]:
    return tuple(getattr(ground.get_node(key), "children", ()))


def children_first(ground: LogicFormula) -> tuple[list[int], bool]:
    """Every node, after its children but for cycles; and whether there is a cycle."""
    done: dict[int, None] = {}
    path: set[int] = set()
    has_cycle, pending = False, [(key, False) for key in range(len(ground), 0, -1)]
    while pending:
        key, is_ready = pending.pop()
        if is_ready:
            done[key] = None
            path.remove(key)
        elif key in path:
            has_cycle = True
        elif key not in done:
            path.add(key)
            pending += [(key, True), *((abs(c), False) for c in children(ground, key) if c)]
    return list(done), has_cycle


def by_fixed_point(ground: LogicFormula, sequence: list[int]) -> Restriction:
    atoms = [key for key in sequence if type(ground.get_node(key)).__name__ == "atom"]
    manager = Manager(atoms[::-1])
    facts = {key: manager.var(key) for key in atoms}
    nothing = dict.fromkeys(sequence, manager.false) | facts

    def value(key: int | None, now: dict[int, Function], before: dict[int, Function]) -> Function:
        if not key:
            return manager.false if key is None else manager.true
        return now[key] if key > 0 else ~before[-key]

    def least(before: dict[int, Function]) -> dict[int, Function]:
        """The least fixed point, with every negation read from `before`."""
        now, last = dict(nothing), None
        while now != last:
            last = dict(now)
            for key in (key for key in sequence if key not in facts):
                parts = [value(child, now, before) for child in children(ground, key)]
                if type(ground.get_node(key)).__name__ == "conj":
                    now[key] = reduce(operator.and_, parts, manager.true)
                else:
                    now[key] = reduce(operator.or_, parts, manager.false)
        return now

    # No cycle has a negation, so each round settles one more level of them.
    negated = {-child for key in sequence for child in children(ground, key) if child and child < 0}
    before, nodes = nothing, least(nothing)
    for _ in range(len(negated) + 1):
        if all(before[key] == nodes[key] for key in negated):
            break
        before, nodes = nodes, least(nodes)
    else:
        raise RequestError("the program has a cycle through a negation")
    allowed = manager.true
    for clause in (row for constraint in ground.constraints() for row in constraint.as_clauses()):
        allowed &= reduce(operator.or_, (value(key, nodes, nodes) for key in clause), manager.false)

    @cache
    def restricted(literals: tuple[int, ...]) -> tuple[Diagram, tuple[int, ...]]:
        parts = (value(key, nodes, nodes) for key in literals)
        return reduce(operator.and_, parts, allowed).freeze(), ()

    return restricted


@transform(LogicFormula, LambdaDD)  # type: ignore[untyped-decorator]
def compile_ground(ground: LogicFormula, target: LambdaDD, **_: Any) -> LambdaDD:
    sequence, has_cycle = children_first(ground)
    # ProbLog's conversion to a `LogicDAG` keeps only the constraints of annotated disjunctions.
    is_constrained = any(not isinstance(c, ConstraintAD) for c in ground.constraints())
    if has_cycle or (is_constrained and not isinstance(ground, LogicDAG)):
        source = ground
        target.restricted = by_fixed_point(source, sequence)
        target.variables = {key for key, _, kind in source if kind == "atom"}
    else:
        source = LogicDAG.create_from(ground)
        diagram = compile(CNF.create_from(source).to_dimacs().encode(), keep="all")
        target.restricted = lambda literals: (diagram, literals)
        target.variables = set(diagram.variables)
    target.get_name = source.get_name
    target.set_weights(source.get_weights())
    for constraint in source.constraints():
        target.add_constraint(constraint)
    for name, node, label in source.get_names_with_label():
        target.add_name(name, node, label)
    return target
