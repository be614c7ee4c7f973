"""Holds --keep needed against Ganak on random circuits: circuits.py FOLDER_OF_BINARIES HOW_MANY

Needs the PyPI package pyganak. The circuits have 50 to 300 variables, too many for brute force.
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
from fractions import Fraction
from itertools import product

import pyganak


def gate(rng, output, inputs):
    kind = rng.random()
    if kind < 0.25:
        literals = [output, *inputs[:3]]
        signs = product((1, -1), repeat=len(literals))
        return [[s * lit for s, lit in zip(row, literals)] for row in signs if math.prod(row) > 0]
    if kind < 0.4 and len(inputs) > 2:
        arms = ((inputs[0], inputs[1]), (-inputs[0], inputs[2]))
        return [[-when, -s * value, s * output] for when, value in arms for s in (1, -1)]
    return [[-output, lit] for lit in inputs] + [[output, *(-lit for lit in inputs)]]


def circuit(rng):
    """Gates read nearby variables, and the constraints hold on one random input."""
    size = rng.randint(50, 300)
    names, clauses, value = rng.sample(range(1, size + 1), size), [], {}

    def near(at, count):
        return [var * rng.choice((1, -1)) for var in rng.sample(names[max(0, at - 12) : at], count)]

    def holds(clause):
        return any(value[abs(lit)] == (lit > 0) for lit in clause)

    for at, var in enumerate(names):
        value[var] = rng.random() < 0.5
        if at >= 5 and rng.random() < 0.7:
            definition = gate(rng, var * rng.choice((1, -1)), near(at, rng.randint(2, 4)))
            value[var] ^= not all(map(holds, definition))
            clauses += definition
        if at >= 5 and rng.random() < 0.15:
            clauses += filter(holds, [near(at, rng.randint(1, 3))])
    return size, clauses, value


def ganak(size, clauses, shown, weights):
    counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
    counter.new_vars(size)
    counter.add_clauses(clauses)
    counter.set_sampling_set(shown)
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, weight)
    return counter.count()


def check(binaries, folder, seed):
    def ldd(name, *args):
        command = [f"{binaries}/ldd-{name}", "--threads", "1", *args]
        return subprocess.run(command, check=True, capture_output=True, cwd=folder).stdout.decode()

    rng = random.Random(seed)
    size, clauses, value = circuit(rng)
    shown, lines, weights = list(range(1, size + 1)), [], {}
    if seed % 3 == 1:
        shown = sorted(rng.sample(shown, size * rng.randint(4, 9) // 10))
        lines.append(f"c p show {' '.join(map(str, shown))} 0")
    for var in rng.sample(shown, len(shown) // 4) if seed % 4 == 2 else []:
        weights[var], weights[-var] = rng.randint(1, 3) / 4, rng.randint(1, 3) / 4
    lines += [f"c p weight {lit} {weight} 0" for lit, weight in weights.items()]
    lines += [" ".join(map(str, [*clause, 0])) for clause in clauses]
    with open(f"{folder}/in.cnf", "w") as file:
        file.write("\n".join([f"p cnf {size} {len(clauses)}", *lines]))

    parts = [["--part", f"{part}/3"] for part in (1, 2, 3)] if seed % 5 == 3 else [[]]
    for at, part in enumerate(parts):
        ldd("compile", "in.cnf", "--keep", "needed", "-o", f"{at}.ldd", *part)
    ldd("apply", "or", *(f"{at}.ldd" for at in range(len(parts))))
    # These hold in some model: Ganak can hang on an unsatisfiable formula.
    assumed = [var if value[var] else -var for var in rng.sample(shown, 3)]
    for units in ([], assumed):
        question = ["--exact", "--assume", " ".join(map(str, units))]
        ours = Fraction(ldd("count", "out.ldd", *question))
        direct = Fraction(ldd("count", "in.cnf", *question))
        assert direct == ours, f"seed {seed}, assuming {units}: without a diagram, {direct}"
        theirs = ganak(size, clauses + [[lit] for lit in units], shown, weights)
        agree = math.isclose(ours, theirs, rel_tol=1e-9) if weights else ours == theirs
        assert agree, f"seed {seed}, assuming {units}: {ours} is not {theirs}"
    return json.loads(ldd("info", "out.ldd", "--json"))["dropped"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        binaries = os.path.abspath(sys.argv[1])
        dropped = [check(binaries, scratch, seed) for seed in range(int(sys.argv[2]))]
    print(f"{len(dropped)} circuits agree with Ganak; {sum(dropped)} variables were dropped")
    assert sum(dropped) > 20 * len(dropped)
