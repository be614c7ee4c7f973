"""What has changed between two versions of a model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Difference:
    """What `Diagram.diff` finds, with variables by name.

    `added` and `removed` are the variables that only the new and only the old version has. The next
    four lists are of variables that both have. Each example has the true variables of one such model,
    or is `None` if there is none.
    """

    added: list[str]
    removed: list[str]
    newly_core: list[str]
    no_longer_core: list[str]
    newly_dead: list[str]
    no_longer_dead: list[str]
    models_added: int
    models_removed: int
    added_example: list[str] | None
    removed_example: list[str] | None
