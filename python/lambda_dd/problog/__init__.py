"""lambda-dd as a knowledge compiler of ProbLog. It needs the packages problog and numpy.

Importing this module registers `LambdaDD` under the name `ldd`. It serves wherever one of ProbLog's
own back ends does: `LambdaDD.create_from(program).evaluate(semiring=...)`, or as the `knowledge` of
parameter learning.
"""

from pathlib import Path
from typing import Any

import problog
from problog.engine import DefaultEngine
from problog.logic import Constant
from problog.program import PrologString

from ._compiling import LambdaDD

__all__ = ["LambdaDD", "answers"]

# ProbLog has a function for registering a semiring, but none for a knowledge compiler.
problog._evaluatables["ldd"] = LambdaDD


def answers(path: Path) -> Any:
    """The value of each query, in the semiring that the program chooses, if it does.

    ProbLog rounds the numbers that it parses to 15 decimal places, so that 1e-20 is 0. This does not.
    """
    program = PrologString(
        path.read_text("utf-8-sig"), source_root=str(path.parent), source_files=[str(path)]
    )
    # Only parsing goes without rounding, since a program's arithmetic may rely on it.
    places, Constant.FLOAT_PRECISION = Constant.FLOAT_PRECISION, None
    try:
        database = DefaultEngine().prepare(program)
    finally:
        Constant.FLOAT_PRECISION = places
    return LambdaDD.create_from(database).evaluate(semiring=database.get_data("semiring"))
