"""The minimal cut sets of a fault tree, and the probability of its top event.

    python fault_tree.py [TREE]

TREE has a line `NAME = EXPRESSION` for each gate, the top event first, and a line
`NAME = PROBABILITY` for each basic event. By default it is `cooling.tree`, beside this file.
"""

import itertools
import math
import sys
from fractions import Fraction
from pathlib import Path

import lambda_dd

MOST_CUT_SETS = 20


def read(path: Path) -> tuple[dict[str, lambda_dd.Expression], dict[str, Fraction]]:
    """The gates, and the basic events' probabilities."""
    gates: dict[str, lambda_dd.Expression] = {}
    events: dict[str, Fraction] = {}
    for line in path.read_text(encoding="utf-8-sig").splitlines():
        name, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
        if name in gates or name in events:
            raise ValueError(f"{name} is defined twice")
        if value[:1].isdigit() or value.startswith("."):
            events[name] = Fraction(value)
            if events[name] > 1:
                raise ValueError(f"the probability of {name} is above 1")
        elif name:
            gates[name] = lambda_dd.parse(value)
    return gates, events


def top_event(
    gates: dict[str, lambda_dd.Expression], events: dict[str, Fraction]
) -> lambda_dd.Diagram:
    """The first gate, as a function of the basic events."""
    if not gates:
        raise ValueError("the tree has no gate")
    manager = lambda_dd.Manager([*events, *gates], auto_reorder=True)
    built: dict[str, lambda_dd.Function] = {}

    def build(gate: str, above: tuple[str, ...]) -> lambda_dd.Function:
        if gate in above:
            raise ValueError(f"{gate} depends on itself")
        if gate not in built:
            inner = [name for name in gates[gate].names if name in gates]
            inputs = {name: build(name, (*above, gate)) for name in inner}
            built[gate] = manager.expression(gates[gate]).substitute(inputs)
        return built[gate]

    return build(next(iter(gates)), ()).freeze().project(list(events))


def main(path: Path) -> None:
    gates, events = read(path)
    top = top_event(gates, events)
    print(f"P({next(iter(gates))}) = {float(top.count(weights=events)):.6g}")
    for cut_set in itertools.islice(top.primes(), MOST_CUT_SETS):
        names = [str(name) for name in top.named(cut_set)]
        # Only a tree with negations has a negative literal in a prime implicant.
        probability = math.prod(events.get(name) or 1 - events.get(name[1:], 1) for name in names)
        print(f"{float(probability):.2e}  {' '.join(names)}")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("cooling.tree"))
    except (OSError, ValueError, lambda_dd.Error) as error:
        sys.exit(f"error: {error}")
