"""Chooses one of an analysis's figures, and draws it."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spatialrr._errors import InputError
from spatialrr._io.staging import Staging
from spatialrr._results.analysis import Figure
from spatialrr._results.data import ResultData
from spatialrr._views.figures.canvas import Canvas, house_style, write
from spatialrr._views.figures.catalogue import FORMATS
from spatialrr._views.maps.layout import on_map


def plot(
    data: ResultData,
    kind: str | None,
    ax: Any,
    title: str | None,
    areas: str | Iterable[Any] | None,
    path: str | os.PathLike[str] | None,
    overwrite: bool,
) -> Any:
    """See `Result.plot`."""
    figure = _chosen(data, kind)
    if areas is not None and not figure.takes_areas:
        others = ", ".join(one.name for one in data.analysis.figures if one.takes_areas)
        raise InputError(f'"{figure.name}" takes no areas=. These do: {others or "none here"}.')
    if path is not None and Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path}: A figure's name must end in {' or '.join(FORMATS)}.")
    with Staging(data.files, overwrite) as staging:
        staged = None if path is None else staging.stage(path)
        # A figure that goes to a file stays out of pyplot, which would keep it for ever.
        canvas = Canvas(figure.name, ax, title, areas, shown=path is None)
        with house_style():
            figure.draw(data, canvas)
        if staged is not None:
            write(canvas.figure, staged)
    return canvas.axes[0] if len(canvas.axes) == 1 else canvas.figure


def drawn(data: ResultData, kind: str | None, *, small: bool = False) -> Any:
    """The matplotlib figure, which pyplot does not know of."""
    figure = _chosen(data, kind)
    canvas = Canvas(figure.name, small=small)
    with house_style():
        figure.draw(data, canvas)
    return canvas.figure


def _chosen(data: ResultData, kind: str | None) -> Figure:
    figures = {figure.name: figure for figure in data.analysis.figures}
    has_map = data.has_area_rows and on_map(data.areas).any()
    possible = [name for name, figure in figures.items() if has_map or not figure.needs_map]
    if kind is None:
        kind = next(iter(possible or figures), "")
    if kind not in figures:
        hint = " To save one, give path=." if str(kind).lower().endswith(FORMATS) else ""
        raise InputError(
            f'{data.analysis.name} has no figure "{kind}". Choose from {", ".join(figures)}.{hint}'
        )
    if kind not in possible:
        fix = "Give a layer with --shapes"
        if not data.has_area_rows:
            fix = "Add --each-area"
        elif data.areas.layer is not None and data.areas.layer.crs is None:
            fix = "Give the layer's CRS with --crs"
        raise InputError(
            f'"{kind}" needs areas with shapes. {fix}, or choose from {", ".join(possible)}.'
        )
    return figures[kind]
