"""Under `ulimit -v`, a call gives its answer or raises; it never ends the interpreter."""

import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")

SCRIPT = """
import sys, lambda_dd
for path in sys.argv[1:]:
    try:
        print(len(lambda_dd.compile(path).marginals()))
    except MemoryError as error:
        print(type(error).__name__)
print(lambda_dd.compile([[1, 2]]).count())
"""


def limited(mebibytes, *command):
    script = f'ulimit -v {mebibytes << 10}; exec "$@"'
    return subprocess.run(
        ["sh", "-c", script, "sh", *command], capture_output=True, text=True, check=False
    )


def islands(folder, count):
    path = folder / f"islands-{count}.cnf"
    clauses = (f"{v} {v + 1} -{v + 2} 0\n-{v} {v + 3} {v + 4} 0\n" for v in range(1, 5 * count, 5))
    path.write_text(f"p cnf {5 * count} {2 * count}\n" + "".join(clauses))
    return path


@pytest.mark.parametrize("mebibytes", [120, 200, 300])
def test_too_little_memory_is_an_exception_and_leaves_the_package_usable(mebibytes, tmp_path):
    """The marginals alone are 500,000 numbers of 50 kB each."""
    run = limited(mebibytes, sys.executable, "-c", SCRIPT, islands(tmp_path, 100_000))
    assert (run.returncode, run.stdout.split()) == (0, ["MemoryLimitError", "3"]), run.stderr


def test_what_fits_is_answered(tmp_path):
    run = limited(200, sys.executable, "-c", SCRIPT, islands(tmp_path, 200))
    assert run.stdout.split() == ["1000", "3"], run.stderr


def test_endless_clauses_are_an_exception():
    script = "import itertools, lambda_dd; lambda_dd.compile(itertools.repeat(range(1, 999)))"
    run = limited(100, sys.executable, "-c", script)
    assert run.returncode == 1 and "MemoryLimitError" in run.stderr


def test_a_command_ends_with_status_3(tmp_path):
    (tmp_path / "long.cnf").write_text("1 2 3 0\n" * 6_000_000)
    run = limited(100, Path(sysconfig.get_path("scripts")) / "ldd-count", tmp_path / "long.cnf")
    assert run.returncode == 3 and "larger `ulimit -v`" in run.stderr
