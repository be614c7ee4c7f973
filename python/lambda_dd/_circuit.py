"""Circuits and fault trees, which may have several roots."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from . import _native
from ._diagram import Diagram
from ._native import Terms
from ._reading import Formula
from ._source import DimacsFile, DimacsText, Literals, Path, Read, Readable, classify
from .errors import InputWarning

Counts = dict[str, int | Fraction | Decimal]


@dataclass(frozen=True)
class Counterexample:
    """Values under which two circuits differ.

    Attributes:
        root: The first root that differs under them.
        values: Each variable's value, by name.
    """

    root: str
    values: dict[str, bool]


class Circuit:
    """A circuit in AIGER, BENCH or BLIF, or a fault tree in Open-PSA's XML. It never changes.

    A file with one root needs none of this, since every function that takes a formula reads it.

    Args:
        source: A path, text, bytes or a file object.
        further: More files of the same fault tree, after a path.
        weighted: Whether a fault tree's probabilities apply.
        lenient: Read a file that seems cut short.
        mission_time: A fault tree's `system-mission-time` in hours; by default 8760.
    """

    def __init__(
        self,
        source: Path | bytes | Readable,
        *further: Path,
        weighted: bool = True,
        lenient: bool = False,
        mission_time: float | None = None,
        timeout: float | None = None,
    ) -> None:
        given = classify(source)
        if isinstance(given, DimacsFile):
            paths, text = [given.path, *further], None
        elif isinstance(given, DimacsText) and not further:
            paths, text = [], (given.name, given.content)
        else:
            raise TypeError("a circuit is some paths, or one text, bytes or file object")
        reading = {"lenient": lenient, "weighted": weighted, "project": True}
        self._native = _native.Circuit(paths, text, reading, mission_time, Terms(timeout))
        for warning in self._native.warnings():
            warnings.warn(warning, InputWarning, stacklevel=2)

    @property
    def roots(self) -> list[str]:
        """The outputs and each latch's next state, or the gates that no other gate uses."""
        return self._native.roots()

    @property
    def names(self) -> dict[int, str]:
        """The name of each variable: the inputs and the latches, or the basic events."""
        return self._native.names()

    def root(self, name: str, *, timeout: float | None = None) -> Formula:
        """The formula whose models make this root or inner gate true."""
        read = Read()
        read.native = self._native.only(name).formula(Terms(timeout))
        return Formula(read)

    def only(self, name: str) -> Circuit:
        """The same circuit, with this root or inner gate as its only root."""
        narrowed = object.__new__(Circuit)
        narrowed._native = self._native.only(name)
        return narrowed

    def compile(
        self,
        *,
        order: str | Literals = "auto",
        fastest: bool = False,
        check: bool = True,
        timeout: float | None = None,
        threads: int | None = None,
        memory: int | None = None,
    ) -> Roots:
        """All its roots on shared nodes. The arguments are as for `compile`."""
        automatic = dict.fromkeys(("strategy", "schedule", "keep"), "auto")
        usual = {**automatic, "pin": (), "flat": False, "model": None, "part": None}
        options = {**usual, "simplify": True, "order": order, "fastest": fastest, "check": check}
        return Roots(self._native.compile(options, Terms(timeout, threads, memory)))

    def counts(
        self,
        assume: Literals = (),
        *,
        exact: bool = True,
        timeout: float | None = None,
        threads: int | None = None,
        memory: int | None = None,
    ) -> Counts:
        """Each root's `count`. It finishes more often than `compile` does."""
        counts = self._native.counts(assume, exact, Terms(timeout, threads, memory))
        return dict(zip(self.roots, counts, strict=True))

    def counterexample(
        self,
        other: Circuit | Roots,
        *,
        by_name: bool = False,
        by_number: bool = False,
        timeout: float | None = None,
        threads: int | None = None,
        memory: int | None = None,
    ) -> Counterexample | None:
        """How the two differ, or `None` if they are equivalent. Names say what corresponds.

        Args:
            by_name: Each of the two may have variables that the other lacks.
            by_number: Match variables and roots by position.
        """
        terms = Terms(timeout, threads, memory)
        theirs = other._native.to_circuit(terms) if isinstance(other, Roots) else other._native
        found = self._native.counterexample(theirs, by_name, by_number, terms)
        if found is None:
            return None
        root, assignment, names = found
        return Counterexample(root, {names[abs(literal)]: literal > 0 for literal in assignment})

    def __repr__(self) -> str:
        return f"<lambda_dd.Circuit: {len(self.names)} variables, {len(self.roots)} roots>"


class Roots:
    """The compiled roots of a `Circuit`, which share their nodes. They never change."""

    def __init__(self, native: _native.Roots) -> None:
        self._native = native

    @staticmethod
    def load(
        path: Path,
        *,
        timeout: float | None = None,
        threads: int | None = None,
        memory: int | None = None,
    ) -> Roots:
        """Reads an `.ldd` file that was compiled from a circuit or a fault tree."""
        return Roots(_native.Roots.load(path, Terms(timeout, threads, memory)))

    @staticmethod
    def loads(content: bytes) -> Roots:
        """The same from what `to_bytes` returns."""
        return Roots(_native.Roots.from_bytes(content, Terms()))

    def save(self, path: Path, *, timeout: float | None = None) -> None:
        """Writes an `.ldd` file, as `Diagram.save` does."""
        self._native.save(path, Terms(timeout))

    def to_bytes(self) -> bytes:
        """The content of that file."""
        return self._native.to_bytes(Terms())

    @property
    def names(self) -> list[str]:
        """The roots' names, in the sequence of their source."""
        return self._native.names()

    def root(self, name: str) -> Diagram:
        """The diagram of one root."""
        return Diagram(self._native.root(name, Terms()))

    def counts(
        self, assume: Literals = (), *, exact: bool = True, timeout: float | None = None
    ) -> Counts:
        """Each root's count."""
        counts = self._native.counts(assume, exact, Terms(timeout))
        return dict(zip(self.names, counts, strict=True))

    def info(self, *, timeout: float | None = None) -> dict[str, Any]:
        """The fields of `ldd-info --json`."""
        return self._native.info(Terms(timeout))

    def verify(self, circuit: Circuit, *, timeout: float | None = None) -> None:
        """Proves each root equal to the circuit's, and raises `CheckError` if one is not."""
        self._native.verify(circuit._native, Terms(timeout))

    def __reduce__(self) -> tuple[Callable[[bytes], Roots], tuple[bytes]]:
        return Roots.loads, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<lambda_dd.Roots: {len(self.names)} roots>"
