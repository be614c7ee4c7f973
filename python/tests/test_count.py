"""Counting without a diagram, against brute force."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import lambda_dd


@pytest.mark.parametrize("seed", range(30))
def test_plain_projected_and_weighted_counts(seed):
    rng = random.Random(seed)
    clauses = [[rng.choice((1, -1)) * var for var in rng.sample(range(1, 9), 3)] for _ in range(12)]
    show = sorted(rng.sample(range(1, 9), rng.choice((5, 8))))
    assume = [rng.choice((1, -1)) * show[0]]
    weights = {lit: Fraction(rng.randrange(1, 9), 8) for var in show for lit in (var, -var)}
    rows = itertools.product(*[(-var, var) for var in range(1, 9)])
    models = {
        tuple(row[var - 1] for var in show)
        for row in rows
        if all(set(row) & set(clause) for clause in [*clauses, assume])
    }
    weight = sum(math.prod(weights[lit] for lit in model) for model in models)

    def count(**options):
        return lambda_dd.count(clauses, assume, variables=8, show=show, **options)

    assert count() == len(models) == sum(count(part=(number, 3)) for number in (1, 2, 3))
    assert count(weights=weights) == weight
    rounded = count(weights=weights, exact=False)
    assert isinstance(rounded, Decimal)
    assert abs(Fraction(rounded) - weight) <= weight * Fraction(1, 10**19)


def test_bad_arguments_are_refused():
    with pytest.raises(lambda_dd.RequestError, match="projected away"):
        lambda_dd.count([[1, 2]], [2], show=[1])
    with pytest.raises(lambda_dd.RequestError, match="I/N"):
        lambda_dd.count([[1, 2]], part=(3, 2))
    with pytest.raises(TypeError):
        lambda_dd.count(3)
