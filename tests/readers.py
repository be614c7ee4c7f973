"""Has real readers count our exports: readers.py FOLDER_OF_BINARIES FILE...

Needs the PyPI packages dd and ddnnife. Also uses oxidd-cli if it is installed. A FILE is a formula
or a diagram.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from fractions import Fraction

import dd.cudd
import dd.dddmp
import ddnnife


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def dddmp_names(path):
    with open(path, encoding="utf-8") as file:
        names = next(line for line in file if line.startswith(".orderedvarnames")).split()[1:]
    assert len(set(names)) == len(names), "a name is repeated"
    return names


def cudd_count(path):
    """CUDD counts in floating point."""
    names, bdd = dddmp_names(path), dd.cudd.BDD()
    bdd.configure(reordering=False)
    bdd.declare(*names)
    (root,) = bdd.load(path)
    return int(bdd.count(root, len(root.support))) << (len(names) - len(root.support))


def pure_python_count(path):
    bdd = dd.dddmp.load(path)
    (root,) = bdd.roots
    return bdd.count(root, len(dddmp_names(path)))


def check(binaries, source, folder):
    ldd = os.path.join(folder, "out.ldd")
    if source.endswith(".ldd"):
        shutil.copy(source, ldd)
    else:
        run(f"{binaries}/ldd-compile", source, "-o", ldd)
    info = json.loads(run(f"{binaries}/ldd-info", ldd, "--unweighted", "--json"))
    choices = [("--root", name) for name in info.get("roots") or ()] or [()]
    return all(check_root(binaries, source, folder, info, root) for root in choices)


def check_root(binaries, source, folder, info, root):
    ldd, nnf, dddmp = (os.path.join(folder, "out." + kind) for kind in ("ldd", "nnf", "dddmp"))
    ours = int(run(f"{binaries}/ldd-count", ldd, "--unweighted", *root)) / Fraction(info["factor"])
    bare = ("--unweighted", "--no-factor", "--renumber", *root)
    for kind, path in (("nnf", nnf), ("dddmp", dddmp)):
        with open(path, "w", encoding="utf-8") as file:
            file.write(run(f"{binaries}/ldd-info", ldd, "--export", kind, *bare))
    agree = {
        "ddnnife": int(ddnnife.Ddnnf.from_file(nnf, None).rc()) == ours,
        "cudd": math.isclose(cudd_count(dddmp), ours, rel_tol=1e-12),
    }
    # The grammar of dd.dddmp has no empty list, so it cannot read any constant function.
    if 0 < ours < 2 ** info["shown"]:
        agree["dd.dddmp"] = pure_python_count(dddmp) == ours
    if shutil.which("oxidd-cli"):
        capacities = ["--inner-node-capacity", "4000000", "--apply-cache-capacity", "1024"]
        report = run("oxidd-cli", *capacities, "--count-models", "-i", dddmp)
        agree["oxidd"] = int(re.search(r"model count: (\d+)", report)[1]) == ours
    print(source, *root, agree)
    return all(agree.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = [check(sys.argv[1], source, scratch) for source in sys.argv[2:]]
    sys.exit(0 if results and all(results) else 1)
