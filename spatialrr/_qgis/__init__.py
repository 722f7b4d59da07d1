"""The QGIS plugin, in `plugin/`, and what packs and installs it."""
