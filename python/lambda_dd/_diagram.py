"""The compiled diagram: what it holds, its files and its operations."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn, overload

from . import _formula, _native
from ._difference import Difference
from ._evaluate import Evaluation
from ._features import Anomalies, anomalies
from ._formula import Weights
from ._native import Terms
from ._source import Literal, Literals, Path, Source
from .errors import RequestError

# A picture of more nodes tells nothing at a glance.
_MOST_DRAWN = 60


class Diagram(Evaluation):
    """A compiled Boolean function. It never changes, and threads may share it.

    Get one from `compile`, `load` or `Function.freeze`. `&`, `|`, `^` and `~` make new ones.
    In its methods, `assume` selects the models that contain the given literals, `weights` replaces
    the diagram's own weights for that call, and `timeout` is in seconds.

    `if diagram` and `==` between two diagrams raise `TypeError`. Use `is_satisfiable` and
    `is_equivalent` to ask about the function.
    """

    @property
    def order(self) -> list[int]:
        """The variable order, top first. Dropped variables come last."""
        return self._native.order()

    @property
    def variable_count(self) -> int:
        """How many variables the formula declared, shown or not."""
        return self._native.extent()[0]

    @property
    def dropped(self) -> int:
        """How many variables the diagram leaves out because the others define them.

        Their definitions are stored, so no answer changes. `complete` brings them back.
        """
        return self._native.extent()[1]

    @property
    def names(self) -> dict[int, str]:
        """The name of each variable that has one."""
        return self._native.names()

    @property
    def weights(self) -> dict[int, Fraction] | None:
        """The literals' weights, or `None` if unweighted. A literal that is not listed weighs 1."""
        return self._native.weights()

    @property
    def factor(self) -> Fraction:
        """What every count is multiplied by: 1, unless the file had `c MUST MULTIPLY BY`.

        New weights keep it. In a weighted file it belongs to the weights, so `with_weights(None)`
        removes it. An operation that would need the variables behind it is refused.
        """
        return self._native.factor()

    @property
    def attributes(self) -> dict[str, dict[int, Fraction | str]]:
        """A feature model's attributes: by name, the value of each variable that has one."""
        return self._native.attributes()

    def anomalies(self, *, timeout: float | None = None) -> Anomalies:
        """The anomalies of the feature model that it was compiled from."""
        return anomalies(self._native.anomalies(Terms(timeout)))

    def within_budget(
        self, costs: Weights | str, budget: float | Fraction | str, *, timeout: float | None = None
    ) -> Diagram:
        """The models whose `costs`, as `top` takes them, add up to at most the `budget`."""
        given = _formula.exact(self._costs_or_own(costs) or {}, "cost")
        try:
            total = Fraction(str(budget))
        except (ValueError, ZeroDivisionError):
            raise RequestError(f"the budget {budget!r} is no finite number") from None
        return Diagram(self._native.within_budget(given, total, Terms(timeout)))

    def info(self, *, timeout: float | None = None) -> dict[str, Any]:
        """The diagram's sizes and properties, with the fields of `ldd-info --json`."""
        return self._native.info(Terms(timeout))

    def numbers(self, literals: Literals) -> list[int]:
        """The literals as DIMACS numbers, with any names looked up."""
        return self._native.numbers(literals)

    def named(self, literals: Literals) -> list[Literal]:
        """The literals as `"Name"` and `"-Name"`. One without a name of its own stays a number."""
        return [self._spellings.get(literal, literal) for literal in self.numbers(literals)]

    def with_weights(self, weights: Weights | None) -> Diagram:
        """The same function with other weights, as `compile` takes them, or with none."""
        given = None if weights is None else _formula.exact(weights)
        return Diagram(self._native.with_weights(given, Terms()))

    def without_factor(self) -> Diagram:
        """The same function with a `factor` of 1."""
        return Diagram(self._native.without_factor())

    def without_objective(self) -> Diagram:
        """The same function without `costs`."""
        return Diagram(self._native.without_objective())

    def renumbered(self) -> Diagram:
        """The same function with its `variables` numbered from 1, as the "nnf" export needs."""
        return Diagram(self._native.renumbered())

    def forget_hidden(self) -> Diagram:
        """The same function, for operations with diagrams that have what this one projected away.

        It then leaves those variables free. Without this, such an operation is refused.
        """
        return Diagram(self._native.forget_hidden())

    def combine(
        self,
        operation: str,
        other: Diagram,
        *,
        by_name: bool = False,
        by_number: bool = False,
        absent_false: bool = False,
        timeout: float | None = None,
    ) -> Diagram:
        """The "and", "or" or "xor" of the two, over the variables of both.

        Names decide which variable is which. Where they disagree with the numbers, every variable
        of one of the two must have its name in the other. The result has this diagram's numbers,
        and new names after them. An "or" of parts raises `RequestError` on any other use until it
        has them all.

        Args:
            by_name: Every variable needs a name, and each of the two may have some of its own.
            by_number: Match variables by number, whatever their names.
            absent_false: A variable that one of the two lacks is false there, rather than free.
        """
        terms = Terms(timeout)
        if operation == "or" and isinstance(other, Diagram) and self._parts and other._parts:
            return _join([*self._parts, *other._parts], terms)
        first, second = self._matched(other, by_name, by_number, absent_false, terms)
        return Diagram(first.combine(operation, second, terms))

    def counterexample(
        self,
        other: Diagram,
        *,
        by_name: bool = False,
        by_number: bool = False,
        absent_false: bool = False,
        timeout: float | None = None,
    ) -> list[int] | None:
        """An assignment on which the two functions differ, or `None` if they are equivalent.

        The options and the numbering of the variables are as for `combine`.
        """
        terms = Terms(timeout)
        first, second = self._matched(other, by_name, by_number, absent_false, terms)
        return first.counterexample(second, terms)

    def diff(self, newer: Diagram, *, timeout: float | None = None) -> Difference:
        """What has changed from this version to a newer one.

        Variables are matched by name, and one that a version lacks is false there.
        """
        lists, counts, examples = self._native.diff(native_of(newer), Terms(timeout))
        fields: list[Any] = [*lists, *counts, *examples]
        return Difference(*fields)

    def is_equivalent(
        self,
        other: Diagram,
        *,
        by_name: bool = False,
        by_number: bool = False,
        absent_false: bool = False,
        timeout: float | None = None,
    ) -> bool:
        """Whether the two are the same function, whatever their orders and weights."""
        found = self.counterexample(
            other, by_name=by_name, by_number=by_number, absent_false=absent_false, timeout=timeout
        )
        return found is None

    def negate(self, *, timeout: float | None = None) -> Diagram:
        """The negation, whose models are the assignments that are not models of this diagram."""
        return Diagram(self._native.negate(Terms(timeout)))

    def exists(self, variables: Literals, *, timeout: float | None = None) -> Diagram:
        """Quantifies these variables existentially, which projects onto the others."""
        return Diagram(self._native.exists(variables, Terms(timeout)))

    def project(self, variables: Literals, *, timeout: float | None = None) -> Diagram:
        """The projection onto these variables. The others are quantified existentially."""
        return Diagram(self._native.project(variables, Terms(timeout)))

    def condition(self, literals: Literals, *, timeout: float | None = None) -> Diagram:
        """Makes these literals true, and removes their variables from the diagram."""
        return Diagram(self._native.condition(literals, Terms(timeout)))

    def complete(self, *, timeout: float | None = None) -> Diagram:
        """The same function with no variable `dropped`. It can cost as much as `keep="all"`."""
        return Diagram(self._native.complete(Terms(timeout)))

    def to_model(self, model: str | None = None, *, timeout: float | None = None) -> Diagram:
        """The same function as a flat diagram, which has no product nodes and is canonical.

        `model` is the kind of diagram, such as "bdd" or "zdd". By default it stays the same.
        """
        return Diagram(self._native.to_model(model, Terms(timeout)))

    def sifted(self, *, timeout: float | None = None) -> Diagram:
        """The flat diagram in an order found by sifting, which can take about a minute."""
        return Diagram(self._native.sifted(Terms(timeout)))

    def verify(
        self,
        formula: Source,
        *,
        by_number: bool = False,
        timeout: float | None = None,
        **reading: Any,
    ) -> bool:
        """Proves, without trusting the compiler, that the diagram equals the formula.

        Variables are matched as in `combine`.
        `reading` takes the arguments of `compile` that describe a formula, such as `show`.
        Returns whether the proof was completed, and raises `CheckError` if the two differ.
        """
        terms = Terms(timeout)
        own = self._native.without_names() if by_number else self._native
        return _formula.build(formula, terms, **reading).verify(own, terms)

    def save(self, path: Path, *, timeout: float | None = None) -> None:
        """Writes an `.ldd` file. Whatever happens, `path` holds its old content or all the new."""
        self._native.write(None, path, Terms(timeout))

    def to_bytes(self, *, timeout: float | None = None) -> bytes:
        """The content of an `.ldd` file, for `loads`."""
        return self._native.write(None, None, Terms(timeout))

    @overload
    def export(self, format: str, path: None = None, *, timeout: float | None = None) -> str: ...
    @overload
    def export(self, format: str, path: Path, *, timeout: float | None = None) -> None: ...
    def export(
        self, format: str, path: Path | None = None, *, timeout: float | None = None
    ) -> str | None:
        """Writes "dot", "svg", "dddmp", "nnf" or "cnf" to `path`, or without one returns it."""
        text = self._native.write(format, path, Terms(timeout)).decode()
        return text if path is None else None

    def __and__(self, other: Diagram) -> Diagram:
        return self.combine("and", other) if isinstance(other, Diagram) else NotImplemented

    def __or__(self, other: Diagram) -> Diagram:
        return self.combine("or", other) if isinstance(other, Diagram) else NotImplemented

    def __xor__(self, other: Diagram) -> Diagram:
        return self.combine("xor", other) if isinstance(other, Diagram) else NotImplemented

    def __invert__(self) -> Diagram:
        return self.negate()

    def __bool__(self) -> NoReturn:
        raise TypeError("a Diagram is no bool; call is_satisfiable(), or test `is None`")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Diagram):
            return NotImplemented
        if other is not self:
            raise TypeError("== cannot compare two Diagrams; call is_equivalent(), or use `is`")
        return True

    __hash__ = object.__hash__

    def __reduce__(self) -> tuple[Callable[[bytes], Diagram], tuple[bytes]]:
        from . import loads

        return loads, (self.to_bytes(),)

    def __repr__(self) -> str:
        _, dropped, nodes = self._native.extent()
        note = f", {dropped} dropped" if dropped else ""
        return f"<lambda_dd.Diagram: {len(self.variables)} variables{note}, {nodes} nodes>"

    def _repr_svg_(self) -> str | None:
        is_small = self._native.is_complete() and self._native.extent()[2] <= _MOST_DRAWN
        return self.export("svg") if is_small else None

    @cached_property
    def _parts(self) -> list[_native.Diagram]:
        return [self._native] if self._native.share() else []

    @cached_property
    def _spellings(self) -> dict[int, str]:
        return self._native.spellings()

    def _matched(
        self, other: Diagram, by_name: bool, by_number: bool, absent_false: bool, terms: Terms
    ) -> tuple[_native.Diagram, _native.Diagram]:
        if by_name and by_number:
            raise RequestError("by_name contradicts by_number")
        return self._native.pair(native_of(other), (by_name, by_number, absent_false), terms)


class _Join(Diagram):
    """Some parts of a formula, between two `|`. It has no function until the others come."""

    def __init__(self, parts: list[_native.Diagram]) -> None:
        self._parts, self._counters = parts, {}

    @property
    def _native(self) -> _native.Diagram:  # type: ignore[override]
        return self._parts[0].join(self._parts[1:], Terms())

    def __repr__(self) -> str:
        return f"<lambda_dd.Diagram: {len(self._parts)} parts that wait for the others>"


def _join(parts: list[_native.Diagram], terms: Terms) -> Diagram:
    shares = [share for part in parts if (share := part.share())]
    if sum(held for held, _ in shares) < shares[0][1]:
        return _Join(parts)
    return Diagram(parts[0].join(parts[1:], terms))


def native_of(diagram: Diagram) -> _native.Diagram:
    if not isinstance(diagram, Diagram):
        raise TypeError(f"a Diagram is needed here, not {type(diagram).__name__}")
    return diagram._native
