"""Probabilities and a best model, with no diagram kept."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from . import _formula, _native
from ._constraints import Linear
from ._formula import Weights
from ._source import Literals, Source


@dataclass(frozen=True)
class Inference:
    """What `infer` finds, in double precision.

    `log10` is that of the count, `probabilities` has each literal's in a random model, and `best` is
    a model of the greatest weight.
    """

    log10: float
    probabilities: dict[int, float]
    best: list[int]


def infer(
    source: Source,
    assume: Literals = (),
    *,
    check: bool = True,
    variables: int | None = None,
    names: Mapping[int, str] | None = None,
    xors: Iterable[Literals] = (),
    linear: Iterable[Linear] = (),
    show: Literals | None = None,
    weights: Weights | None = None,
    project: bool = True,
    weighted: bool = True,
    lenient: bool = False,
    timeout: float | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Inference | None:
    """The count, every literal's probability and a best model; `None` if the count is zero.

    On Bayesian and Markov networks it is far quicker than compiling. The arguments are as for
    `count`, but no weight may be negative or complex.
    """
    terms = _native.Terms(timeout, threads, memory)
    built = _formula.build(
        source, terms, variables, names, xors, linear, show, weights, project, weighted, lenient
    )
    found = built.infer(assume, check, terms)
    return None if found is None else Inference(found[0], dict(found[1]), found[2])
