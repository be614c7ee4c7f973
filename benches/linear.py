"""Counting under linear constraints, beside the peers on PySAT's encodings: linear.py FEATURES

FEATURES is a folder of feature models in DIMACS. `ldd-count` and `ganak` come from PATH; the rest
needs `pip install python-sat[pb] tididi-cnf`. Linux only. Run nothing else meanwhile.

Each family's instances grow, and a tool leaves a family after missing too many in a row. An
instance is finished by a peer if any encoding does it. The time to encode is not charged.
"""

import importlib
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

SECONDS, MOST_CLAUSES = 10, 3_000_000
# The first kind grows with the bound, and the second with its digits.
UNARY = ("bdd", "seqcounter", "sortnetwrk", "totalizer")
ENCODINGS = (*UNARY, "adder", "binmerge", "watchdog", "mixedradix")
GANAK = (
    "ganak --mode 0 --arjuncmsmult 0.1 --arjunoraclemult 0.1 --arjunbackwmaxc 50 --tditers 50 "
    "--tdsteps 30000 --arjunextendmaxconfl 3000"
)
TIDIDI = "import sys, tididi_cnf; print(tididi_cnf.count_file(sys.argv[1], mode='pmc').count)"


@dataclass
class Instance:
    variables: int
    clauses: list[list[int]]
    # Each says that the coefficients of the literals that hold add up to at most the bound.
    bounds: list[tuple[dict[int, int], int]]

    def opb(self) -> str:
        def terms(coefficients: dict[int, int]) -> str:
            return " ".join(f"+{c} {'~' * (v < 0)}x{abs(v)}" for v, c in coefficients.items())

        lines = [f"{terms(dict.fromkeys(clause, 1))} >= 1 ;" for clause in self.clauses]
        lines += [f"{terms(coefficients)} <= {bound} ;" for coefficients, bound in self.bounds]
        return "\n".join([f"* #variable= {self.variables} #constraint= {len(lines)}", *lines, ""])

    def dimacs(self, encoding: str) -> str | None:
        """Projected onto the instance's own variables. `None` if it is too large to try."""
        pb = importlib.import_module("pysat.pb")
        clauses, top = list(self.clauses), self.variables
        for coefficients, bound in self.bounds:
            if encoding in UNARY and len(coefficients) * bound > MOST_CLAUSES:
                return None
            literals, weights = list(coefficients), list(coefficients.values())
            kind = getattr(pb.EncType, encoding)
            encoded = pb.PBEnc.leq(literals, weights, bound, top_id=top, encoding=kind)
            clauses, top = clauses + encoded.clauses, max(top, encoded.nv)
        rows: list[Sequence[object]] = [["c p show", *range(1, self.variables + 1)], *clauses]
        lines = (" ".join(map(str, row)) + " 0\n" for row in rows)
        return f"c t pmc\np cnf {top} {len(clauses)}\n{''.join(lines)}"


def budget(variables: int, dearest: int, share: float) -> tuple[dict[int, int], int]:
    costs = {variable: random.randint(1, dearest) for variable in range(1, variables + 1)}
    return costs, int(share * sum(costs.values()))


def knapsack(dimensions: int, heaviest: int) -> Callable[[int], Instance]:
    return lambda items: Instance(
        items, [], [budget(items, heaviest, 0.4) for _ in range(dimensions)]
    )


def auction(bids: int) -> Instance:
    """Each bid is for a few nearby goods. No good is sold twice, and the revenue has a floor."""
    goods, clauses = bids // 2, []
    bundles = [
        {(start + random.randrange(6)) % goods for _ in range(3)}
        for start in random.choices(range(goods), k=bids)
    ]
    for bid, bundle in enumerate(bundles, 1):
        clauses += [[-bid, -other] for other in range(1, bid) if bundles[other - 1] & bundle]
    prices, lost = budget(bids, 20, 0.9)
    return Instance(bids, clauses, [({-bid: price for bid, price in prices.items()}, lost)])


def sensors(sites: int) -> Instance:
    """Each site in a square is near a sensor, every tenth near two, and sensors are limited."""
    places = [(random.random(), random.random()) for _ in range(sites)]
    instance = Instance(sites, [], [budget(sites, 1, 0.4)])
    for site, place in enumerate(places):
        near = sorted(range(1, sites + 1), key=lambda v: math.dist(place, places[v - 1]))[:5]
        if site % 10:
            instance.clauses.append(near)
        else:
            instance.clauses += [near[:at] + near[at + 1 :] for at in range(len(near))]
    return instance


def feature_models(folder: Path) -> Iterator[tuple[str, Instance]]:
    """Each feature costs 1 to 10, and the budget is 40% of the total. The smallest come first."""
    read = importlib.import_module("pysat.formula").CNF
    models = {path.stem: read(from_file=str(path)) for path in sorted(folder.glob("*.cnf"))}
    for name, cnf in sorted(models.items(), key=lambda item: item[1].nv):
        yield name, Instance(cnf.nv, cnf.clauses, [budget(cnf.nv, 10, 0.4)])


def families(features: Path) -> Iterator[tuple[str, int, Iterator[tuple[str, Instance]]]]:
    """Each with how many misses in a row end it for a tool."""
    for name, generate, sizes in [
        ("knapsack 1", knapsack(1, 100), (10, 15, 20, 30, 50, 100, 200, 400)),
        ("knapsack 2", knapsack(2, 30), (10, 15, 20, 30, 40, 50, 70, 100)),
        ("knapsack 3", knapsack(3, 10), (10, 15, 20, 30, 40, 50, 70, 100)),
        ("auction", auction, (20, 30, 50, 70, 100, 150, 200, 400)),
        ("sensors", sensors, (20, 30, 50, 70, 100, 150, 200, 400)),
    ]:
        yield name, 1, ((str(size), generate(size)) for size in sizes)
    yield "features", 2, feature_models(features)


def run(command: list[str], text: str | None) -> tuple[int, float] | None:
    """The count and the seconds, if it finishes."""
    if text is None:
        return None
    with tempfile.NamedTemporaryFile("w", suffix=".cnf") as file:
        print(text, end="", file=file, flush=True)
        started = time.perf_counter()
        try:
            done = subprocess.run(
                [*command, file.name], check=False, capture_output=True, timeout=SECONDS
            )
        except subprocess.TimeoutExpired:
            return None
    lines = done.stdout.decode().splitlines()
    answers = [line for line in lines if line.isdigit() or line.startswith("c s exact")]
    return (int(answers[-1].split()[-1]), time.perf_counter() - started) if answers else None


def main(features: Path) -> None:
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    peers = {"ganak": GANAK.split(), "tididi-cnf": [sys.executable, "-c", TIDIDI]}
    tools = [("ours", "opb"), *((peer, encoding) for peer in peers for encoding in ENCODINGS)]
    finished: dict[str, list[int]] = {name: [0, 0] for name in ("ours", *peers)}
    for family, patience, instances in families(features):
        random.seed(family)
        misses = dict.fromkeys(tools, 0)
        for row, (name, instance) in enumerate(instances, 1):
            best: dict[str, tuple[float, str]] = {}
            counts = set()
            for tool, encoding in (one for one in tools if misses[one] < patience):
                text = instance.opb() if tool == "ours" else instance.dimacs(encoding)
                outcome = run(peers.get(tool, ["ldd-count"]), text)
                misses[tool, encoding] = 0 if outcome else misses[tool, encoding] + 1
                if outcome:
                    counts.add(outcome[0])
                    best[tool] = min(best.get(tool, (math.inf, "")), (outcome[1], encoding))
            if len(counts) > 1:
                sys.exit(f"{family}, {name}: the counts differ: {counts}")
            for tool in best:
                finished[tool][row % 2] += 1
            cells = (f"{tool} {seconds:.2f} s ({how})" for tool, (seconds, how) in best.items())
            print(f"{family}, {name}: {'; '.join(cells) or 'nobody'}", flush=True)
    for tool, (even, odd) in finished.items():
        print(f"{tool} finishes {even + odd}, and {even} of the even rows")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
