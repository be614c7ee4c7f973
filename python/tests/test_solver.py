"""The incremental solver, against brute force and in PySAT's own programs."""

import itertools
import random
import signal
import threading
from fractions import Fraction

import pytest
from pysat.examples import lbx, musx, rc2
from pysat.examples.genhard import PHP
from pysat.formula import WCNF, Atom, CNFPlus, Formula, Neg

import lambda_dd
from lambda_dd import Solver

ALL = [list(one) for one in itertools.product(*((-var, var) for var in range(1, 8)))]


def literals(rng, most):
    return [rng.choice((-1, 1)) * rng.randint(1, 7) for _ in range(rng.randint(1, most))]


def holding(model, some):
    return sum(literal in model for literal in some)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_sequence_matches_brute_force(seed):
    rng, models, solver = random.Random(seed), ALL, Solver(variables=7)
    for _ in range(12):
        some, value = literals(rng, 6), rng.random() < 0.5
        match rng.randrange(8):
            case 0:
                solver.add_xor_clause(some, value)
                models = [one for one in models if holding(one, some) % 2 == value]
            case 1:
                solver.add_atmost(some, 2)
                models = [one for one in models if holding(one, some) <= 2]
            case _:
                solver.add_clause(some)
                models = [one for one in models if holding(one, some)]
        assumed = literals(rng, 3)
        left = [one for one in models if set(assumed) <= set(one)]
        is_consistent, implied = solver.propagate(assumed)
        assert all(is_consistent and set(implied) <= set(one) for one in left)
        assert solver.solve(assumed) == solver.get_status() == bool(left)
        assert solver.count(assumed) == len(left)
        if left:
            assert solver.get_model() in left and solver.get_core() is None
        else:
            core = set(solver.get_core() or ())
            assert core <= set(assumed) and not any(core <= set(one) for one in models)
    assert sorted(solver.enum_models()) == models


@pytest.mark.parametrize("seed", range(20))
def test_pysats_programs_find_the_optimum_and_minimal_sets(seed, monkeypatch):
    for module in (rc2, musx, lbx):
        monkeypatch.setattr(module, "Solver", Solver)
    rng, formula = random.Random(seed), WCNF()
    formula.append([1, 2, 7])
    for clause in [[3], [-3], *(literals(rng, 2) for _ in range(20))]:
        formula.append(clause, weight=rng.randint(1, 5))
    allowed = [one for one in ALL if holding(one, [1, 2, 7])]
    failing = [
        {at + 1 for at, row in enumerate(formula.soft) if not holding(one, row)} for one in allowed
    ]
    with rc2.RC2Stratified(formula.copy(), adapt=True, exhaust=True, minz=True, trim=1) as maxsat:
        assert maxsat.compute()
        assert maxsat.cost == min(sum(formula.wght[at - 1] for at in one) for one in failing)
    core = set(musx.MUSX(formula.copy(), verbosity=0).compute())
    assert all(core & one for one in failing) and all(
        {at} in [core & one for one in failing] for at in core
    )
    correction = set(lbx.LBX(formula.copy()).compute())
    assert correction in failing and not any(one < correction for one in failing)


def test_budgets_interrupts_and_timeouts_leave_it_usable():
    solver = Solver(PHP(14))
    solver.conf_budget(100)
    assert solver.solve_limited() is solver.get_status() is solver.get_model() is None
    assert 100 <= solver.accum_stats()["conflicts"] < 200
    solver.conf_budget(-1)
    solver.prop_budget(1000)
    assert solver.solve_limited() is None
    solver.prop_budget(-1)
    threading.Timer(0.05, solver.interrupt).start()
    assert solver.solve_limited(expect_interrupt=True) is None
    with pytest.raises(lambda_dd.LimitError):
        solver.count()
    solver.clear_interrupt()
    with pytest.raises(lambda_dd.TimeLimitError):
        solver.solve(timeout=0.05)
    assert solver.solve_limited([1, 15]) is False and solver.get_core() == [1, 15]


def test_it_takes_names_weights_phases_and_bounds(car):
    with Solver(car) as solver:
        assert not solver.solve("Electric Towbar") and solver.count(["Electric"]) == 12
    with pytest.raises(lambda_dd.RequestError, match="deleted"):
        solver.solve()
    assert Solver([[1, 2]], weights={1: 0.25, 2: 0.5}).count() == Fraction(5, 8)
    bounded, solver = CNFPlus(), Solver()
    bounded.extend([[1, 2, 3], [[1, 2, 3], 1]])
    assert solver.append_formula(bounded, no_return=False) and solver.count() == 3
    solver.set_phases([-1, 2, -3])
    assert solver.solve() and solver.get_model() == [-1, 2, -3]
    assert len(list(solver.enum_models(projection=[1]))) == 2
    assert solver.add_clause([], no_return=False) is False and solver.nof_vars() == 3


def test_it_takes_what_pysats_programs_give():
    solver = Solver([[1, 2]], show=[1], with_proof=False)
    assert solver.solve([1, 2])
    solver.add_clause(-solver.get_model()[at] for at in range(2))
    assert sorted(solver.enum_models()) == [[-1, 2], [1, -2]]
    solver.delete()
    solver.interrupt()
    Formula.cleanup()
    a, b, c, d = map(Atom, "abcd")
    solver = Solver(a & (b | c))
    solver.append_formula(Neg(b) & Neg(d))
    assert solver.solve() and c.name in solver.get_model()
    Formula.cleanup()


def test_ctrl_c_stops_a_count(endless):
    solver = Solver(endless)
    threading.Timer(3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.count()
