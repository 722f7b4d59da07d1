"""Processing's own dialogs, filled in and run."""

import faulthandler
import time

from layers import describe
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt.QtWidgets import QTextEdit

# Kept, or the garbage collector could destroy one on a later task's thread.
_windows = []


def _algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"spatialrr:{name}")


def _log(window):
    return window.findChild(QTextEdit, "txtLog").toPlainText()


def _wait_until(done):
    deadline = time.monotonic() + 120
    while not done():
        if time.monotonic() > deadline:
            faulthandler.dump_traceback()
            raise TimeoutError(
                [task.description() for task in QgsApplication.taskManager().tasks()]
            )
        QgsApplication.processEvents()
        time.sleep(0.01)


def _outcome(window, before):
    _windows.append(window)
    added = [name for name in QgsProject.instance().mapLayers() if name not in before]
    return {"log": _log(window), "layers": [describe(name) for name in added]}


def dialog(algorithm, parameters):
    """The toolbox's dialog, which runs a background task. Other fields stay as they open."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    before, ended = set(QgsProject.instance().mapLayers()), []
    window = AlgorithmDialog(_algorithm(algorithm))
    window.setParameters(parameters)
    window.algorithmFinished.connect(lambda *_: ended.append(True))
    window.runAlgorithm()
    _wait_until(lambda: ended)
    return _outcome(window, before)


def batch(algorithm, rows):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    before = set(QgsProject.instance().mapLayers())
    window = BatchAlgorithmDialog(_algorithm(algorithm))
    panel = window.mainWidget()
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    for at, row in enumerate(rows):
        for name, value in row.items():
            column = panel.parameter_to_column[name]
            if name == "OUTPUT":
                panel.tblParameters.cellWidget(at + 1, column).setValue(value)
            else:
                panel.wrappers[at][column].setParameterValue(value, QgsProcessingContext())
    panel.checkLoadLayersOnCompletion.setChecked(True)
    window.runAlgorithm()
    _wait_until(lambda: "Batch execution completed" in _log(window))  # later versions use tasks
    return _outcome(window, before)
