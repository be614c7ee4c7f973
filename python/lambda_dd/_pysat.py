"""PySAT's `Formula`, a tree of connectives, as clauses with the same models over its atoms.

PySAT's own clauses will not do: `.clauses` holds only the top connective's, and the whole encoding
has further variables that count. Here each connective gets a variable that its operands define.
"""

import sys
from collections.abc import Iterator
from typing import Any

from . import _native
from ._constraints import of_pysat
from .errors import RequestError


def is_circuit(source: object) -> bool:
    """Whoever has a `Formula` has imported PySAT, so this need not."""
    module = sys.modules.get("pysat.formula")
    return isinstance(source, getattr(module, "Formula", ())) and _kind(source) != "CNF"


class Circuit:
    """The atoms keep PySAT's numbers, so `Formula.literals` gives literals for the diagram."""

    def __init__(self, root: Any) -> None:
        self._nodes = list(_operands_first(root))
        self.atoms: set[int] = set()
        self.names: dict[int, str] = {}
        # Complete once `encode` has run.
        self.linear: list[_native._Linear] = []
        self._literals: dict[int, int] = {}
        self._clauses: list[list[int]] = []
        self._xors: list[list[int]] = []
        self._last = 0
        variables = [node for node in self._nodes if _is_variable(node)]
        for node in self._nodes:
            if _kind(node) == "CNF":
                self.atoms.update(
                    abs(int(lit)) for terms, _, _ in of_pysat(node) for lit, _ in terms
                )
                self.atoms.update(abs(literal) for clause in node.clauses for literal in clause)
                # Once PySAT has encoded the CNF as an operand, `nv` is a variable of that encoding.
                self.atoms.update(range(1, 1 if node.name else node.nv + 1))
        for node in sorted(variables, key=lambda node: not isinstance(node.object, int)):
            self._number(node)

    def encode(self, variables: int) -> tuple[list[list[int]], list[list[int]]]:
        """The clauses and the XORs, with the connectives numbered after `variables`."""
        self._last = variables
        for node in self._nodes:
            if not _is_variable(node):
                inputs = [self._literals[id(operand)] for operand in _operands(node)]
                self._literals[id(node)] = self._gate(node, inputs)
        return [*self._clauses, [self._literals[id(self._nodes[-1])]]], self._xors

    def _number(self, atom: Any) -> None:
        atom.clausify()
        if not isinstance(atom.object, int):
            if atom.name in self.atoms:
                raise RequestError(
                    f"PySAT has given {atom!r} the number {atom.name}, which is taken; "
                    "make numbered atoms and CNFs before named ones, and all in one context"
                )
            self.names[atom.name] = str(atom.object)
        self.atoms.add(atom.name)
        self._literals[id(atom)] = atom.name

    def _gate(self, node: Any, inputs: list[int]) -> int:
        match _kind(node), inputs:
            case "ATOM", _:
                return self._all([]) if node.object else self._any([])
            case "NEG", [operand]:
                return -operand
            case "AND", _:
                return self._all(inputs)
            case "OR", _:
                return self._any(inputs)
            case "IMPL", [premise, conclusion]:
                return self._any([-premise, conclusion])
            case "EQ", _:
                return self._any([self._all(inputs), -self._any(inputs)])
            case "ITE", [test, then, otherwise]:
                return self._any([self._all([test, then]), self._all([-test, otherwise])])
            case "XOR", _:
                self._last += 1
                self._xors.append([*inputs, -self._last])
                return self._last
            case "CNF", _:
                bounded = [self._at_most(terms, bound) for terms, _, bound in of_pysat(node)]
                return self._all([self._any(clause) for clause in node.clauses] + bounded)
        raise TypeError(f"PySAT's {type(node).__name__} is a connective that is not read")

    def _all(self, inputs: list[int]) -> int:
        self._last += 1
        self._clauses += [[-self._last, literal] for literal in inputs]
        self._clauses.append([self._last, *(-literal for literal in inputs)])
        return self._last

    def _at_most(self, terms: list[tuple[int | str, int]], bound: int) -> int:
        """Two constraints define the literal. A large coefficient on it switches each off."""
        self._last += 1
        large = sum(abs(coefficient) for _, coefficient in terms) + abs(bound) + 1
        self.linear.append(([*terms, (-self._last, -large)], "<=", bound))
        self.linear.append(([*terms, (self._last, large)], ">=", bound + 1))
        return self._last

    def _any(self, inputs: list[int]) -> int:
        return -self._all([-literal for literal in inputs])


def _kind(node: Any) -> str:
    if not hasattr(node, "type"):
        raise TypeError(f"an operand in a PySAT Formula must be a Formula, not {node!r}")
    return str(node.type.name)


def _is_variable(node: Any) -> bool:
    return _kind(node) == "ATOM" and not isinstance(node.object, bool)


def _operands(node: Any) -> list[Any]:
    fields = {"NEG": ["subformula"], "IMPL": ["left", "right"], "ITE": ["cond", "cons1", "cons2"]}
    named = [getattr(node, field) for field in fields.get(_kind(node), [])]
    return named or list(getattr(node, "subformulas", []))


def _operands_first(root: Any) -> Iterator[Any]:
    """Each node once, without recursion. They go by identity, since PySAT's hash is recursive."""
    seen, pending = set(), [(root, False)]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            pending += [(node, True), *((operand, False) for operand in _operands(node)[::-1])]
