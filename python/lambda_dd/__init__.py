"""A SAT and #SAT knowledge compiler: compile a CNF formula once, then count and sample it.

>>> import lambda_dd
>>> diagram = lambda_dd.compile([[1, -2], [2, 3]])
>>> diagram.count(), diagram.count(assume=[-1])
(4, 1)

A literal is a number as in DIMACS, or a name with `-` for "not". Every call that can take long
releases the interpreter lock, and stops at Ctrl-C or after `timeout` seconds. `__version__` is the
release, as a string. The signatures use these names for types:

Types:
    Literal: An `int` or a `str`, such as `-3` or `"-Towbar"`.
    Literals: An iterable of literals, or one string such as `"Electric -Towbar"`.
    Weights: A mapping from literal to weight. A weight is an `int`, `float`, `Fraction` or
        `Decimal`, or a string such as `"1/3"`. A float is taken as it prints, so 0.1 is one tenth.
        A `complex`, a `Complex` or a string such as `"1/2+3i"` makes the weights complex.
    Linear: A tuple of terms, a relation and a bound, such as `({1: 3, -2: 2}, "<=", 4)`. The terms
        are whole coefficients by literal, or a list of literals that each count 1.
    Exact: An `int` or a `Fraction`.
    Counts: A `dict` from each root's name to its count.
    Readable: A file object.
    Path: A `str` or an `os.PathLike`.
    Source: A formula in any form that `compile` takes.
"""

from ._circuit import Circuit, Counterexample, Roots
from ._compile import compile, load, loads
from ._complex import Complex
from ._constraints import Expression, parse
from ._count import count
from ._diagram import Diagram
from ._difference import Difference
from ._estimate import Estimate, Sampled, estimate, estimate_marginals, sample
from ._evaluate import Objective, Semiring
from ._features import Anomalies, Rule
from ._format import format_count
from ._function import Function, Manager
from ._infer import Inference, infer
from ._native import VERSION as __version__
from ._reading import Formula
from ._reliability import CutSet, CutSets, Importance
from ._solve import Explanation, backbone, explain, extend, solve
from ._solver import Solver
from .errors import (
    CheckError,
    Error,
    FileError,
    InputError,
    InputWarning,
    LimitError,
    MemoryLimitError,
    RequestError,
    TimeLimitError,
)

__all__ = [
    "Anomalies",
    "CheckError",
    "Circuit",
    "Complex",
    "Counterexample",
    "CutSet",
    "CutSets",
    "Diagram",
    "Difference",
    "Error",
    "Estimate",
    "Explanation",
    "Expression",
    "FileError",
    "Formula",
    "Function",
    "Importance",
    "Inference",
    "InputError",
    "InputWarning",
    "LimitError",
    "Manager",
    "MemoryLimitError",
    "Objective",
    "RequestError",
    "Roots",
    "Rule",
    "Sampled",
    "Semiring",
    "Solver",
    "TimeLimitError",
    "__version__",
    "backbone",
    "compile",
    "count",
    "estimate",
    "estimate_marginals",
    "explain",
    "extend",
    "format_count",
    "infer",
    "load",
    "loads",
    "parse",
    "sample",
    "solve",
]

# Pickles name these, so they must not depend on the private modules.
_solving = (Anomalies, Explanation, Rule, Solver, backbone, explain, extend, solve)
_counting = (
    Estimate,
    Inference,
    Sampled,
    count,
    estimate,
    estimate_marginals,
    format_count,
    infer,
    sample,
)
_classes = (Complex, Diagram, Difference, Expression, Formula, Function, Manager, Objective)
_gates = (Circuit, Counterexample, CutSet, CutSets, Importance, Roots, Roots.loads)
for _public in (*_classes, *_gates, compile, load, loads, parse, *_counting, *_solving):
    _public.__module__ = __name__
