"""Runs one peer that ships as a Python package: peers.py NAME [ARGUMENTS].

With only a name it checks that the peer is installed. The clock starts after the imports, so
Python's start-up is left out.
"""
import importlib
import sys
import time


def d4(py_d4, path):
    return py_d4.Solver(path).compile().count([])


def tididi(tididi_cnf, path):
    return tididi_cnf.count_file(path, mode="mc").count


def cudd(module, path):
    """Conjoins in a balanced tree, with sifting. CUDD counts in floating point."""
    with open(path) as file:
        variables = int(file.readline().split()[2])
        clauses = [[int(word) for word in line.split()[:-1]] for line in file]
    bdd = module.BDD()
    bdd.configure(reordering=True)
    bdd.declare(*(f"x{number}" for number in range(1, variables + 1)))

    def conjoin(part):
        if len(part) > 1:
            half = (len(part) + 1) // 2
            return conjoin(part[:half]) & conjoin(part[half:])
        result = bdd.false if part else bdd.true
        for literal in reversed(part[0] if part else []):
            variable = bdd.var(f"x{abs(literal)}")
            result |= variable if literal > 0 else ~variable
        return result

    result = conjoin(clauses)
    used = len(result.support)
    try:
        return f"~{int(bdd.count(result, used)) << (variables - used)}"
    except (OverflowError, RuntimeError):
        return "?"


def d4_nnf(py_d4, path, nnf):
    with open(nnf, "w") as file:
        file.write(py_d4.Solver(path).compile().getNNFString())


def timed(job):
    started = time.perf_counter()
    result = job()
    return time.perf_counter() - started, result


def ddnnife(module, variables, samples, nnf, queries):
    """Both times include loading. What the Python binding costs is taken out."""
    with open(queries) as file:
        lists = [[int(word) for word in line.split()] for line in file]
    loading, ddnnf = timed(lambda: module.Ddnnf.from_file(nnf, int(variables)).as_mut())
    counting, answers = timed(lambda: [ddnnf.count(literals) for literals in lists])
    binding, _ = timed(lambda: [ddnnf.count([]) for _ in lists])
    module._UniffiConverterSequenceSequenceInt32.lift = lambda buffer: None
    sampling, _ = timed(lambda: ddnnf.random([], int(samples), 1))
    print(f"queries-seconds {loading + max(counting - binding, 0)}\nsamples-seconds {loading + sampling}")
    return ",".join(map(str, answers))


PEERS = {
    "d4": ("py_d4", d4),
    "d4-nnf": ("py_d4", d4_nnf),
    "tididi": ("tididi_cnf", tididi),
    "cudd": ("dd.cudd", cudd),
    "ddnnife": ("ddnnife.ddnnife", ddnnife),
}

if __name__ == "__main__":
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    package, run = PEERS[sys.argv[1]]
    module = importlib.import_module(package)
    if sys.argv[2:]:
        seconds, answer = timed(lambda: run(module, *sys.argv[2:]))
        print(f"\npeer-seconds {seconds}\npeer-answer {answer}", flush=True)
