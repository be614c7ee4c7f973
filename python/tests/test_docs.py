"""Every example in the README and under docs/ runs, or a rule here says why it cannot."""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

import lambda_dd

PROJECT = Path(__file__).parents[2]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)(```+|~~~+)([^\n]*)\n(.*?)^\1\2$", re.MULTILINE | re.DOTALL)

# Shell commands that are left out, by how they start. The rest of their block still runs.
EXCUSED_COMMANDS = {
    r"(pip|apt) install ": "installs software",
    r"cargo ": "builds, installs, tests, benchmarks or fuzzes the crate, which takes minutes",
    r"(proofs/check|\.ci/run)\b": "is CI itself, or one of its steps",
    r"(\w+=\$\()?sbatch ": "needs Slurm",
    r"(cc|java) ": "needs the C library; capi/check runs the same examples",
    r"cd web && npm ": "is a step of CI",
}
SLURM_SCRIPT = "#SBATCH"
NOT_CODE = {"text", "mermaid"}
# `cargo test` runs the Rust of the first, and `npm test` the JavaScript of the second.
RUN_ELSEWHERE = {("rust", "tutorial.md"), ("js", "embedding.md")}


def is_excused(command):
    return any(re.match(start, command) for start in EXCUSED_COMMANDS)


def shell(script):
    """What the script prints, with the installed commands first on the path."""
    if sys.platform == "win32":
        pytest.skip("the examples are for a Unix shell")
    if re.search(r"^parallel ", script, re.MULTILINE) and not shutil.which("parallel"):
        pytest.skip("GNU parallel is not installed")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        env={**os.environ, "PATH": path, "PARALLEL_HOME": os.getcwd()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, f"{script}\n{done.stdout}"
    return done.stdout


def run_script(block):
    if SLURM_SCRIPT not in block:
        commands = block.replace("\\\n", "").splitlines()
        if script := "\n".join(command for command in commands if not is_excused(command)):
            shell(script)


def run_transcript(block):
    before, *steps = re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)
    assert steps and not before, f"a console block starts with `$ `:\n{block}"
    for step in steps:
        command, *shown = step.splitlines()
        if not is_excused(command):
            # BSD's `wc` indents its number.
            printed = [line.strip() for line in shell(command).splitlines()]
            assert printed == [line.strip() for line in shown], command


def run_session(block, name, scope):
    test = doctest.DocTestParser().get_doctest(block, scope, name, None, 0)
    result = doctest.DocTestRunner().run(test, clear_globs=False)
    assert result.attempted and not result.failed, block
    scope.update(test.globs)


def run_page(name, text):
    """Runs the blocks in turn. Later ones see the files and Python names of earlier ones."""
    scope = {}
    for _, _, language, indented in FENCE.findall(text):
        block = textwrap.dedent(indented)
        if language == "sh":
            run_script(block)
        elif language == "console":
            run_transcript(block)
        elif language == "pycon":
            run_session(block, name, scope)
        elif language == "python":
            exec(block, scope)  # noqa: S102
        else:
            is_run = (language, name) in RUN_ELSEWHERE
            assert is_run or language in NOT_CODE, f"nothing runs ```{language}\n{block}"


@pytest.fixture
def clone(monkeypatch, tmp_path):
    """Works in a folder with the files that the examples read."""
    for folder in ("instances", "docs", "python/examples"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_hold(page, clone):
    run_page(page.name, page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("language", "block"),
    [
        ("sh", "cargo test\nldd-count missing.cnf | cat"),
        ("console", "$ ldd-count instances/queens-8.cnf\n93"),
        ("console", "ldd-count instances/queens-8.cnf"),
        ("pycon", ">>> 1 + 1\n3"),
        ("python", "assert False"),
        ("rust", "let untested = 1;"),
        ("bash", "true"),
        ("", "true"),
    ],
)
def test_a_wrong_or_unknown_block_fails(language, block, clone):
    with pytest.raises(AssertionError):
        run_page("new.md", f"```{language}\n{block}\n```\n")


def test_the_examples_in_the_docstrings_hold():
    result = doctest.testmod(lambda_dd)
    assert result.attempted and not result.failed


def test_the_reference_is_current():
    tool = runpy.run_path(str(PROJECT / "python" / "tools" / "reference.py"))
    page = tool["PAGE"].read_text(encoding="utf-8")
    assert page == tool["render"](), "install the package, and run python/tools/reference.py"
