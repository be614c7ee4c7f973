"""The incremental solver against PySAT's CaDiCaL, in CPU seconds on one core.

    python benches/incremental.py bmc FOLDER [NAME…]    # sequential circuits as BENCH files
    python benches/incremental.py rc2 FOLDER [NAME…]    # DIMACS files, in any subfolder

Both solvers get the same calls, each in a process of its own. Their answers must agree. Every second
row is held out of tuning.
"""

import math
import multiprocessing
import random
import re
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from pysat.examples import rc2
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver

import lambda_dd

LIMIT = 10
# A row on which both take less shows only the cost of starting.
LEAST_SECONDS = 0.05
Make = Callable[..., Any]
Task = Callable[[Make], object]


class Unrolling:
    """The frames of a BENCH circuit, which it adds to a solver one by one."""

    def __init__(self, path: Path, solver: Any) -> None:
        text, self.solver, self.fresh = path.read_text().replace(" ", ""), solver, count(2)
        lines = re.findall(r"^([^#=\n]+)=(\w+)\((.*)\)", text, re.MULTILINE)
        self.gates = {name: (kind, inputs.split(",")) for name, kind, inputs in lines}
        self.latches = [name for name, (kind, _) in self.gates.items() if kind == "DFF"]
        self.inputs = re.findall(r"^INPUT\((.*)\)", text, re.MULTILINE)
        solver.add_clause([1])

    def step(self, state: list[int]) -> list[int]:
        """The latches' literals after one more step, under new inputs."""
        known = dict(zip(self.latches, state, strict=True))
        known.update((name, next(self.fresh)) for name in self.inputs)

        def literal(name: str) -> int:
            if name not in known:
                kind, inputs = self.gates[name]
                sign = -1 if kind in ("OR", "NOR") else 1
                output = self.conjunction([sign * literal(one) for one in inputs])
                known[name] = -output if kind in ("NAND", "NOT", "OR") else output
            return known[name]

        return [literal(self.gates[latch][1][0]) for latch in self.latches]

    def conjunction(self, parts: list[int]) -> int:
        if len(parts) == 1:
            return parts[0]
        output = next(self.fresh)
        for part in parts:
            self.solver.add_clause([-output, part])
        self.solver.add_clause([output, *(-part for part in parts)])
        return output


def reach(path: Path, size: int, make: Make) -> list[int]:
    """The first depth at which each of 20 random partial states is reached from reset, or 0."""
    circuit, rng = Unrolling(path, make()), random.Random(0)
    state, depths = [-1] * len(circuit.latches), [0] * 20
    bad = [
        [(at, rng.choice((-1, 1))) for at in rng.sample(range(len(state)), size)] for _ in depths
    ]
    for depth in range(1, min(80, 600_000 // len(circuit.gates)) + 1):
        state = circuit.step(state)
        for index in (index for index, found in enumerate(depths) if not found):
            is_bad = circuit.conjunction([sign * state[at] for at, sign in bad[index]])
            if circuit.solver.solve(assumptions=[is_bad]):
                depths[index] = depth
            else:
                circuit.solver.add_clause([-is_bad])
    return depths


def least_cost(path: Path, heaviest: int, make: Make) -> object:
    """By PySAT's RC2: the optimum when 1000 random literals are wished for, with random weights."""
    hard, formula, rng = CNF(from_file=str(path)), WCNF(), random.Random(0)
    formula.extend(hard.clauses)
    for var in rng.sample(range(1, hard.nv + 1), min(hard.nv, 1000)):
        formula.append([rng.choice((-var, var))], weight=rng.randint(1, heaviest))
    rc2.Solver = make
    kind = rc2.RC2 if heaviest == 1 else rc2.RC2Stratified
    with kind(formula, solver="cadical195", exhaust=True, minz=True) as maxsat:
        return maxsat.compute() and maxsat.cost


def tasks(kind: str, folder: Path) -> Iterator[tuple[str, Task]]:
    if kind == "bmc":
        for path in sorted(folder.glob("s*.bench")):
            for size in (3, 6, 12) if path.read_text().count("DFF") >= 12 else ():
                yield f"{path.stem}/{size}", partial(reach, path, size)
    else:
        for at, path in enumerate(sorted(folder.rglob("*.cnf"))):
            yield path.stem, partial(least_cost, path, 1 if at % 4 < 2 else 10)


def limited(task: Task, make: Make) -> tuple[float, object]:
    resource.setrlimit(resource.RLIMIT_CPU, (LIMIT, LIMIT))
    started = time.process_time()
    answer = task(make)
    return time.process_time() - started, answer


def timed(task: Task, make: Make) -> tuple[float, object]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        try:
            return process.submit(limited, task, make).result()
        except BrokenProcessPool:
            return math.inf, None


def main(kind: str, folder: Path, only: list[str]) -> None:
    print("instance\tours\tCaDiCaL")
    rows: list[tuple[int, float, float]] = []
    for row, (name, task) in enumerate(tasks(kind, folder), 1):
        if only and name not in only:
            continue
        ours, answer = timed(task, lambda_dd.Solver)
        peer, expected = timed(task, partial(Solver, name="cadical195"))
        assert answer == expected or math.inf in (ours, peer), name
        print(f"{name}\t{ours:.2f}\t{peer:.2f}", flush=True)
        rows.append((row, ours, peer))
    for label, part in (("all", rows), ("held out", [one for one in rows if one[0] % 2 == 0])):
        finished = [sum(one[side] < math.inf for one in part) for side in (1, 2)]
        ratios = [
            ours / peer for _, ours, peer in part if LEAST_SECONDS < max(ours, peer) < math.inf
        ]
        if ratios:
            print(
                f"{label}: of {len(part)}, we finish {finished[0]} and CaDiCaL {finished[1]}; on",
                f"{len(ratios)} we take {statistics.geometric_mean(ratios):.2f} times as long,",
                f"and at most {max(ratios):.2f} times",
            )


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
