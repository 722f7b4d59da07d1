"""What spatialrr said, in the dialog's own words."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsProcessingException

from .process import wrong_interpreter


class Wording:
    def __init__(self, fields: list[dict[str, Any]]) -> None:
        self._labels = {field["flag"]: field["label"] for field in reversed(fields)}
        self._labels.update({"--shapes": "Shapes", "--summary": "Summary", "--report": "Report"})
        self.layers: dict[str, str] = {}  # the names of temporary files, and of their layers

    def __call__(self, text: str) -> str:
        files = "|".join(map(re.escape, self.layers)) or "(?!)"
        # Text in quotation marks is the user's own, and stays.
        return re.sub(
            rf'"[^"\n]*"|(?P<file>{files})(?:, line (?P<line>\d[\d,]*\d|\d))?|(?<![\w-])--[a-z-]+',
            self._reworded,
            text,
        )

    def _reworded(self, found: re.Match[str]) -> str:
        if not found["file"]:
            return f"“{self._labels[found[0]]}”" if found[0] in self._labels else found[0]
        text = f"layer “{self.layers[found['file']]}”"
        if found["line"]:  # the first line is the header
            text += f", row {int(found['line'].replace(',', '')) - 1}"
        return text


def relay(said: str, wording: Wording, feedback: Any) -> None:
    """Log a finished run's findings and warnings."""
    findings, *warnings = re.split(r"^warning: ", said, flags=re.MULTILINE)
    for line in findings.splitlines():
        if line.strip():
            feedback.pushInfo(wording(line))
    for text in warnings:
        feedback.pushWarning(wording(text.strip()))


def failure(code: int, said: str, python: str, wording: Wording, feedback: Any) -> Exception:
    """Why there is no result, in a sentence."""
    refusal = re.search(r"^error: (.*)", said, re.MULTILINE | re.DOTALL)
    if code == 2 and refusal:
        return QgsProcessingException(wording(re.sub(r"\n\s*", " ", refusal[1].strip())))
    if code < 0:
        return QgsProcessingException(
            f"spatialrr was ended by signal {-code}. The computer may be out of memory."
        )
    last = said.strip().rpartition("\n")[2]
    if "Traceback" not in said or last.startswith(("ModuleNotFoundError", "ImportError")):
        return wrong_interpreter(python, last or "it gave no result")
    feedback.pushDebugInfo(said)
    return QgsProcessingException(f"spatialrr failed, which is a fault in spatialrr: {last}")
