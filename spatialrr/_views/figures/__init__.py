"""The figures. Each kind is a function that takes a result and a `Canvas`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spatialrr._errors import InputError
from spatialrr._io.staging import Staging
from spatialrr._options.figures import FIGURES
from spatialrr._views.figures import (
    choropleth,
    funnel,
    intervals,
    micromap,
    simulation,
    trends,
    variance,
    variogram,
)
from spatialrr._views.figures.canvas import Canvas, house_style, write
from spatialrr._views.maps.sheet import on_map

if TYPE_CHECKING:
    from spatialrr._analyses.result import Result

_DRAW: dict[str, Callable[[Result, Canvas], None]] = {
    "map": choropleth.values,
    "verdicts": choropleth.verdicts,
    "micromap": micromap.draw,
    "intervals": intervals.draw,
    "variogram": variogram.draw,
    "funnel": funnel.draw,
    "variance": variance.draw,
    "trends": trends.draw,
    "simulation": simulation.draw,
}
_OF_MAPS = ("map", "verdicts", "micromap")
_TAKE_AREAS = ("micromap", "intervals", "funnel", "variance", "trends")
_FORMATS = (".png", ".svg", ".pdf")


def plot(
    result: Result,
    kind: str | None = None,
    ax: Any = None,
    *,
    title: str | None = None,
    areas: str | Iterable[Any] | None = None,
    path: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Any:
    """Draw a figure, and return its axes, or the figure where it has several panels."""
    kind = _chosen(result, kind)
    if areas is not None and kind not in _TAKE_AREAS:
        raise InputError(f'"{kind}" takes no areas=. These do: {", ".join(_TAKE_AREAS)}.')
    if path is not None and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: A figure's name must end in {' or '.join(_FORMATS)}.")
    with Staging(result._run.files, overwrite) as staging:
        staged = None if path is None else staging.stage(path)
        # A figure that goes to a file stays out of pyplot, which would keep it for ever.
        canvas = Canvas(kind, ax, title, areas, shown=path is None)
        _draw(result, canvas)
        if staged is not None:
            write(canvas.figure, staged)
    return canvas.axes[0] if len(canvas.axes) == 1 else canvas.figure


def save_figure(result: Result, kind: str | None, path: Path) -> None:
    """Write to a path that is already staged."""
    write(figure_of(result, kind), path)


def figure_of(result: Result, kind: str | None, *, small: bool = False) -> Any:
    canvas = Canvas(_chosen(result, kind), small=small)
    _draw(result, canvas)
    return canvas.figure


def _draw(result: Result, canvas: Canvas) -> None:
    with house_style():
        _DRAW[canvas.kind](result, canvas)


def _chosen(result: Result, kind: str | None) -> str:
    run = result._run
    kinds = FIGURES[run.command]
    mappable = on_map(run.areas).any() and result._parts[0].rows is not None
    if kind is None:
        return next(one for one in kinds if mappable or one not in _OF_MAPS)
    if kind not in kinds:
        hint = " To save one, give path=." if str(kind).lower().endswith(_FORMATS) else ""
        raise InputError(
            f'{run.command} has no figure "{kind}". Choose from {", ".join(kinds)}.{hint}'
        )
    if kind in _OF_MAPS and not mappable:
        others = ", ".join(one for one in kinds if one not in _OF_MAPS)
        cause = "Give a layer with --shapes"
        if result._parts[0].rows is None:
            cause = "Add --each-area"
        elif run.areas.layer is not None and run.areas.layer.crs is None:
            cause = "Give the layer's CRS with --crs"
        raise InputError(f'"{kind}" needs areas with shapes. {cause}, or choose from {others}.')
    return kind
