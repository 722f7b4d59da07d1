"""Dress the result when it loads: its style, aliases, and links to the report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsAbstractMetadataBase, QgsAction, QgsProcessingLayerPostProcessorInterface

from .styles import style

# QGIS keeps only the C++ half of a post-processor. Without the other, it does nothing.
_waiting: list[Presenter] = []


class Appearance:
    def __init__(
        self, summary: dict[str, Any], columns: list[str], about: dict[str, Any], report: str
    ) -> None:
        self._summary, self._columns = summary, columns
        self._about, self._report = about, report

    def apply(self, layer: Any) -> None:
        keys = [stratum["key"] for stratum in self._summary["strata"]]
        # A format may put its key in front, and shorten the names.
        names = layer.fields().names()[-len(self._columns) :]
        strata = [
            (
                ", ".join(f"{column}={value}" for column, value in key.items()),
                {names[at]: value for at, value in enumerate(key.values())},
            )
            for key in keys
        ]
        if "map" in self._summary:
            per = self._summary["settings"].get("per") or 1
            style(layer, self._about, self._summary["map"], strata, per)
        # The layer's own attributes follow `note`, and may be named like another command's.
        own = names[len(keys[0]) : names.index("note") + 1 if "note" in names else None]
        for name in own:
            layer.setFieldAlias(layer.fields().indexOf(name), self._about["aliases"].get(name, ""))
        if self._report:
            self._link(layer, Path(self._report).as_uri())

    def _link(self, layer: Any, address: str) -> None:
        metadata = layer.metadata()
        if any(link.url == address for link in metadata.links()):
            return
        metadata.addLink(QgsAbstractMetadataBase.Link("Report", "WWW:LINK", address))
        layer.setMetadata(metadata)
        action = QgsAction(QgsAction.ActionType.OpenUrl, "Open the report", address)
        action.setActionScopes({"Layer", "Canvas", "Feature"})
        layer.actions().addAction(action)


class Presenter(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance = appearance
        _waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._appearance.apply(layer)
        node = context.project() and context.project().layerTreeRoot().findLayer(layer)
        if node is not None:
            node.setExpanded(True)
        if self in _waiting:
            _waiting.remove(self)
