"""Writes docs/python-reference.md from the docstrings of the installed package.

After changing a docstring or a signature: `pip install . && python python/tools/reference.py`.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

import lambda_dd

PAGE = Path(__file__).parents[2] / "docs" / "python-reference.md"
HEADER = """\
# Python reference

`python/tools/reference.py` writes this page from the docstrings, so edit those instead.
[Python](python.md) is the introduction."""
WIDTH = 100


def signature(name: str, function: Callable[..., object]) -> str:
    """Takes the annotations from the source, since their `repr` differs between Python versions."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(definition, ast.FunctionDef)
    types = {
        node.arg: ast.unparse(node.annotation)
        for node in ast.walk(definition.args)
        if isinstance(node, ast.arg) and node.annotation
    }
    parts: list[str] = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "self":
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not any(p.startswith("*") for p in parts):
            parts.append("*")
        starred = parameter.replace(annotation=parameter.empty, default=parameter.empty)
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        parts.append(f"{starred}: {types[parameter.name]}{default}")
    returns = definition.returns if definition.name != "__init__" else None
    result = f" -> {ast.unparse(returns)}" if returns else ""
    line = f"{name}({', '.join(parts)}){result}"
    if len(line) <= WIDTH:
        return line
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])


def fenced(language: str, text: str) -> str:
    return f"```{language}\n{text}\n```"


def prose(name: str, documented: object) -> Iterator[str]:
    """A docstring as Markdown: examples are fenced, and a section such as `Args:` is a list."""
    if not documented.__doc__:
        raise ValueError(f"{name} has no docstring")
    for paragraph in inspect.cleandoc(documented.__doc__).split("\n\n"):
        if paragraph.startswith(">>>"):
            yield fenced("pycon", paragraph)
        elif re.match(r"\w+:\n ", paragraph):
            entries = re.split(r"\n {4}(?! )", paragraph)[1:]
            yield "\n".join(list_item(entry) for entry in entries)
        else:
            yield paragraph


def list_item(entry: str) -> str:
    names, meaning = " ".join(entry.split()).split(": ", 1)
    return f"- {', '.join(f'`{name}`' for name in names.split(', '))}: {meaning}"


def describe_function(name: str, function: Callable[..., object]) -> Iterator[str]:
    yield f"### `{name}`"
    yield fenced("text", signature(name.rpartition(".")[2], function))
    yield from prose(name, function)


def describe_class(name: str, kind: type) -> Iterator[str]:
    yield f"## `{name}`"
    # Users construct only the classes that document their arguments.
    if "Args:" in (kind.__doc__ or ""):
        yield fenced("text", signature(name, vars(kind)["__init__"]))
    yield from prose(name, kind)
    for attribute, member in inspect.getmembers(kind):
        path = f"{name}.{attribute}"
        if attribute.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            assert getter is not None
            yield f"### `{path}`"
            yield fenced("text", signature(attribute, getter).replace("() ->", ":"))
            yield from prose(path, getter)
        elif inspect.isfunction(member):
            yield from describe_function(path, member)


def describe_exceptions(exceptions: dict[str, type]) -> Iterator[str]:
    rows = ["| class | bases | meaning |", "|---|---|---|"]
    for name, kind in exceptions.items():
        bases = ", ".join(f"`{base.__name__}`" for base in kind.__bases__)
        meaning = " ".join(prose(name, kind)).replace("\n", " ")
        rows.append(f"| `{name}` | {bases} | {meaning} |")
    yield "## Exceptions and warnings"
    yield "\n".join(rows)


def render() -> str:
    """The whole page. A public name that it cannot describe is an error."""
    public = {name: getattr(lambda_dd, name) for name in lambda_dd.__all__ if name != "__version__"}
    functions = [HEADER, *prose("lambda_dd", lambda_dd), "## Functions"]
    classes: list[str] = []
    exceptions: dict[str, type] = {}
    for name, item in public.items():
        if not isinstance(item, type):
            functions += describe_function(name, item)
        elif issubclass(item, Exception):
            exceptions[name] = item
        else:
            classes += describe_class(name, item)
    return "\n\n".join([*functions, *classes, *describe_exceptions(exceptions)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
