"""Circuits against CUDD, and fault trees against SCRAM, in CPU seconds on one core.

    python benches/gates.py circuits FOLDER
    python benches/gates.py trees FOLDER
    python benches/gates.py pairs FOLDER

The commands are taken from PATH, as are `scram` and ABC. CUDD comes with PyPI's `dd`. Answers are
held against the folder's `expected.tsv` or `pairs.tsv`. Every second row is held out of tuning.
"""

import csv
import math
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

LIMIT = 60
ABC = shutil.which("berkeley-abc") or "abc"
Row = dict[str, str]


def timed(*command: str | Path) -> tuple[float, str]:
    """The CPU time and the output of a process. The time is infinite if it fails."""
    with tempfile.TemporaryFile("w+") as out:
        process = subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL)
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (LIMIT, LIMIT))
        _, status, usage = os.wait4(process.pid, 0)
        out.seek(0)
        return usage.ru_utime + usage.ru_stime if status == 0 else math.inf, out.read()


def ours(command: str, *arguments: str | Path) -> tuple[float, str]:
    return timed(f"ldd-{command}", *arguments, "--threads", "1")


def build_in_cudd(bench: Path, is_reversed: bool) -> float:
    """The seconds for all outputs of ABC's ANDs and inverters, depth-first and with sifting."""
    from dd import cudd

    gates: dict[str, tuple[str, list[str]]] = {}
    outputs: list[str] = []
    for line in bench.read_text().replace(" ", "").splitlines():
        head, _, operands = line.rstrip(")").partition("(")
        name, _, kind = head.partition("=")
        if name == "OUTPUT":
            outputs.append(operands)
        elif kind:
            gates[name] = kind, operands.split(",") if operands else []
    readers = Counter([*outputs, *(name for _, names in gates.values() for name in names)])
    # Each signal comes after its operands, and the inputs give the first order.
    sequence: dict[str, None] = {}

    def walk(name: str) -> None:
        if name not in sequence:
            for operand in gates.get(name, ("", []))[1]:
                walk(operand)
            sequence[name] = None

    sys.setrecursionlimit(10**6)
    for output in reversed(outputs) if is_reversed else outputs:
        walk(output)
    started = time.process_time()
    manager = cudd.BDD()
    manager.declare(*(name for name in sequence if name not in gates))
    manager.configure(reordering=True)
    built: dict[str, cudd.Function] = {}
    for name in sequence:
        kind, inputs = gates.get(name, ("", []))
        if kind == "AND":
            built[name] = built[inputs[0]] & built[inputs[1]]
        elif kind in ("NOT", "BUFF"):
            built[name] = ~built[inputs[0]] if kind == "NOT" else built[inputs[0]]
        elif kind:
            built[name] = manager.true if kind == "vdd" else manager.false
        else:
            built[name] = manager.var(name)
        # CUDD would otherwise sift functions that nothing needs any more.
        for operand in inputs:
            readers[operand] -= 1
            if not readers[operand]:
                del built[operand]
    return time.process_time() - started


def circuit(folder: Path, row: Row, desk: Path) -> tuple[float, float]:
    source, compiled, flat = folder / row["file"], desk / "out.ldd", desk / "flat.bench"
    seconds, _ = ours("compile", source, "-o", compiled)
    if seconds < math.inf:
        counts = [int(line.split("\t")[-1]) for line in ours("count", compiled)[1].splitlines()]
        assert len(counts) == int(row["roots"]), row
        if row["probability_sum"] != "?":
            share = sum(counts) / 2 ** int(row["variables"])
            assert math.isclose(share, float(row["probability_sum"]), rel_tol=1e-12), row
    timed(ABC, "-c", f"read {source}; strash; comb; short_names; write_bench -l {flat}")
    # CUDD gets the better of two orders: from the first output on, and from the last.
    runs = (timed(sys.executable, __file__, way, flat) for way in ("forwards", "backwards"))
    return seconds, min(float(printed) if whole < math.inf else whole for whole, printed in runs)


def tree(folder: Path, row: Row, desk: Path) -> tuple[float, float]:
    """We also write a file and count its cut sets. SCRAM lists those of order 1 only."""
    source, compiled = folder / row["file"], desk / "out.ldd"
    seconds, _ = ours("compile", source, "-o", compiled)
    if seconds < math.inf:
        (first, probability), (second, cut_sets) = (
            ours("count", compiled, *question) for question in ([], ["--cut-sets"])
        )
        seconds += first + second
        if row["probability"] != "?":
            assert math.isclose(float(probability), float(row["probability"]), rel_tol=1e-5), row
        assert row["cut_sets"] in ("?", cut_sets.strip()), row
    options = ["--bdd", "--probability", "true", "--limit-order", "1", "-o", os.devnull]
    return seconds, timed("scram", *options, source)[0]


def pair(folder: Path, row: Row, _: Path) -> tuple[float, float]:
    files, by_number = (folder / row["first"], folder / row["second"]), row["match_by"] == "number"
    seconds, verdict = ours("apply", "equiv", *files, *["--by-number"] * by_number)
    assert seconds == math.inf or verdict.split()[0] == row["verdict"], row
    return seconds, timed(ABC, "-c", f"cec {'-n' * by_number} {files[0]} {files[1]}")[0]


def measure(kind: str, folder: Path) -> Iterator[tuple[float, float]]:
    run = {"circuits": circuit, "trees": tree, "pairs": pair}[kind]
    table = folder / ("pairs.tsv" if kind == "pairs" else "expected.tsv")
    with table.open() as rows, tempfile.TemporaryDirectory() as desk:
        for row in csv.DictReader(rows, delimiter="\t"):
            own, peer = run(folder, row, Path(desk))
            print(f"{next(iter(row.values()))}\t{own:.3f}\t{peer:.3f}", flush=True)
            yield own, peer


def main(kind: str, folder: Path) -> None:
    print("file\tours\tpeer")
    times = list(measure(kind, folder))
    for label, part in (("all", times), ("held out", times[1::2])):
        ratios = [peer / own for own, peer in part if max(own, peer) < math.inf]
        finished = (sum(seconds < math.inf for seconds in side) for side in zip(*part, strict=True))
        print(
            f"{label}: of {len(part)}, we finish {next(finished)} and the peer {next(finished)};",
            f"its time is {statistics.geometric_mean(ratios):.1f} times ours,",
            f"and at least {min(ratios):.2f} times",
        )


if __name__ == "__main__":
    if sys.argv[1] in ("forwards", "backwards"):
        print(build_in_cudd(Path(sys.argv[2]), sys.argv[1] == "backwards"))
    else:
        main(sys.argv[1], Path(sys.argv[2]))
