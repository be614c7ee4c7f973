"""Building functions directly, as with a BDD package."""

from __future__ import annotations

import operator
import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NoReturn, TypeVar

from . import _constraints, _native
from ._constraints import Expression
from ._diagram import Diagram, native_of
from ._formula import require_mapping
from ._native import Terms
from ._source import Literal, Literals
from .errors import RequestError

Key = TypeVar("Key", bound=Literal)

_UNBOUNDED = Terms()
_MOST_VARIABLES = 1 << 26
# By identity: the managers that have been pickled or unpickled in this process.
_TRAVELLERS: weakref.WeakValueDictionary[bytes, Manager] = weakref.WeakValueDictionary()


class Manager:
    """Builds canonical functions over an order of variables. Threads may share it.

    >>> from lambda_dd import Manager
    >>> manager = Manager(3)
    >>> a, b, c = map(manager.var, (1, 2, 3))
    >>> (a & b | c).count()
    5
    >>> named = Manager(["a", "b", "c"])
    >>> named.expression("a & b | c").restrict(["-c"]) == named.cube(["a", "b"])
    True

    Args:
        variables: The number of variables, or their numbers or their names in order, top first.
        auto_reorder: Whether it sifts by itself. The attribute of that name changes it later.
        threads, memory: The most threads and MiB to use: by default all cores, and 80% of the
            available memory.
    """

    def __init__(
        self,
        variables: int | Iterable[int] | Iterable[str] = 0,
        *,
        auto_reorder: bool = False,
        threads: int | None = None,
        memory: int | None = None,
    ) -> None:
        if not isinstance(variables, Iterable):
            if isinstance(variables, bool) or not hasattr(variables, "__index__"):
                raise TypeError(f"give a number of variables or a list of them, not {variables!r}")
            variables = operator.index(variables)
            if not 0 <= variables <= _MOST_VARIABLES:
                raise RequestError(f"there can be from 0 to {_MOST_VARIABLES} variables")
            variables = range(1, variables + 1)
        # A string, a dict and bytes go to the native reader as they are.
        is_list = not isinstance(variables, str | bytes | bytearray | Mapping | range)
        listed: Any = list(variables) if is_list else variables
        names = listed if is_list and all(isinstance(name, str) for name in listed) else []
        self._native = _native.Manager(() if names else listed, Terms(None, threads, memory))
        for name in names:
            self.add_var(name)
        self.auto_reorder = auto_reorder
        self._identity, self._resources = os.urandom(16), (threads, memory)

    def __reduce__(self) -> tuple[Callable[..., Manager], tuple[Any, ...]]:
        _TRAVELLERS[self._identity] = self
        state = (self._identity, self.order, self.names, self.auto_reorder, *self._resources)
        return Manager._unpickle, state

    @classmethod
    def _unpickle(
        cls,
        identity: bytes,
        order: list[int],
        names: dict[int, str],
        auto_reorder: bool,
        threads: int | None,
        memory: int | None,
    ) -> Manager:
        """A process has one copy of a manager, so that all its functions can be combined."""
        manager = known = _TRAVELLERS.get(identity)
        if manager is None:
            # Only `add_var` gives a name, so all variables from the first named one came that way.
            first_named = min(names, default=_MOST_VARIABLES + 1)
            unnamed = [var for var in order if var < first_named]
            manager = cls(unnamed, auto_reorder=auto_reorder, threads=threads, memory=memory)
            manager._identity = identity
        own, own_names = set(manager.order), manager.names
        if any(own_names.get(var) != names.get(var) for var in own.intersection(order)):
            raise RequestError("two copies of a manager have added different variables")
        for var in sorted(set(order) - own):
            manager.add_var(names.get(var))
        if known is None:
            manager.reorder(order)
        return _TRAVELLERS.setdefault(identity, manager)

    @property
    def auto_reorder(self) -> bool:
        """Whether it sifts before an operation, whenever the live nodes have grown by some share."""
        return self._native.auto_reorder()

    @auto_reorder.setter
    def auto_reorder(self, is_on: bool) -> None:
        self._native.set_auto_reorder(is_on)

    @property
    def names(self) -> dict[int, str]:
        """The name of each variable that has one. A name will do wherever a number does."""
        return self._native.names()

    @property
    def order(self) -> list[int]:
        """The variable order, top first."""
        return self._native.order()

    @property
    def true(self) -> Function:
        """The function that always holds."""
        return self.cube(())

    @property
    def false(self) -> Function:
        """The function that never holds."""
        return ~self.true

    def var(self, literal: Literal) -> Function:
        """The function of one variable, or with a minus sign of its negation."""
        return self.cube((literal,))

    def cube(self, literals: Literals) -> Function:
        """The conjunction of some literals."""
        return Function(self, self._native.cube(literals, _UNBOUNDED))

    def clause(self, literals: Literals) -> Function:
        """The disjunction of some literals."""
        return Function(self, self._native.clause(literals, _UNBOUNDED))

    def expression(self, text: str | Expression, *, timeout: float | None = None) -> Function:
        """The function of an expression over the manager's names. `parse` has the syntax."""
        parsed = text if isinstance(text, Expression) else Expression(text)
        return Function(self, self._native.expression(parsed._native, Terms(timeout)))

    def linear(
        self, terms: _constraints.Terms, relation: str, bound: int, *, timeout: float | None = None
    ) -> Function:
        """The function of a constraint such as `{1: 3, -2: 2}, "<=", 4`, with `<=`, `>=` or `=`.

        With a list of literals in place of the dict, it bounds how many of them hold.
        """
        given = _constraints.checked((terms, relation, bound))
        return Function(self, self._native.linear(given, Terms(timeout)))

    def add_var(self, name: str | None = None) -> int:
        """Adds a variable at the bottom, and returns its number: one above the highest so far."""
        return self._native.add_var(name)

    def thaw(
        self, diagram: Diagram, *, by_number: bool = False, timeout: float | None = None
    ) -> Function:
        """The function of a compiled diagram, in this manager's order.

        If both have names, those decide which variable is which, unless `by_number` is given.
        """
        native = native_of(diagram).without_names() if by_number else native_of(diagram)
        return Function(self, self._native.thaw(native, Terms(timeout)))

    def reorder(self, order: Literals, *, timeout: float | None = None) -> None:
        """Puts the variables in this order, top first. Every function keeps its meaning."""
        self._native.reorder(order, Terms(timeout))

    def sift(self, *, timeout: float | None = None) -> None:
        """Reorders by sifting, to shrink the functions in use. It can take about a minute."""
        self._native.reorder(None, Terms(timeout))

    def node_count(self) -> int:
        """The number of nodes in memory, including any garbage."""
        return self._native.node_count()

    def collect_garbage(self) -> None:
        """Collects garbage now. The manager also does so by itself."""
        self._native.collect_garbage()


class Function:
    """A Boolean function. Get one from a `Manager`, which is then its attribute `manager`.

    `&`, `|`, `^` and `~` make new ones. `==` asks for equivalence, in constant time, and `<=` for
    implication. Functions can be keys of sets and dictionaries. `timeout` is in seconds.

    A function pickles. It comes back in its own manager, or in a process that lacks that, in the
    process's one copy of it; `copy.deepcopy` makes no second manager either. Variables that another
    copy has added are added here too, and matched by number.
    """

    __slots__ = ("_native", "manager")

    def __init__(self, manager: Manager, native: _native.Function) -> None:
        self.manager, self._native = manager, native

    def combine(
        self,
        operation: str,
        other: Function,
        *,
        timeout: float | None = None,
        new_nodes: int | None = None,
    ) -> Function:
        """The "and", "or", "xor", "implication" or "equivalence" of the two.

        Raises `LimitError` rather than make many more than `new_nodes` nodes.
        """
        terms = Terms(timeout, new_nodes=new_nodes)
        return self._wrap(self._native.combine(operation, _native_of(other), terms))

    def implication(self, other: Function, *, timeout: float | None = None) -> Function:
        """True where this function is false or the other is true."""
        return self.combine("implication", other, timeout=timeout)

    def equivalence(self, other: Function, *, timeout: float | None = None) -> Function:
        """True where the two have the same value."""
        return self.combine("equivalence", other, timeout=timeout)

    def implies(self, other: Function, *, timeout: float | None = None) -> bool:
        """Whether every model of this function is a model of the other."""
        return self.implication(other, timeout=timeout).is_tautology()

    def ite(self, then: Function, otherwise: Function, *, timeout: float | None = None) -> Function:
        """`then` where this function is true, and `otherwise` elsewhere."""
        return self._wrap(self._native.ite(_native_of(then), _native_of(otherwise), Terms(timeout)))

    def exists(self, variables: Literals, *, timeout: float | None = None) -> Function:
        """True where some values of the variables make this function true."""
        return self.and_exists(self, variables, timeout=timeout)

    def forall(self, variables: Literals, *, timeout: float | None = None) -> Function:
        """True where all values of the variables make this function true."""
        return ~(~self).exists(variables, timeout=timeout)

    def and_exists(
        self, other: Function, variables: Literals, *, timeout: float | None = None
    ) -> Function:
        """`(self & other).exists(variables)`, without building the conjunction."""
        return self._wrap(self._native.and_exists(_native_of(other), variables, Terms(timeout)))

    def restrict(self, literals: Literals, *, timeout: float | None = None) -> Function:
        """The function with these literals made true."""
        return self._wrap(self._native.restrict(literals, Terms(timeout)))

    def substitute(
        self, images: Mapping[Key, Function], *, timeout: float | None = None
    ) -> Function:
        """Puts a function in the place of each listed variable, all at once."""
        require_mapping(images, "images are a dict from variable to Function")
        natives = [_native_of(image) for image in images.values()]
        return self._wrap(self._native.substitute(list(images), natives, Terms(timeout)))

    def rename(self, images: Mapping[Key, Literal], *, timeout: float | None = None) -> Function:
        """Replaces each variable among the keys with the one that it maps to, all at once."""
        require_mapping(images, "images are a dict from variable to variable")
        return self._wrap(self._native.rename(list(images), images.values(), Terms(timeout)))

    def is_satisfiable(self) -> bool:
        """Whether some assignment makes it true."""
        return self._native.is_satisfiable()

    def is_tautology(self) -> bool:
        """Whether every assignment makes it true."""
        return not (~self).is_satisfiable()

    def count(self, over: Literals | None = None, *, timeout: float | None = None) -> int:
        """The number of models over all the manager's variables, or over those in `over`.

        `over` must include the function's `support`.
        """
        return self._native.count(over, Terms(timeout))

    def evaluate(self, assignment: Literals) -> bool:
        """Its value under an assignment: literals, or a bool for each variable by number."""
        return self._native.evaluate(assignment)

    def any_model(self) -> list[int] | None:
        """Some model over all the manager's variables, or `None` if there is none."""
        return self._native.pick(True)

    def any_cube(self) -> list[int] | None:
        """Literals that make it true whatever the other variables are, or `None` if it is false."""
        return self._native.pick(False)

    def support(self, *, timeout: float | None = None) -> list[int]:
        """The variables that it depends on, in increasing order."""
        return self._native.support(Terms(timeout))

    def diamonds(self, *, timeout: float | None = None) -> int:
        """The number of its decision nodes."""
        return self._native.diamonds(Terms(timeout))

    def cofactors(self) -> tuple[int, Function, Function] | None:
        """Its top variable and its cofactors for false and true, or `None` for a constant."""
        if (found := self._native.cofactors()) is None:
            return None
        return found[0], self._wrap(found[1]), self._wrap(found[2])

    def descendants(self) -> Iterator[Function]:
        """Yields this function and all that `cofactors` lead to, each once, cofactors first."""
        seen: set[Function] = set()
        pending = [(self, False)]
        while pending:
            function, is_ready = pending.pop()
            if is_ready:
                yield function
            elif function not in seen:
                seen.add(function)
                pending.append((function, True))
                if found := function.cofactors():
                    pending += [(found[2], False), (found[1], False)]

    def freeze(self, *, timeout: float | None = None) -> Diagram:
        """A copy as a `Diagram` over all the manager's variables, to sample, weigh or save."""
        return Diagram(self._native.freeze(Terms(timeout)))

    def __and__(self, other: Function) -> Function:
        return self._operate("and", other) if isinstance(other, Function) else NotImplemented

    def __or__(self, other: Function) -> Function:
        return self._operate("or", other) if isinstance(other, Function) else NotImplemented

    def __xor__(self, other: Function) -> Function:
        return self._operate("xor", other) if isinstance(other, Function) else NotImplemented

    def __invert__(self) -> Function:
        return self._wrap(self._native.negate())

    def __le__(self, other: Function) -> bool:
        return self.implies(other) if isinstance(other, Function) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, Function) else NotImplemented

    def __reduce__(self) -> tuple[Callable[[Diagram], Function], tuple[Diagram]]:
        return self.manager.thaw, (self.freeze(),)

    def __hash__(self) -> int:
        return hash(self._native)

    def __bool__(self) -> NoReturn:
        raise TypeError("a Function is no bool; use &, | and ~, or is_satisfiable()")

    def __repr__(self) -> str:
        found = self._native.cofactors()
        return f"<lambda_dd.Function: {f'on {found[0]} first' if found else self.is_satisfiable()}>"

    def _repr_svg_(self) -> str | None:
        return self.freeze()._repr_svg_()

    def _operate(self, operation: str, other: Function) -> Function:
        return self._wrap(self._native.combine(operation, other._native, _UNBOUNDED))

    def _wrap(self, native: _native.Function) -> Function:
        return Function(self.manager, native)


def _native_of(function: Function) -> _native.Function:
    if not isinstance(function, Function):
        raise TypeError(f"a Function is needed here, not {type(function).__name__}")
    return function._native
