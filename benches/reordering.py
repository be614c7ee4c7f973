"""Circuits from a bad order under automatic reordering, beside CUDD through `dd`: reordering.py

Both packages get the same operations, with one operand's bits all above the other's, and keep every
output. Nodes are those of the outputs together, as a BDD with complement edges, in the order that
each package ends with. Linux only. Run nothing else meanwhile.
"""

import importlib
import os
import time
from collections.abc import Callable
from typing import Any

import lambda_dd

Circuit = Callable[[list[Any], list[Any], Any], list[Any]]


def xor(a: Any, b: Any) -> Any:
    return a & ~b | ~a & b


def adder(first: list[Any], second: list[Any], false: Any) -> list[Any]:
    carry, outputs = false, []
    for a, b in zip(first, second, strict=True):
        half = xor(a, b)
        outputs.append(xor(half, carry))
        carry = a & b | half & carry
    return [*outputs, carry]


def comparator(first: list[Any], second: list[Any], false: Any) -> list[Any]:
    less, equal = false, ~false
    for a, b in zip(first, second, strict=True):
        same = ~xor(a, b)
        less, equal = ~a & b | same & less, equal & same
    return [less, equal]


def shifter(data: list[Any], amount: list[Any], _: Any) -> list[Any]:
    """Rotates the data by a binary amount."""
    for stage, bit in enumerate(amount):
        rotated = data[-(1 << stage) :] + data[: -(1 << stage)]
        data = [bit & moved | ~bit & kept for moved, kept in zip(rotated, data, strict=True)]
    return data


def build(circuit: Circuit, names: list[list[str]], manager: Any) -> tuple[list[Any], float]:
    started = time.perf_counter()
    first, second = ([manager.var(name) for name in side] for side in names)
    outputs = circuit(first, second, manager.false)
    return outputs, time.perf_counter() - started


def bdd_nodes(outputs: list[lambda_dd.Function]) -> int:
    """A function and its negation share a node, and the constants are one."""
    seen: set[lambda_dd.Function] = set()
    pending = list(outputs)
    while pending:
        function = pending.pop()
        if function not in seen and ~function not in seen:
            seen.add(function)
            pending += (function.cofactors() or ())[1:]
    return len(seen)


def main() -> None:
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    cudd = importlib.import_module("dd.cudd")
    print("| circuit | CUDD (s) | ours (s) | time ratio | CUDD's nodes | ours | node ratio |")
    print("|---|---|---|---|---|---|---|")
    for circuit in (adder, comparator, shifter):
        for bits in (32, 64, 128, 256):
            widths = (bits, bits.bit_length() - 1 if circuit is shifter else bits)
            names = [
                [f"{side}{bit}" for bit in range(n)] for side, n in zip("ab", widths, strict=True)
            ]
            peer = cudd.BDD()
            peer.declare(*names[0], *names[1])
            peer.configure(reordering=True)
            theirs, their_seconds = build(circuit, names, peer)
            manager = lambda_dd.Manager(names[0] + names[1], auto_reorder=True)
            ours, seconds = build(circuit, names, manager)
            if abs(peer.count(theirs[-1], sum(widths)) / ours[-1].count() - 1) > 1e-9:
                raise SystemExit("the counts differ")
            their_nodes, nodes = cudd.count_nodes(theirs), bdd_nodes(ours)
            times = f"{their_seconds:.3f} | {seconds:.3f} | {seconds / their_seconds:.2f}"
            sizes = f"{their_nodes} | {nodes} | {nodes / their_nodes:.2f}"
            print(f"| {circuit.__name__} {bits} | {times} | {sizes} |", flush=True)


if __name__ == "__main__":
    main()
