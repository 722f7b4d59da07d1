"""The styled layer, drawn."""

from layers import layer_of
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def legend(name):
    rules = layer_of(name).renderer().rootRule().children()
    return [[rule.label(), rule.active()] for rule in rules]


def pixels(name, file, tick=None, size=(900, 600)):
    """Draw the layer into a PNG file. Returns the pixel at the centre of each area."""
    layer = layer_of(name)
    if tick is not None:
        for rule in layer.renderer().rootRule().children():
            rule.setActive(rule.label() == tick)
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(*size))
    settings.setOutputDpi(96)
    settings.setBackgroundColor(QColor("white"))
    extent = layer.extent()
    extent.scale(1.1)
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().save(file)
    centres = {
        feature["area"]: settings.mapToPixel().transform(feature.geometry().centroid().asPoint())
        for feature in layer.getFeatures()
        if feature.hasGeometry()
    }
    return {area: [round(point.x()), round(point.y())] for area, point in centres.items()}
