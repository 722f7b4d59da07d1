"""Start QGIS's libraries, load the enabled plugin as QGIS does, and answer calls on stdin."""

import json
import os
import sys
import traceback

import qgis.utils
from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication

answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)

QCoreApplication.setOrganizationName("QGIS")
QCoreApplication.setApplicationName("QGIS3")
application = QgsApplication([], True)
application.initQgis()

import scenes  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
plugins = os.path.join(QgsApplication.qgisSettingsDirPath(), "python", "plugins")
sys.path.insert(0, plugins)
qgis.utils.plugin_paths = [plugins]
qgis.utils.updateAvailablePlugins()
for name in qgis.utils.available_plugins:
    if QgsSettings().value(f"PythonPlugins/{name}", False, type=bool):
        qgis.utils.loadPlugin(name)
        qgis.utils.startPlugin(name)

for line in sys.stdin:
    scene, arguments, keywords = json.loads(line)
    try:
        answer = {"value": getattr(scenes, scene)(*arguments, **keywords)}
    except Exception:
        answer = {"fault": traceback.format_exc()}
    print(json.dumps(answer, default=str), file=answers, flush=True)
os._exit(0)  # QGIS's teardown is not under test, and is known to crash standalone scripts
