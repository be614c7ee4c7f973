"""Functions that travel between processes."""

import gc
import multiprocessing
import operator
import pickle

import pytest

import lambda_dd


def test_functions_come_back_from_other_processes_into_their_manager():
    manager = lambda_dd.Manager(["a", "b", "c"])
    parts = [manager.expression(text) for text in ("a & b", "b ^ c", "true")]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(operator.invert, parts, 1) == [~part for part in parts]
        assert pool.apply(operator.or_, parts[:2]) == manager.expression("a & b | b ^ c")


def test_a_lost_manager_comes_back_once_with_its_order_and_names():
    manager = lambda_dd.Manager([5, 2], auto_reorder=True)
    early = pickle.dumps(manager.clause([5, -2]))
    manager.add_var("x")
    manager.reorder([6, 2, 5])
    late = pickle.dumps(manager.cube(["x", 2]))
    del manager
    gc.collect()
    second, first = pickle.loads(late), pickle.loads(early)
    manager = second.manager
    assert (manager.order, manager.names, manager.auto_reorder) == ([6, 2, 5], {6: "x"}, True)
    assert first & second == manager.cube([2, 5, 6])
    del manager, first, second
    gc.collect()
    diverged = pickle.loads(early).manager
    diverged.add_var("y")
    with pytest.raises(lambda_dd.RequestError, match="different variables"):
        pickle.loads(late)
