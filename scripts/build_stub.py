"""Write spatialrr/__init__.pyi, from which editors and type checkers learn the keywords.

A test keeps the file in step with the declared options.
"""

import inspect
import textwrap
from pathlib import Path

import spatialrr
from spatialrr._analyses.registry import ANALYSES
from spatialrr._options.declare import Option
from spatialrr._results.analysis import Analysis

STUB = Path(__file__).resolve().parents[1] / "spatialrr" / "__init__.pyi"
HEAD = """# Written by scripts/build_stub.py from the declared options. Do not edit.
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, Literal, TypeAlias

from pandas import DataFrame

"""
ALIASES = """
_Table: TypeAlias = str | PathLike[str] | DataFrame
_Columns: TypeAlias = str | Iterable[str]
_Text: TypeAlias = str | float | Iterable[str | float]
_Selectors: TypeAlias = _Text | Mapping[str, Any]

"""
TYPES = {
    "flag": "bool",
    "integer": "int",
    "number": "float",
    "file": "_Table",
    "text": "_Text",
    "column": "_Columns",
}


def keyword_type(option: Option) -> str:
    """The keyword's annotation, as source code."""
    if option.annotation or option.kind == "object":
        return option.annotation or "Any"
    if option.repeat and option.kind == "text":
        return "_Selectors"
    name = f"Literal{list(option.choices)}" if option.choices else TYPES[option.kind]
    return name if option.default is not None else f"{name} | None"


def imports() -> str:
    functions = {analysis.function for analysis in ANALYSES.values()}
    lines = ["from spatialrr._version import __version__ as __version__"]
    for name in set(spatialrr.__all__) - functions - {"__version__"}:
        value = getattr(spatialrr, name)
        module = "spatialrr" if inspect.ismodule(value) else value.__module__
        # The exceptions name the package as their module, so that a traceback reads well.
        if isinstance(value, type) and issubclass(value, Exception):
            module = "spatialrr._errors"
        lines.append(f"from {module} import {name} as {name}")
    return "\n".join(sorted(lines)) + "\n"


def function(analysis: Analysis) -> str:
    public = getattr(spatialrr, analysis.function)
    parameters = ["counts: _Table", "shapes: _Table | None = None", "*"]
    parameters += [
        f"{one.name}: {keyword_type(one)} = {one.default!r}" for one in analysis.options.declared()
    ]
    # No space may break a parameter, while the lines are filled.
    listed = ", ".join(parameter.replace(" ", "\0") for parameter in parameters)
    wrapper = textwrap.TextWrapper(100, "    ", "    ", break_on_hyphens=False)
    wrapper.break_long_words = False
    lines = wrapper.fill(listed).replace("\0", " ")
    summary = public.__doc__.splitlines()[0]
    returned = inspect.signature(public).return_annotation.__name__
    return f'def {analysis.function}(\n{lines}\n) -> {returned}:\n    """{summary}"""\n'


def stub() -> str:
    return HEAD + imports() + ALIASES + "\n".join(map(function, ANALYSES.values()))


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
