"""Give the result its style, aliases and links to the report, when it loads."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsAbstractMetadataBase, QgsAction, QgsProcessingLayerPostProcessorInterface

from .styles import style

# QGIS keeps only the C++ half of a post-processor. Without the other, it does nothing.
_waiting: list[Presenter] = []


def present(
    layer: Any, summary: dict[str, Any], columns: list[str], about: dict[str, Any], report: str
) -> None:
    # A format may put its key in front, and shorten the names.
    names = layer.fields().names()[-len(columns) :]
    if "map" in summary:
        style(layer, about, summary, names)
    # The layer's own attributes follow `note`, and may be named like another command's.
    end = names.index("note") + 1 if "note" in names else None
    for name in names[len(summary["strata"][0]["key"]) : end]:
        layer.setFieldAlias(layer.fields().indexOf(name), about["aliases"].get(name, ""))
    metadata, address = layer.metadata(), Path(report).as_uri() if report else ""
    if address and all(link.url != address for link in metadata.links()):
        metadata.addLink(QgsAbstractMetadataBase.Link("Report", "WWW:LINK", address))
        layer.setMetadata(metadata)
        action = QgsAction(QgsAction.ActionType.OpenUrl, "Open the report", address)
        action.setActionScopes({"Layer", "Canvas", "Feature"})
        layer.actions().addAction(action)


class Presenter(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, present: Callable[[Any], None]) -> None:
        super().__init__()
        self._present = present
        _waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._present(layer)
        node = context.project() and context.project().layerTreeRoot().findLayer(layer)
        if node is not None:
            node.setExpanded(True)
        if self in _waiting:
            _waiting.remove(self)
