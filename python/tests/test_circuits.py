"""Circuits and fault trees, against arithmetic and against formulas worked out by hand."""

import itertools
import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import lambda_dd

INSTANCES = Path(__file__).parents[2] / "instances"
ADDER = lambda_dd.Circuit(INSTANCES / "adder.bench")


def test_each_root_is_its_bit_of_the_sum(tmp_path):
    ADDER.compile().save(tmp_path / "adder.ldd")
    roots = pickle.loads(pickle.dumps(lambda_dd.Roots.load(tmp_path / "adder.ldd")))
    for bit, name in enumerate(["s0", "s1", "carry"]):
        pairs = itertools.product(range(4), repeat=2)
        sums = {(a, b) for a, b in pairs if (a + b) >> bit & 1}
        models = [[literal > 0 for literal in model] for model in roots.root(name).models()]
        assert {(a0 + 2 * a1, b0 + 2 * b1) for a0, a1, b0, b1 in models} == sums
        assert ADDER.root(name).count() == ADDER.counts()[name] == roots.counts()[name] == len(sums)
    assert roots.counts("a1 b1") == {"s0": 2, "s1": 1, "carry": 4}
    assert roots.info()["roots"] == roots.names == ADDER.roots
    roots.verify(ADDER)
    with pytest.raises(lambda_dd.RequestError, match="Roots.root: `s0`, `s1`, `carry`"):
        lambda_dd.load(tmp_path / "adder.ldd")


def test_the_forgotten_row_is_found():
    faulty = lambda_dd.Circuit((INSTANCES / "adder-faulty.blif").read_text())
    values = {"a0": True, "a1": False, "b0": True, "b1": True}
    for other in (faulty, faulty.compile()):
        assert ADDER.counterexample(other) == lambda_dd.Counterexample("carry", values)
    assert ADDER.only("s1").counterexample(faulty.only("s1")) is None
    with pytest.raises(lambda_dd.CheckError, match="carry"):
        faulty.compile().verify(ADDER)


def test_a_fault_tree_gives_its_probability_cut_sets_and_importance():
    tree = lambda_dd.compile(INSTANCES / "cooling.xml")
    pump, percent = Fraction(2, 100), Fraction(1, 100)
    pumping = 1 - 3 * pump**2 + 2 * pump**3
    power = 1 - 2 * percent * (1 - (1 - 5 * percent) * (1 - percent))
    assert tree.count() == 1 - (1 - percent**2) * pumping * power
    assert tree.cut_sets().count_by_order() == {1: 1, 2: 5}
    likely = list(tree.cut_sets(cutoff=4e-4))
    assert [one.probability for one in likely] == [1e-3, 4e-4, 4e-4, 4e-4]
    assert tree.named(likely[0].events) == ["Grid", "Generator"]
    assert tree.cut_sets("-Leak", max_order=1).count() == 0
    (leak,) = tree.numbers("Leak")
    assert math.isclose(tree.importance()[leak].birnbaum, pumping * power, rel_tol=1e-15)
    assert tree.importance("-PumpA -PumpB -Grid")[leak].rrw == math.inf
