"""Makes an analysis's public function: its keywords, their help, and its warnings."""

import inspect
import textwrap
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from spatialrr._analyses.running import load_and_run
from spatialrr._errors import SpatialRRWarning
from spatialrr._messages import with_keywords
from spatialrr._options.declare import Option
from spatialrr._results.analysis import Analysis
from spatialrr._results.data import ResultData

Function = TypeVar("Function", bound=Callable[..., Any])

_TYPES = {
    "flag": "bool",
    "integer": "int",
    "number": "float",
    "file": "str, path or DataFrame",
    "text": "str",
    "column": "column name",
    "object": "object",
}
_INPUTS = """\
counts : path or DataFrame
    Cases and populations by area and age: a table, or a layer that holds them.
shapes : path or GeoDataFrame, optional
    The areas' polygons or points.
"""


def call(analysis: Analysis, counts: Any, shapes: Any, keywords: Mapping[str, Any]) -> ResultData:
    """Run the analysis for a caller in Python."""
    data = load_and_run(analysis, counts, shapes, analysis.options.from_keywords(keywords))
    for text in data.warnings:
        warnings.warn(with_keywords(text), SpatialRRWarning, stacklevel=3)
    return data


def documented(analysis: Analysis) -> Callable[[Function], Function]:
    """Put the options in the function's signature, and in its docstring before "Returns"."""

    def decorate(function: Any) -> Any:
        options, signature = analysis.options.declared(), inspect.signature(function)
        keywords = [
            inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default)
            for one in options
        ]
        counts, shapes, _ = signature.parameters.values()
        function.__signature__ = signature.replace(parameters=[counts, shapes, *keywords])
        section = f"Parameters\n----------\n{_INPUTS}{''.join(map(_described, options))}"
        text = inspect.getdoc(function) or ""
        function.__doc__ = text.replace("\nReturns\n", f"\n{section}\nReturns\n", 1)
        return function

    return decorate


def _described(option: Option) -> str:
    kind = _TYPES.get(option.kind)
    if option.choices:
        kind = "{" + ", ".join(map(repr, option.choices)) + "}"
    if option.repeat:
        kind = f"{kind}, or a list of them"
    default = "optional" if option.default in (None, ()) else f"default {option.default!r}"
    text = textwrap.indent(textwrap.fill(with_keywords(option.sentence), 88), "    ")
    return f"{option.name} : {kind}, {default}\n{text}\n"
