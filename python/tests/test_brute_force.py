"""Every query and operation against truth tables."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import pytest

import lambda_dd

N = 6
ALL = [list(row) for row in itertools.product(*((-v, v) for v in range(1, N + 1)))]


def literals(rng, count):
    return [rng.choice((-v, v)) for v in rng.sample(range(1, N + 1), count)]


def case(rng):
    clauses = [literals(rng, rng.randint(2, 3)) for _ in range(rng.randint(0, 8))]
    xors = [literals(rng, 3) for _ in range(rng.randint(0, 1))]
    models = [
        row
        for row in ALL
        if all(set(clause) & set(row) for clause in clauses)
        and all(len(set(xor) & set(row)) % 2 for xor in xors)
    ]
    keep = rng.choice(("all", "needed"))
    return lambda_dd.compile(clauses, xors=xors, variables=N, keep=keep), models


def pairs(models):
    return {pair for model in models for pair in itertools.combinations(model, 2)}


@pytest.mark.parametrize("seed", range(40))
def test_queries(seed):
    rng = random.Random(seed)
    diagram, models = case(rng)
    diagram = pickle.loads(pickle.dumps(diagram))
    assert [row for row in ALL if diagram.evaluate(row)] == models
    assert diagram.is_tautology() == (models == ALL)
    for assume in ([], literals(rng, 1), literals(rng, 2)):
        fitting = [model for model in models if set(assume) <= set(model)]
        count = diagram.count(assume=assume)
        assert type(count) is int and count == len(fitting)
        assert sorted(diagram.models(assume)) == fitting
        cubes = list(diagram.cubes(assume))
        assert [row for row in ALL for cube in cubes if set(cube) <= set(row)] == fitting
        columns = {v: [v in model for model in fitting] for v in range(1, N + 1)}
        assert diagram.marginals(assume) == {v: sum(column) for v, column in columns.items()}
        assert diagram.dead(assume) == [v for v in columns if not any(columns[v])]
        assert diagram.core(assume) == [v for v in columns if fitting and all(columns[v])]
        alike = {tuple(w for w in columns if columns[w] == columns[v]) for v in columns}
        assert diagram.atomic_sets(assume) == sorted(list(one) for one in alike if one[1:])
        assert pairs(diagram.t_wise(2, assume)) == pairs(fitting)
        assert diagram.any_model(assume) in (fitting or [None])
        samples = diagram.sample(9, seed=seed, assume=assume)
        assert len(samples) == 9 * bool(fitting) and all(one in fitting for one in samples)
        rows = diagram.sample_array(9, seed=seed, assume=assume).tolist()
        assert rows == [[literal > 0 for literal in one] for one in samples]

        weights = {literal: Fraction(rng.randint(1, 9), 7) for literal in ALL[0] + ALL[-1]}
        masses = [math.prod(map(weights.get, model)) for model in fitting]
        total = diagram.count(assume, weights=weights)
        assert type(total) is Fraction and total == sum(masses)
        weighted = diagram.with_weights(weights)
        assert float(weighted.count(assume, exact=False)) == pytest.approx(float(total))
        if fitting:
            assert weighted.count(weighted.best(assume)) == max(masses)
            shares = [
                float(sum(itertools.compress(masses, one)) / total) for one in columns.values()
            ]
            assert weighted.marginal_array(assume).tolist() == pytest.approx(shares)
            assert diagram.marginal_array(assume).tolist() == [
                sum(c) / count for c in columns.values()
            ]


@pytest.mark.parametrize("seed", range(20))
def test_operations_on_diagrams_and_functions(seed):
    rng = random.Random(seed)
    (a, ours), (b, theirs) = case(rng), case(rng)
    manager = lambda_dd.Manager(rng.sample(range(1, N + 1), N))
    f, g = manager.thaw(a), manager.thaw(b)
    known = {f: "f"}
    manager.sift() if seed % 2 else manager.reorder(range(N, 0, -1))
    assert known[manager.thaw(a.sifted())] == "f"
    for diagram, function, holds in [
        (a & b, f & g, lambda x, y: x and y),
        (a | b, f | g, lambda x, y: x or y),
        (a ^ b, f ^ g, lambda x, y: x != y),
        (~a | b.to_model("zdd"), f.implication(g), lambda x, y: x <= y),
        (~(a.complete() ^ b), f.equivalence(g), lambda x, y: x == y),
    ]:
        expected = [row for row in ALL if holds(row in ours, row in theirs)]
        assert sorted(diagram.models()) == expected == [r for r in ALL if function.evaluate(r)]
        assert function.count() == len(expected) and function.freeze().is_equivalent(diagram)
        assert function.any_model() in (expected or [None])
    assert (f <= g) == all(model in theirs for model in ours)
    assert a.counterexample(b) in ([r for r in ALL if (r in ours) != (r in theirs)] or [None])
    tails = sorted(map(list, {tuple(model[2:]) for model in ours}))
    assert sorted(a.exists([1, 2]).models()) == tails == sorted(a.project([3, 4, 5, 6]).models())
    assert f.exists([1, 2]).count([3, 4, 5, 6]) == len(tails)
    assert a.condition([-1]).count() == f.restrict([-1]).count(range(2, N + 1)) == a.count([-1])
    assert f.forall([1]) == f.restrict([1]) & f.restrict([-1])
    assert f.substitute({1: g}) == g.ite(f.restrict([1]), f.restrict([-1]))
    assert f.rename({1: 2, 2: 1}) == f.substitute({1: manager.var(2), 2: manager.var(1)})
    tops = {node.cofactors()[0] for node in f.descendants() if node.cofactors()}
    assert sorted(tops) == f.support()
    assert lambda_dd.compile(a.export("cnf")).count() == len(ours)
