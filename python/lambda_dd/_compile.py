"""The ways to get a diagram."""

from collections.abc import Iterable, Mapping

from . import _formula, _native
from ._constraints import Linear
from ._diagram import Diagram
from ._formula import Weights
from ._source import Literals, Path, Source


def compile(
    formula: Source,
    *,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
    show: Literals | None = None,
    weights: Weights | None = None,
    project: bool = True,
    weighted: bool = True,
    lenient: bool = False,
    order: str | Literals = "auto",
    strategy: str = "auto",
    schedule: str = "auto",
    keep: str = "auto",
    pin: Literals = (),
    flat: bool = False,
    model: str | None = None,
    part: tuple[int, int] | None = None,
    fastest: bool = False,
    simplify: bool = True,
    check: bool = True,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Diagram:
    """Compiles a formula into a `Diagram`.

    Args:
        formula: Lists of literals. Or DIMACS: a path, a string, bytes, a file object or a list of
            lines. Or an object with `.clauses`, such as PySAT's `CNF`, whose show, weight and name
            lines apply. Or PySAT's `CNFPlus`, or its `Formula`, which counts over its atoms. Or an
            expression from `parse`. A file or text may also be `p cnf+`, KNF or OPB, or a
            `Circuit` with one root.
        variables: The number of variables, for a formula given as clauses. By default it is the
            highest that is mentioned, or PySAT's `nv`.
        names: A name for each variable that should have one.
        xors: XOR constraints. Each is a list of literals, of which an odd number must hold.
        linear: Linear constraints, such as `({1: 3, -2: 2}, "<=", 4)`, with `<=`, `>=` or `=`. A
            list of literals in place of the dict makes it a cardinality constraint.
        show: The variables to project onto, in place of a file's.
        weights: The literals' weights, in place of a file's. If only one of a variable's literals
            has a weight w, the other has 1 - w if w is in [0, 1], and 1 if w is above 1. A
            negative or complex one needs the other's beside it.
        project, weighted: Whether a file's show lines and weights apply.
        lenient: Read a file that seems cut short, or has an unknown line that seems to state the
            task.
        order: "auto", "natural", "force", "min-fill", "bisection", or the variables from the top.
        keep: "auto", "all" or "needed": whether variables that others define may be dropped.
        pin: Variables that are never dropped, so that questions about them stay cheap.
        part: (i, n) for part i of n disjoint parts of the models, from 1.
        strategy: "conjoin" builds bottom-up, "search" builds top-down, and "auto" tries both.
        schedule: "auto", "buckets", "input" or "balanced": the sequence in which clauses are
            conjoined. Any but "auto" selects "conjoin" unless a strategy is given.
        flat: Use no product nodes, which makes the diagram canonical for its order.
        model: The kind of diagram, such as "bdd" or "zdd". It implies `flat`.
        fastest: Let the competing methods share all threads. The function stays the same, but
            the order may differ from run to run.
        simplify: Whether to simplify the formula first.
        check: Whether the SAT solver varisat cross-checks the verdict.
        timeout: The time limit in seconds.
        threads, memory: The most threads and MiB to use: by default all cores, and 80% of the
            available memory. The diagram keeps both for its queries and operations.
    """
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(
        formula, terms, variables, names, xors, linear, show, weights, project, weighted, lenient
    )
    options = {
        "order": order,
        "strategy": strategy,
        "schedule": schedule,
        "keep": keep,
        "pin": pin,
        "flat": flat,
        "model": model,
        "part": part,
        "fastest": fastest,
        "simplify": simplify,
        "check": check,
    }
    return Diagram(built.compile(options, terms))


def load(
    path: Path,
    *,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Diagram:
    """Reads and validates an `.ldd` file. The other arguments are as for `compile`."""
    return Diagram(_native.Diagram.load(path, _native.Terms(timeout, threads, memory)))


def loads(
    content: bytes,
    *,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Diagram:
    """Reads and validates the content of an `.ldd` file, such as `Diagram.to_bytes` returns."""
    return Diagram(_native.Diagram.from_bytes(content, _native.Terms(timeout, threads, memory)))
