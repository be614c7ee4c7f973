"""Feature models, held against flamapy."""

import pickle
import random
from fractions import Fraction
from pathlib import Path

import pytest
from flamapy.metamodels.fm_metamodel.transformations import UVLReader
from flamapy.metamodels.pysat_metamodel.operations import PySATConfigurations
from flamapy.metamodels.pysat_metamodel.transformations import FmToPysat

import lambda_dd

CAR = Path(__file__).parents[2] / "instances/car.uvl"


def random_uvl(rng):
    names = []

    def subtree(indent):
        names.append(f"F{len(names)}")
        yield indent + names[-1]
        while len(names) < 9 and (len(names) == 1 or rng.random() < 0.4):
            yield indent + "\t" + rng.choice(["mandatory", "optional", "or", "alternative"])
            for _ in range(rng.randint(2, 3)):
                yield from subtree(indent + "\t\t")

    lines = ["features", *subtree("\t"), "constraints"]
    for _ in range(2):
        a, b, c = (rng.choice(["", "!"]) + name for name in rng.sample(names, 3))
        lines.append("\t" + rng.choice([f"{a} => {b}", f"{a} | {b} & {c}", f"{a} => {b} | {c}"]))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("seed", range(60))
def test_random_models_have_flamapys_products(seed, tmp_path):
    path = tmp_path / "model.uvl"
    path.write_text(random_uvl(random.Random(seed)))
    model = FmToPysat(UVLReader(str(path)).transform()).transform()
    listed = PySATConfigurations().execute(model).get_result()
    theirs = {frozenset(product.get_selected_elements()) for product in listed}
    diagram = lambda_dd.compile(path)
    ours = map(diagram.named, diagram.models())
    assert {frozenset(name for name in one if name[0] != "-") for one in ours} == theirs


def test_an_attribute_serves_as_costs():
    car = lambda_dd.compile(CAR)
    prices = car.attributes["Price"]
    assert prices[car.numbers("Towbar")[0]] == 700
    totals = [sum(prices.get(literal, 0) for literal in model) for model in car.models()]
    for budget in (-1, 0, 1499.99, "3000", Fraction(7001, 2)):
        within = car.within_budget("Price", budget)
        assert within.count() == sum(total <= Fraction(budget) for total in totals)
    assert car.expected_cost(costs="Price") == Fraction(sum(totals), len(totals))
    with pytest.raises(lambda_dd.RequestError, match="the model has `Price`$"):
        car.best(costs="price")


def test_anomalies_and_explanations_are_told_in_rules():
    formula = lambda_dd.Formula(CAR)
    found = formula.anomalies()
    assert found == lambda_dd.loads(formula.compile().to_bytes()).anomalies()
    assert (found.void, [*found.core], [*found.dead]) == (
        None,
        ["Car", "Engine", "Gearbox"],
        ["Snorkel"],
    )
    assert [str(rule) for rule in found.redundant] == ["line 27: !(Electric & Manual)"]
    why = pickle.loads(pickle.dumps(formula.explain("Electric Towbar")))
    assert [rule.line for rule in why.rules] == [24]
