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


def test_a_formula_that_is_too_wide_to_count_gets_bounds_around_its_count():
    variables, rng = 200, random.Random(1)
    clauses = [
        [rng.choice((1, -1)) * var for var in rng.sample(range(1, variables + 1), 12)]
        for _ in range(200)
    ]
    estimate = lambda_dd.estimate(clauses, seed=1, delta=1e-6, check=False)
    # The union bound gives the least count that the formula can have.
    least = 2**variables - sum(2 ** (variables - len(set(clause))) for clause in clauses)
    assert not estimate.exact and estimate.guaranteed and isinstance(estimate.count, Decimal)
    assert estimate.lower <= estimate.count <= estimate.upper
    assert estimate.lower < 2**variables and estimate.upper >= least > 2**variables * 0.9
    assert estimate == lambda_dd.estimate(clauses, seed=1, delta=1e-6, check=False)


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
