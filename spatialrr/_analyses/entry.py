"""What every public analysis does on the way in and out."""

from __future__ import annotations

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from spatialrr._errors import SpatialRRWarning
from spatialrr._options.declare import Options

P = ParamSpec("P")
R = TypeVar("R")


def takes(options: type[Options]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Show the options in the function's signature and help, and issue its result's `warnings`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(function)
        def public(*args: P.args, **keywords: P.kwargs) -> R:
            result = function(*args, **keywords)
            for text in getattr(result, "warnings", ()):
                warnings.warn(text, SpatialRRWarning, stacklevel=2)
            return result

        declared = options.declared()
        signature = inspect.signature(function)
        parameters = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        parameters += [
            inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default)
            for one in declared
        ]
        shown: Any = public
        shown.__signature__ = signature.replace(parameters=parameters)
        listed = "\n".join(f"    {one.name}: {one.help}" for one in declared)
        shown.__doc__ = f"{inspect.getdoc(function)}\n\nKeywords:\n{listed}\n"
        return public

    return decorate
