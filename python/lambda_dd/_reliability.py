"""The answers about a fault tree."""

from collections.abc import Iterator
from dataclasses import dataclass

from . import _native


@dataclass(frozen=True)
class CutSet:
    """One minimal cut set.

    Attributes:
        events: Its variables, rising. `Diagram.named` gives their names.
        probability: That they all occur, or `None` if the diagram has no weights.
    """

    events: list[int]
    probability: float | None


class CutSets:
    """What `Diagram.cut_sets` returns. It iterates over each `CutSet`, the likeliest first.

    Without weights the shortest come first. Counting lists none.
    """

    def __init__(self, native: _native.CutSets) -> None:
        self._native = native

    def count(self) -> int:
        """How many there are."""
        return self._native.count()

    def count_by_order(self, *, timeout: float | None = None) -> dict[int, int]:
        """How many there are with each number of events."""
        return self._native.count_by_order(_native.Terms(timeout))

    def __iter__(self) -> Iterator[CutSet]:
        stream = self._native.stream()
        while batch := stream.take():
            yield from (CutSet(*item) for item in batch)


@dataclass(frozen=True)
class Importance:
    """How much one event matters. P is the top event's probability.

    P1 and P0 are that probability given that this event does or does not occur.

    Attributes:
        probability: The event's own, p.
        birnbaum: P1 - P0.
        criticality: p (P1 - P0) / P.
        fussell_vesely: p P1 / P, as in SCRAM.
        raw: The risk achievement worth, P1 / P.
        rrw: The risk reduction worth, P / P0, which may be infinite.
    """

    probability: float
    birnbaum: float
    criticality: float
    fussell_vesely: float
    raw: float
    rrw: float
