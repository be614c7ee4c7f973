"""A click in a configurator against ddnnife: the count under some choices, and all that they force.

    python benches/clicks.py FOLDER

The folder has each model as `NAME.xml.gz`, and `expected.tsv`. Both tools are called from Python
on a loaded file, with one thread. ddnnife gets d4's d-DNNF of `NAME.cnf.gz` if there is that file,
and ours too; the faster of the two counts. Every second model is held out of tuning.
"""

import csv
import gzip
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ddnnife import ddnnife

import lambda_dd

CLICKS = 20
# d4 is stopped after this long, and a tool gets no further clicks.
SECONDS = 30
Answer = tuple[int, set[int]]


def timed(
    click: Callable[[list[int]], Answer], choices: list[list[int]]
) -> tuple[float, list[Answer]]:
    """The median time of a click in milliseconds, and the answers."""
    times, answers = [], []
    for chosen in choices:
        started = time.process_time()
        answers.append(click(chosen))
        times.append(1000 * (time.process_time() - started))
        if sum(times) > 1000 * SECONDS:
            break
    return statistics.median(times), answers


def by_ddnnife(nnf: Path, variables: int, choices: list[list[int]]) -> tuple[float, list[Answer]]:
    loaded = ddnnife.Ddnnf.from_file(str(nnf), variables).as_mut()
    return timed(lambda chosen: (loaded.count(chosen), set(loaded.core(chosen))), choices)


def compare(folder: Path, name: str, desk: Path) -> tuple[float, float]:
    lambda_dd.compile(folder / f"{name}.xml.gz").save(desk / "model.ldd")
    diagram, rng = lambda_dd.load(desk / "model.ldd", threads=1), random.Random(0)
    # Each click has up to five choices from a product, so that none is a contradiction.
    choices = [rng.sample(one, rng.randint(1, 5)) for one in diagram.sample(CLICKS, seed=0)]
    ours, answers = timed(
        lambda chosen: (int(diagram.count(chosen)), set(diagram.backbone(chosen) or ())), choices
    )
    diagram.export("nnf", desk / "ours.nnf")
    peer, theirs = by_ddnnife(desk / "ours.nnf", diagram.variable_count, choices)
    for (count, forced), (their_count, their_forced) in zip(answers, theirs, strict=False):
        assert count == their_count and their_forced <= forced, name
    with suppress(FileNotFoundError, subprocess.SubprocessError):
        cnf, nnf = desk / "model.cnf", desk / "d4.nnf"
        cnf.write_bytes(gzip.decompress((folder / f"{name}.cnf.gz").read_bytes()))
        d4 = [
            sys.executable,
            f"{Path(__file__).parent}/compare/peers.py",
            "d4-nnf",
            str(cnf),
            str(nnf),
        ]
        subprocess.run(d4, check=True, capture_output=True, timeout=SECONDS)
        numbered = lambda_dd.compile(cnf)
        renamed = [numbered.numbers(diagram.named(chosen)) for chosen in choices]
        peer = min(peer, by_ddnnife(nnf, numbered.variable_count, renamed)[0])
    return ours, peer


def main(folder: Path) -> None:
    print("model\tours (ms)\tddnnife (ms)")
    ratios = []
    with (folder / "expected.tsv").open() as rows, tempfile.TemporaryDirectory() as desk:
        for row in csv.DictReader(rows, delimiter="\t"):
            ours, peer = compare(folder, row["model"], Path(desk))
            print(f"{row['model']}\t{ours:.2f}\t{peer:.2f}", flush=True)
            ratios.append(peer / ours)
    for label, part in (("all", ratios), ("held out", ratios[1::2])):
        mean = statistics.geometric_mean(part)
        print(
            f"{label}: ddnnife takes {mean:.1f} times as long, and at least {min(part):.1f} times"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
