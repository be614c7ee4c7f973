"""The solver that a program keeps between questions, under the names that PySAT's solvers have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from time import thread_time
from typing import Any, cast

from . import _constraints, _formula, _native, _pysat
from ._arguments import whole
from ._formula import Weights
from ._source import Literals, Source
from .errors import RequestError

_UNBOUNDED = _native.Terms()


class Solver:
    """A SAT solver and model counter that keeps what it has learnt. It can stand where PySAT's does.

    >>> import lambda_dd
    >>> with lambda_dd.Solver([[2, 3]]) as solver:
    ...     solver.add_clause([1, -2])
    ...     solver.solve(assumptions=[2, -1]), solver.get_core(), solver.count(assume=[2])
    (False, [2, -1], 2)

    Its variables run from 1 to the highest that a constraint, a search or `propagate` has mentioned, or
    that `variables`, a header or a `CNF`'s `nv` declares. A search uses one thread. While a call runs,
    other threads may only `interrupt` it.

    Args:
        bootstrap_with: The formula to start from, in any form that `compile` takes.
        variables, names, show, weights, threads, memory: As for `compile`. Later constraints may
            have further variables, which are hidden if there is a `show`.
        name, use_timer, incr, warm_start: PySAT's arguments, which change nothing here.
        with_proof: It must be `False`. `lambda_dd.solve` writes proofs.
    """

    def __init__(
        self,
        bootstrap_with: Source | None = None,
        *,
        variables: int | None = None,
        names: Mapping[int, str] | None = None,
        show: Literals | None = None,
        weights: Weights | None = None,
        threads: int | None = None,
        memory: int | None = None,
        name: str | None = None,
        use_timer: bool = False,
        incr: bool = False,
        warm_start: bool = False,
        with_proof: bool = False,
    ) -> None:
        if with_proof:
            raise NotImplementedError("a Solver writes no proof; lambda_dd.solve does")
        terms = _native.Terms(None, threads, memory)
        source = () if bootstrap_with is None else bootstrap_with
        if _pysat.is_circuit(source):
            # Later clauses will have PySAT's numbers for the connectives, so its own encoding serves.
            source = list(cast(Iterable[Literals], source))
        formula = _formula.build(source, terms, variables, names, show=show, weights=weights)
        self._held: _native.Solver | None = _native.Solver(formula, terms)
        self._status: bool | None = None
        self._conflicts: int | None = None
        self._propagations: int | None = None
        self._last_seconds = self._seconds = 0.0

    @property
    def _solver(self) -> _native.Solver:
        if self._held is None:
            raise RequestError("the solver has been deleted")
        return self._held

    def delete(self) -> None:
        """Frees its memory, as the end of a `with` block does."""
        self._held = None

    def __enter__(self) -> Solver:  # noqa: PYI034 (`Self` needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def add_clause(self, clause: Literals, no_return: bool = True) -> bool | None:
        """Requires one of the literals to hold.

        Without `no_return`, this and the other additions return `False` if they leave no model in a
        way that needs no search, and else `True`.
        """
        return self._added(self._solver.add_clause(clause), no_return)

    def append_formula(self, formula: Iterable[Any], no_return: bool = True) -> bool | None:
        """Adds a list of clauses, or PySAT's `CNF` or `CNFPlus`."""
        is_open = True
        for clause in formula:
            # A `CNFPlus` lists its bounds after its clauses, each with a list first.
            is_bound = isinstance(clause, list | tuple) and clause and isinstance(clause[0], list)
            if is_bound:
                is_open = self._solver.add_linear(_constraints.at_most(*clause))
            else:
                is_open = self._solver.add_clause(clause)
        return self._added(is_open, no_return)

    def add_atmost(
        self, lits: Sequence[int], k: int, weights: Sequence[int] = (), no_return: bool = True
    ) -> bool | None:
        """Requires at most `k` of the literals to hold, or their `weights` to add up to at most `k`."""
        bounded = _constraints.at_most(lits, k, weights if len(weights) else None)
        return self._added(self._solver.add_linear(bounded), no_return)

    def add_linear(self, terms: _constraints.Terms, relation: str, bound: int) -> None:
        """Requires a constraint such as `{1: 3, -2: 2}, "<=", 4`, as `Manager.linear` takes it."""
        self._added(self._solver.add_linear(_constraints.checked((terms, relation, bound))), True)

    def add_xor_clause(self, lits: Literals, value: bool = True) -> None:
        """Requires the XOR of the literals to have the `value`."""
        self._added(self._solver.add_xor(lits, bool(value)), True)

    def _added(self, is_open: bool, no_return: bool) -> bool | None:
        if not is_open:
            self._status = False
        return None if no_return else is_open

    def supports_atmost(self) -> bool:
        """`True`: it takes `add_atmost`."""
        return True

    def activate_atmost(self) -> None:
        """Does nothing, since `add_atmost` always works."""

    def start_mode(self, warm: bool = False) -> None:
        """Does nothing, since a search always starts from where the last one ended."""

    def solve(self, assumptions: Literals = (), *, timeout: float | None = None) -> bool:
        """Whether some model has all the `assumptions`. It heeds no budget and no `interrupt`."""
        return cast(bool, self._search(assumptions, None, None, False, timeout))

    def solve_limited(
        self,
        assumptions: Literals = (),
        expect_interrupt: bool = False,
        *,
        timeout: float | None = None,
    ) -> bool | None:
        """As `solve`, but gives up with `None` at a budget or an `interrupt`, expected or not."""
        return self._search(assumptions, self._conflicts, self._propagations, True, timeout)

    def _search(
        self,
        assumptions: Literals,
        conflicts: int | None,
        propagations: int | None,
        is_interruptible: bool,
        timeout: float | None,
    ) -> bool | None:
        terms = _UNBOUNDED if timeout is None else _native.Terms(timeout)
        self._status, started = None, thread_time()
        try:
            self._status = self._solver.solve(
                assumptions, conflicts, propagations, is_interruptible, terms
            )
        finally:
            self._last_seconds = thread_time() - started
            self._seconds += self._last_seconds
        return self._status

    def conf_budget(self, budget: int = -1) -> None:
        """Gives each `solve_limited` about this many conflicts. 0 or less lifts both budgets."""
        self._conflicts = self._budget(budget)

    def prop_budget(self, budget: int = -1) -> None:
        """The same for propagated literals."""
        self._propagations = self._budget(budget)

    def _budget(self, budget: int) -> int | None:
        if whole(budget, "a budget") > 0:
            return min(int(budget), 1 << 63)
        self._conflicts = self._propagations = None
        return None

    def interrupt(self) -> None:
        """Stops `solve_limited` and `count`, now and until `clear_interrupt`. Any thread may call it."""
        if held := self._held:
            held.set_interrupted(True)

    def clear_interrupt(self) -> None:
        """Lets calls run again after an `interrupt`."""
        self._solver.set_interrupted(False)

    def get_status(self) -> bool | None:
        """What the last search returned."""
        return self._status

    def get_model(self) -> list[int] | None:
        """The model that the last search found, with a literal for every variable; else `None`."""
        return self._solver.model() if self._status else None

    def get_core(self) -> list[int] | None:
        """Some assumptions of the last search that leave no model. They need not be minimal.

        As in PySAT, it is `None` if there was a model, or if no assumption is to blame.
        """
        return self._status is False and self._solver.failed_assumptions() or None

    def enum_models(
        self, assumptions: Literals = (), projection: Literals = ()
    ) -> Iterator[list[int]]:
        """Yields models that differ on the `projection`, or else on the shown variables.

        As in PySAT, it adds a clause against each, so they are gone afterwards.
        """
        assumed, shown = (
            some if isinstance(some, str) else list(some) for some in (assumptions, projection)
        )
        while self.solve(assumed):
            model = self.get_model() or []
            self._solver.exclude_model(shown)
            yield model

    def propagate(
        self, assumptions: Literals = (), phase_saving: int = 0
    ) -> tuple[bool, list[int]]:
        """Whether unit propagation of the `assumptions` meets no conflict, and what it makes true.

        It leaves out the literals that always hold, and those whose variables a long search has
        eliminated. It saves no phases.
        """
        return self._solver.propagate(assumptions)

    def set_phases(self, literals: Literals = ()) -> None:
        """Has the next search try these literals first. It is only a hint."""
        self._solver.prefer(literals)

    def count(self, assume: Literals = (), *, timeout: float | None = None) -> int | Fraction:
        """The number of models with these literals, or if weighted their total weight.

        Where it can, it compiles the formula and keeps the diagram, so that a further count is at
        most one pass over that. An `interrupt` raises `LimitError`.
        """
        return self._solver.count(assume, _native.Terms(timeout))

    def nof_vars(self) -> int:
        """The number of variables."""
        return self._solver.size()[0]

    def nof_clauses(self) -> int:
        """The number of constraints that it was given."""
        return self._solver.size()[1]

    def accum_stats(self) -> dict[str, int]:
        """The `restarts`, `conflicts`, `decisions` and `propagations` of all searches."""
        names = ("restarts", "conflicts", "decisions", "propagations")
        return dict(zip(names, self._solver.statistics(), strict=True))

    def time(self) -> float:
        """The CPU seconds of the last search."""
        return self._last_seconds

    def time_accum(self) -> float:
        """The CPU seconds of all searches."""
        return self._seconds
