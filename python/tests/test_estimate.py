"""Estimates with bounds."""

import pickle
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import lambda_dd


def test_an_easy_formula_gets_its_exact_count():
    estimate = lambda_dd.estimate([[1, -2], [2, 3]], [-1])
    assert (estimate.count, estimate.lower, estimate.upper) == (1, 1, 1)
    assert estimate.exact and estimate.guaranteed and estimate.confidence == 1
    assert pickle.loads(pickle.dumps(estimate)) == estimate
    weights = {1: "1/3", -1: "2/3"}
    assert lambda_dd.estimate([[1, 2]], weights=weights, exact=True).count == Fraction(4, 3)


def too_wide(variables=200):
    rng = random.Random(1)
    return [
        [rng.choice((1, -1)) * var for var in rng.sample(range(1, variables + 1), 12)]
        for _ in range(variables)
    ]


def test_a_formula_that_is_too_wide_to_count_gets_bounds_around_its_count():
    variables, clauses = 200, too_wide()
    estimate = lambda_dd.estimate(clauses, seed=1, delta=1e-6, check=False)
    # The union bound gives the least count that the formula can have.
    least = 2**variables - sum(2 ** (variables - len(set(clause))) for clause in clauses)
    assert not estimate.exact and estimate.guaranteed and isinstance(estimate.count, Decimal)
    assert estimate.lower <= estimate.count <= estimate.upper
    assert estimate.lower < 2**variables and estimate.upper >= least > 2**variables * 0.9
    assert estimate == lambda_dd.estimate(clauses, seed=1, delta=1e-6, check=False)


def test_a_formula_that_is_too_wide_to_compile_gets_exact_samples():
    sampled = lambda_dd.sample(too_wide(), 20, seed=1, assume=[-7], check=False)
    assert (sampled.factor, sampled.confidence, len(sampled.models)) == (1, 1, 20)
    for model in sampled.models:
        assert -7 in model and all(set(clause) & set(model) for clause in too_wide())
    assert lambda_dd.sample([[1], [-1]], 3).models == []
    with pytest.raises(lambda_dd.RequestError, match="negative"):
        lambda_dd.sample([[1]], -1)


def test_easy_marginals_are_exact_for_a_formula_and_for_a_diagram():
    clauses = [[1, -2], [2, 3]]
    diagram = lambda_dd.compile(clauses, keep="needed")
    for marginals in (lambda_dd.estimate_marginals(clauses), diagram.estimate_marginals()):
        assert {var: one.count for var, one in marginals.items()} == {1: 3, 2: 2, 3: 3}
        assert all(one.exact and one.lower == one.upper for one in marginals.values())


def test_marginals_that_are_out_of_reach_get_bounds():
    marginals = lambda_dd.estimate_marginals(too_wide(), [1], seed=1, delta=1e-6, epsilon=2)
    # With 1 true, the union bound leaves from 0.9 to all of the assignments in which 2 is true.
    assert not marginals[2].exact and marginals[2].guaranteed
    assert marginals[2].lower < 2**198 and marginals[2].upper > 0.9 * 2**198


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"epsilon": 0}, "epsilon"),
        ({"delta": float("nan")}, "delta"),
        ({"seed": -1}, "seed"),
        ({"weights": {1: -1, -1: 2}}, "negative weights"),
    ],
)
def test_bad_arguments_are_refused(options, reason):
    with pytest.raises(lambda_dd.RequestError, match=reason):
        lambda_dd.estimate([[1, 2]], **options)
