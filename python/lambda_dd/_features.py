"""A feature model's rules, and its anomalies."""

from __future__ import annotations

from dataclasses import dataclass

from . import _native


@dataclass(frozen=True)
class Rule:
    """One rule of a feature model: a feature's place in the tree, a group's bounds, or a constraint.

    `file` is the imported file that has it, or `None` for the main one.
    """

    file: str | None
    line: int
    text: str

    def __str__(self) -> str:
        return f"{f'{self.file}, ' if self.file else ''}line {self.line}: {self.text}"


@dataclass(frozen=True)
class Anomalies:
    """What is amiss in a feature model. Each feature or constraint maps to the rules that cause it.

    `void` is `None` if there is a configuration. Otherwise it has rules that contradict each other,
    and the rest is empty. A `false_optional` feature is declared optional and is not dead, but is
    selected whenever its parent is. The `redundant` constraints can all be deleted together.
    """

    void: list[Rule] | None
    core: dict[str, list[Rule]]
    dead: dict[str, list[Rule]]
    false_optional: dict[str, list[Rule]]
    redundant: dict[Rule, list[Rule]]


def rules(given: list[_native._Rule]) -> list[Rule]:
    return [Rule(*rule) for rule in given]


def anomalies(found: _native._Found) -> Anomalies:
    void, features, constraints = found
    core, dead, optional = ({name: rules(why) for name, why in some} for some in features)
    redundant = {Rule(*rule): rules(why) for rule, why in constraints}
    return Anomalies(None if void is None else rules(void), core, dead, optional, redundant)
