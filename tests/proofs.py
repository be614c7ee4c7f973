"""Has the DRAT checker `rate` judge our proofs: proofs.py FOLDER_OF_BINARIES RATE HOW_MANY

The random formulas have gates, XORs and assumptions. Half of the runs use settings that take so
small a formula through every technique.
"""

import random
import subprocess
import sys
import tempfile

EAGER = (
    "brief_conflicts=3,first_simplify_conflicts=4,simplify_interval=10,simplify_effort=10,"
    "vivify_effort=10,probe_interval=5,probe_effort=1,reduce_interval=20:5,first_mode_work=30000"
)


def formula(rng):
    """DIMACS text that probably has no model, and some assumptions."""
    inputs = variables = rng.randint(60, 130)

    def literals(count, highest):
        return [rng.choice((1, -1)) * var for var in rng.sample(range(1, highest + 1), count)]

    rows = [["x", *literals(rng.randint(2, 7), inputs)] for _ in range(rng.randint(0, 8))]
    for _ in range(rng.randint(0, 30)):
        a, b = literals(2, variables)
        for _ in range(rng.randint(1, 2)):
            variables += 1
            rows += [[-variables, a], [-variables, b], [variables, -a, -b]]
    rows += [literals(2, inputs) + literals(1, variables) for _ in range(inputs * 9 // 2)]
    lines = [f"p cnf {variables} {len(rows)}"] + [" ".join(map(str, [*row, 0])) for row in rows]
    return "\n".join(lines), " ".join(map(str, literals(rng.randint(0, 2), inputs)))


def main(binaries, rate, how_many):
    refuted = 0
    with tempfile.TemporaryDirectory() as folder:
        cnf, proof = f"{folder}/premises.cnf", f"{folder}/proof.drat"
        for seed in range(int(how_many)):
            text, assumed = formula(random.Random(seed))
            command = [f"{binaries}/ldd-solve", "-", "--assume", assumed, "--proof", proof]
            command += ["--proof-cnf", cnf] + ["--tune", EAGER] * (seed % 2)
            solved = subprocess.run(
                command, input=text, text=True, capture_output=True, check=False
            )
            assert solved.returncode in (10, 20), (seed, solved)
            checked = subprocess.run(
                [rate, cnf, proof], text=True, capture_output=True, check=False
            )
            assert ("s VERIFIED" in checked.stdout) == (solved.returncode == 20), (seed, checked)
            refuted += solved.returncode == 20
    assert 2 * refuted > int(how_many), refuted
    print(f"rate accepts all {refuted} refutations")


if __name__ == "__main__":
    main(*sys.argv[1:])
