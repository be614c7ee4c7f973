"""Benchmarks of the Python package on networks: evaluation.py batches|networks|problog PATH

`batches FOLDER` times a count with all derivatives on each BIF file, beside PySDD and KLay.
`networks FOLDER` runs the example on each UAI file, beside pyAgrum. `problog PROGRAM` runs the
back end beside ProbLog's SDD. Linux only. Run nothing else meanwhile.
"""

import gzip
import heapq
import importlib
import itertools
import math
import multiprocessing
import operator
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy

import lambda_dd

EXAMPLES = Path(__file__).parents[1] / "python" / "examples"
BATCH, SECONDS = 1000, 10
CORES = sorted(os.sched_getaffinity(0))


def seconds(job: Callable[[], object]) -> float:
    """The best of at least two runs, and of as many as fit in a fifth of a second."""
    times: list[float] = []
    while len(times) < 2 or sum(times) < 0.2:
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return min(times)


def limited(limit: float, job: Callable[..., float], *arguments: object) -> float:
    """The job's figure from a process of its own, or NaN if it takes too long."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(job, arguments).get(limit)
        except multiprocessing.TimeoutError:
            return math.nan


def vtree_lines(variables: int, clauses: list[list[int]]) -> list[str]:
    """A vtree along a min-fill elimination. PySDD's own search for one takes far longer."""
    near: dict[int, set[int]] = {var: set() for var in range(1, variables + 1)}
    for clause in clauses:
        for a, b in itertools.permutations({*map(abs, clause)}, 2):
            near[a].add(b)

    def score(var: int) -> tuple[int, int]:
        return sum(len(near[var] - near[other]) - 1 for other in near[var]), var

    lines: list[str] = []

    def node(kind: str, *fields: int) -> int:
        lines.append(" ".join(map(str, [kind, len(lines), *fields])))
        return len(lines) - 1

    # Each finished subtree waits for the first of its neighbours to be eliminated.
    waiting: dict[int, list[int]] = {var: [] for var in near}
    taken: set[int] = set()
    heap, roots = sorted(map(score, near)), []
    while heap:
        _, var = entry = heapq.heappop(heap)
        if var not in near:
            continue
        if score(var) > entry:
            heapq.heappush(heap, score(var))
            continue
        below, top = [one for one in waiting[var] if one not in taken], node("L", var)
        taken.update(below)
        if below:
            top = node("I", top, reduce(partial(node, "I"), below))
        roots += [] if near[var] else [top]
        for other in near[var]:
            near[other] = (near[other] | near[var]) - {var, other}
            waiting[other].append(top)
        for other in near.pop(var):
            heapq.heappush(heap, score(other))
    reduce(partial(node, "I"), roots)
    return [f"vtree {len(lines)}", *lines]


def by_pysdd(encoding: Any, true: Any, false: Any, expected: float) -> float:
    sdd, size = importlib.import_module("pysdd.sdd"), encoding.variables
    with tempfile.NamedTemporaryFile("w") as file:
        print(*vtree_lines(size, encoding.clauses), sep="\n", file=file, flush=True)
        manager = sdd.SddManager.from_vtree(sdd.Vtree(filename=file.name))
    # The clauses go in along the vtree, from the bottom up.
    pending = [(manager.vtree(), False)]
    at: dict[int, list[Any]] = {}
    for clause in encoding.clauses:
        one = reduce(operator.or_, map(manager.literal, clause))
        at.setdefault(one.vtree().position(), []).append(one)
    done: list[Any] = []
    while pending:
        vtree, is_ready = pending.pop()
        if is_ready or vtree.is_leaf():
            below = done.pop() & done.pop() if is_ready else manager.true()
            done.append(reduce(operator.and_, at.get(vtree.position(), []), below))
        else:
            pending += [(vtree, True), (vtree.left(), False), (vtree.right(), False)]
    (root,) = done
    # Plain numbers are faster, but stay in range only if each pair adds up to one, if at all.
    shares = numpy.r_[(false / (true + false))[::-1], true / (true + false)]
    rest = math.log(expected) - numpy.log(true + false).sum()
    log = bool(rest < -700)
    counter, weights = root.wmc(log_mode=log), numpy.log(shares) if log else shares

    def job() -> float:
        # The pass computes every derivative. Fetching them, one call each, is left out.
        counter.set_literal_weights_from_array(weights)
        return float(counter.propagate())

    assert math.isclose(job() if log else math.log(job()), rest, rel_tol=1e-9)
    return seconds(job)


def by_klay(nnf: list[str], true: Any, false: Any, expected: float) -> float:
    torch, circuit = importlib.import_module("torch"), importlib.import_module("klay").Circuit()
    nodes: list[Any] = []
    for kind, *fields in map(str.split, nnf[1:]):
        if kind == "L":
            nodes.append(circuit.literal_node(int(fields[0])))
        else:
            parts = [nodes[int(at)] for at in fields[1 if kind == "A" else 2 :]]
            nodes.append(circuit.and_node(parts) if kind == "A" else circuit.or_node(parts))
    circuit.set_root(nodes[-1])
    circuit.remove_unused_nodes()
    # Compiling a circuit this deep takes JAX half a minute or more, so PyTorch runs it eagerly.
    torch.set_num_threads(1)
    layer = circuit.to_torch_module("real", compile=False)
    weights = [torch.tensor(one, requires_grad=True) for one in (true, false)]

    def job() -> None:
        counts = layer(*weights)
        torch.autograd.grad(counts.sum(), weights)
        assert math.isclose(counts.detach()[0, 0], expected, rel_tol=1e-9)

    return seconds(job)


def batch_row(path: Path) -> dict[str, float]:
    example = importlib.import_module("bayesian_network")
    encoding = example.encode(*example.read(path))
    diagram = lambda_dd.compile(
        encoding.clauses, variables=encoding.variables, keep="all", threads=1, timeout=SECONDS
    )
    noise = numpy.random.default_rng(1).uniform(0.9, 1.1, (BATCH, encoding.variables))
    true, false = (numpy.exp(one) * noise for one in encoding.log_weights())
    # The peers have no exponents of their own, so the counts are scaled to about one.
    logarithm = diagram.weighted_counts(numpy.log(true[0]), numpy.log(false[0]), log=True)
    true, false = (one * numpy.exp(-logarithm / encoding.variables) for one in (true, false))
    count = float(diagram.weighted_counts(true[0], false[0]))
    one = seconds(lambda: diagram.gradients(true[0], false[0]))
    batch = seconds(lambda: diagram.gradients(true, false))
    nnf = diagram.export("nnf").splitlines()
    edges = int(nnf[0].split()[2])
    pysdd = limited(SECONDS, by_pysdd, encoding, true[0], false[0], count)
    # KLay keeps every edge's value for every vector, so it gets as many as fit into a gigabyte or so.
    some = max(8, min(BATCH, 20_000_000 // edges))
    klay = limited(2 * SECONDS, by_klay, nnf, true[:some], false[:some], count) * BATCH / some
    os.sched_setaffinity(0, CORES[:2])
    shared = lambda_dd.loads(diagram.to_bytes(), threads=2)
    two = seconds(lambda: shared.gradients(true, false))
    return {
        "edges": edges,
        "one vector (µs)": one * 1e6,
        "in a batch (µs)": batch * 1e6 / BATCH,
        "ns for each edge and vector": batch * 1e9 / BATCH / edges,
        "PySDD ÷ one vector": pysdd / one,
        "PySDD ÷ in a batch": pysdd * BATCH / batch,
        "KLay ÷ ours": klay / batch,
        "two threads": batch / two,
    }


def timed(*arguments: object) -> tuple[float, str]:
    """The seconds and the output of a Python process, or NaN if it fails or takes too long."""
    started, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS, check=True)
    except subprocess.SubprocessError:
        return math.nan, ""
    return time.perf_counter() - started, done.stdout


PYAGRUM = """
import sys, pyagrum
is_bayesian = open(sys.argv[1]).read().split()[0] == "BAYES"
network = (pyagrum.loadBN if is_bayesian else pyagrum.loadMRF)(sys.argv[1])
engine = (pyagrum.LazyPropagation if is_bayesian else pyagrum.ShaferShenoyMRFInference)(network)
pairs = list(map(int, open(sys.argv[2]).read().split()))[1:]
engine.setEvidence(dict(zip(pairs[::2], pairs[1::2])))
engine.makeInference()
print([engine.posterior(node).tolist() for node in network.nodes()])
"""


def network_row(path: Path) -> dict[str, float]:
    ours, output = timed(EXAMPLES / "bayesian_network.py", path)
    with tempfile.NamedTemporaryFile(suffix=".uai") as plain:
        plain.write(gzip.decompress(path.read_bytes()))
        plain.flush()
        theirs, _ = timed("-c", PYAGRUM, plain.name, path.with_suffix(".evid"))
    errors = [math.nan, math.nan]
    if output:
        first, *rows, _best = [line.split() for line in output.splitlines()]
        log10 = (path.parent / "expected.tsv").read_text().split(path.name)[1].split()[0]
        published = gzip.decompress(path.with_suffix(".MAR.gz").read_bytes()).split()[2:]
        marginals = [float(number) for row in rows for number in [str(len(row) - 1), *row[1:]]]
        pairs = zip(marginals, map(float, published), strict=True)
        errors = [abs(float(first[0]) - float(log10)), max(abs(a - b) for a, b in pairs)]
    names = ["ours (s)", "pyAgrum (s)", "error of log10", "worst marginal's error"]
    return dict(zip(names, [ours, theirs, *errors], strict=True))


def problog_row(path: Path) -> dict[str, float]:
    program = importlib.import_module("problog.program").PrologString(path.read_text())
    ours = importlib.import_module("lambda_dd.problog").LambdaDD
    theirs = importlib.import_module("problog.sdd_formula").SDD
    own, expected = (one.create_from(program).evaluate() for one in (ours, theirs))
    assert all(math.isclose(own[query], value) for query, value in expected.items())
    return {
        "ours (s)": seconds(lambda: ours.create_from(program).evaluate()),
        "SDD (s)": seconds(lambda: theirs.create_from(program).evaluate()),
    }


def print_table(paths: Iterable[Path], row_of: Callable[[Path], dict[str, float]]) -> None:
    """In Markdown. A blank is a run that did not finish."""

    def line(name: str, figures: Iterable[float]) -> None:
        print("|", name, *(f"| {'' if math.isnan(x) else f'{x:.3g}'}" for x in figures), "|")
        sys.stdout.flush()

    columns: dict[str, list[float]] = {}
    for path in sorted(paths):
        os.sched_setaffinity(0, CORES[:1])
        try:
            row = row_of(path)
        except lambda_dd.LimitError:
            line(path.name, [])
            continue
        if not columns:
            print("| |", " | ".join(row), "|\n" + "|---" * (len(row) + 1) + "|")
        line(path.name, row.values())
        for name, figure in row.items():
            columns.setdefault(name, []).extend([] if math.isnan(figure) else [figure])
    line("finished", map(len, columns.values()))
    positive = ([x for x in column if x > 0] or [math.nan] for column in columns.values())
    line("mean", (math.exp(statistics.fmean(map(math.log, one))) for one in positive))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["batches", folder]:
            print_table(Path(folder).glob("*.bif.gz"), batch_row)
        case ["networks", folder]:
            print_table(Path(folder).glob("*.uai.gz"), network_row)
        case ["problog", program]:
            print_table([Path(program)], problog_row)
        case _:
            sys.exit(__doc__)
