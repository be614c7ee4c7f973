"""Exact inference in a Bayesian or Markov network: bayesian_network.py [MODEL]

MODEL is a UAI or BIF file, gzipped or not. Evidence is read from MODEL.evid if there is one (the
name without `.gz`): the number of observed variables, then each one's index and value, from 0.

It prints log10 of the probability of the evidence, then each variable's marginals, and then the
most probable explanation. Needs NumPy, and for BIF the PyPI package pyagrum.
"""

import gzip
import math
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

import lambda_dd

Array = NDArray[numpy.float64]


@dataclass
class Network:
    """A product of tables. Each has an axis for each variable of its scope."""

    names: list[str]
    states: list[list[str]]
    tables: list[tuple[list[int], Array]]


def read_uai(text: str) -> Network:
    """The format is one list of numbers. pyAgrum refuses those with one-valued variables."""
    words = iter(re.sub("#.*", "", text).split()[1:])

    def counted(kind: type) -> list[Any]:
        length = int(next(words))
        numbers = list(map(kind, islice(words, length)))
        if len(numbers) < length:
            raise StopIteration
        return numbers

    try:
        sizes = counted(int)
        scopes = [counted(int) for _ in range(int(next(words)))]
        tables = [(on, numpy.reshape(counted(float), [sizes[var] for var in on])) for on in scopes]
    except StopIteration:
        raise ValueError("the UAI file is cut short") from None
    states = [list(map(str, range(size))) for size in sizes]
    return Network(list(map(str, range(len(sizes)))), states, tables)


def read_bif(text: str) -> Network:
    import pyagrum

    # pyAgrum takes only plain words for states, and bnlearn has such as `<7.5`.
    def plain(states: re.Match[str]) -> str:
        return states[1] + re.sub(r"[^\s,]+", lambda one: "s" + one[0].encode().hex(), states[2])

    text = re.sub(r"(discrete\s*\[\s*\d+\s*\]\s*\{|[{;]\s*\()([^})]*)", plain, text)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "network.bif").write_text(text, encoding="utf-8")
        try:
            read = pyagrum.loadBN(str(Path(folder, "network.bif")))
        except pyagrum.GumException as error:
            raise ValueError(str(error)) from None
    variables = [read.variable(node) for node in sorted(read.nodes())]
    tables = [read.cpt(node) for node in sorted(read.nodes())]
    return Network(
        [one.name() for one in variables],
        [[bytes.fromhex(label[1:]).decode() for label in one.labels()] for one in variables],
        [([read.idFromName(name) for name in one.names[::-1]], one.toarray()) for one in tables],
    )


def read(path: Path) -> tuple[Network, dict[int, int]]:
    """The network, and the value of each observed variable."""
    content = path.read_bytes()
    text = (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).decode("utf-8-sig")
    network = (read_uai if re.match(r"\s*(BAYES|MARKOV)", text) else read_bif)(text)
    if not all(numpy.all(numpy.isfinite(table) & (table >= 0)) for _, table in network.tables):
        raise ValueError("a table has an entry that is negative, or no finite number")
    observed = path.with_name(path.name.removesuffix(".gz") + ".evid")
    numbers = list(map(int, observed.read_text("utf-8-sig").split())) if observed.exists() else []
    # An older format first gives the number of cases.
    count, *pairs = (numbers[1:] if len(numbers) % 2 == 0 and numbers[:1] == [1] else numbers) or [
        0
    ]
    evidence = dict(zip(pairs[::2], pairs[1::2], strict=False))
    sizes = dict(enumerate(map(len, network.states)))
    if len(pairs) != 2 * count or not all(0 <= at < sizes.get(v, 0) for v, at in evidence.items()):
        raise ValueError(f"{observed} is not a number of variables and a value for each")
    return network, evidence


@dataclass
class Encoding:
    """A weighted formula with one model for each assignment that agrees with the evidence.

    A variable of two values is one Boolean, and a larger one is one-hot. Each table is divided by
    its commonest entry, and cut into blocks of equal entries. A block of ones then needs nothing,
    one of zeros a clause, and any other a weighted variable that is true just within it.
    """

    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)
    weights: dict[int, float] = field(default_factory=dict)
    log10_factor: float = 0
    # By variable of the network, and by value: its literal. It is empty if the value is known.
    indicators: list[list[int]] = field(default_factory=list)

    def log_weights(self) -> tuple[Array, Array]:
        """The logarithms of the weights when true and when false, as a batch takes them."""
        numbers = range(1, self.variables + 1)
        true, false = ([self.weights.get(sign * var, 1) for var in numbers] for sign in (1, -1))
        return numpy.log(true), numpy.log(false)

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def add_choice(self, size: int) -> None:
        values = [self.new_variable() for _ in range(size if size > 2 else size - 1)]
        if size > 2:
            self.clauses += [values, *([-a, -b] for a, b in combinations(values, 2))]
        self.indicators.append([-values[0], values[0]] if size == 2 else values)

    def add_table(self, scope: list[int], table: Array) -> None:
        entries = Counter(table[table > 0].tolist())
        commonest = max(entries, key=entries.__getitem__, default=1.0)
        self.log10_factor += math.log10(commonest)
        for block, entry in self.blocks(scope, table / commonest, []):
            if entry == 0:
                self.clauses.append([-literal for literal in block])
            elif entry != 1:
                weighed = block[0] if len(block) == 1 else self.conjunction(block)
                self.weights[weighed] = self.weights.get(weighed, 1.0) * entry
                self.weights.setdefault(-weighed, 1.0)

    def conjunction(self, literals: list[int]) -> int:
        output = self.new_variable()
        self.clauses += [[-output, one] for one in literals]
        self.clauses.append([output, *(-one for one in literals)])
        return output

    def blocks(
        self, scope: list[int], table: Array, above: list[int]
    ) -> Iterator[tuple[list[int], float]]:
        """Disjoint cubes, each with the one entry that the table has there."""
        if not scope:
            yield above, float(table)
        elif (table == table[0]).all():
            yield from self.blocks(scope[1:], table[0], above)
        else:
            for literal, part in zip(self.indicators[scope[0]], table, strict=True):
                yield from self.blocks(scope[1:], part, [*above, literal])


def encode(network: Network, evidence: dict[int, int]) -> Encoding:
    encoding = Encoding()
    for var, states in enumerate(network.states):
        encoding.add_choice(1 if var in evidence else len(states))
    for scope, table in network.tables:
        left = table[tuple(evidence.get(var, slice(None)) for var in scope)]
        encoding.add_table([var for var in scope if var not in evidence], left)
    return encoding


def main(path: Path) -> None:
    network, evidence = read(path)
    encoding = encode(network, evidence)
    found = lambda_dd.infer(
        encoding.clauses, variables=encoding.variables, weights=encoding.weights
    )
    if found is None:
        return print(-math.inf)
    print(found.log10 + encoding.log10_factor)
    for var, (name, literals) in enumerate(zip(network.names, encoding.indicators, strict=True)):
        known = [float(at == evidence.get(var, 0)) for at in range(len(network.states[var]))]
        print(
            name,
            *(f"{share:.9g}" for share in [found.probabilities[one] for one in literals] or known),
        )
    best = set(found.best)
    values = [
        next((at for at, one in enumerate(literals) if one in best), evidence.get(var, 0))
        for var, literals in enumerate(encoding.indicators)
    ]
    print("MPE", *(states[at] for states, at in zip(network.states, values, strict=True)))


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("sprinkler.bif"))
    except (OSError, ValueError, IndexError, lambda_dd.Error) as error:
        sys.exit(f"error: {error}")
