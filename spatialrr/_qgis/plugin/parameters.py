"""The dialog's fields, and their values as flags."""

from __future__ import annotations

import os
import shlex
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

_LARGEST = 2**31 - 1  # that a spin box holds


def definitions(about: dict[str, Any]) -> list[Any]:
    """The inputs, the analysis's own fields, and the outputs, in the dialog's order."""
    types = QgsProcessing.SourceType
    layer = partial(QgsProcessingParameterFeatureSource, optional=True)
    output_file = partial(QgsProcessingParameterFileDestination, optional=True)
    result_type = types.TypeVectorAnyGeometry if about["measure"] else types.TypeVector
    return [
        _described(
            layer("COUNTS", "Counts", [types.TypeVector]),
            "Cases and populations, a row for each area and age group. A layer of polygons or "
            "points is its own shapes.",
        ),
        _described(
            QgsProcessingParameterFile("COUNTS_FILE", "Counts from a file", optional=True),
            "In place of Counts: a CDC WONDER or SEER*Stat export, a SaTScan case file, a "
            "workbook or a CSV file, just as it was saved.",
        ),
        _described(
            layer("SHAPES", "Shapes", [types.TypeVectorPolygon, types.TypeVectorPoint]),
            "The areas' polygons or points. Without counts, its own attributes are the counts.",
        ),
        *(_described(_definition(one), one["help"], one["advanced"]) for one in about["fields"]),
        _described(
            QgsProcessingParameterString("EXTRA", "More flags", optional=True),
            'Flags as on the command line, for columns that no list offers: --by "Cancer Sites".',
            advanced=True,
        ),
        QgsProcessingParameterFeatureSink("OUTPUT", about["title"], result_type),
        output_file("REPORT", "Report", "HTML files (*.html)"),
        _described(
            output_file("SUMMARY", "Summary", "JSON files (*.json)", createByDefault=False),
            "The settings, warnings and findings.",
        ),
    ]


def _described(definition: Any, text: str, advanced: bool = False) -> Any:
    definition.setHelp(text)
    if advanced:
        flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        definition.setFlags(definition.flags() | flag)
    return definition


def _definition(field: dict[str, Any]) -> Any:
    name, label, kind, default = field["name"], field["label"], field["kind"], field["default"]
    if kind == "flag":
        return QgsProcessingParameterBoolean(name, label, defaultValue=default)
    if kind == "column":
        return QgsProcessingParameterField(
            name, label, None, field["layer"], allowMultiple=field["repeat"], optional=True
        )
    if field["repeat"]:
        return QgsProcessingParameterString(name, label, multiLine=True, optional=True)
    if kind == "choice":
        choice = QgsProcessingParameterEnum(
            name, label, field["choices"], defaultValue=default, optional=default is None
        )
        choice.setUsesStaticStrings(True)
        return choice
    if kind == "file":
        return QgsProcessingParameterFile(name, label, optional=True)
    if kind in ("number", "integer"):
        return _number(field)
    return QgsProcessingParameterString(name, label, defaultValue=default, optional=True)


def _number(field: dict[str, Any]) -> Any:
    types = QgsProcessingParameterNumber.Type
    kind, default = types.Integer if field["kind"] == "integer" else types.Double, field["default"]
    number = QgsProcessingParameterNumber(
        field["name"], field["label"], kind, defaultValue=default, optional=default is None
    )
    for key in ("at_least", "above"):
        if field[key] is not None:
            number.setMinimum(field[key])
    for key in ("at_most", "below"):
        if field[key] is not None and field[key] < _LARGEST:
            number.setMaximum(field[key])
    if field["name"] in ("NUGGET", "PARTIAL_SILL"):  # the usual six decimals would round them
        number.setMetadata({"widget_wrapper": {"decimals": 12}})
    return number


def chosen(algorithm: Any, field: dict[str, Any], parameters: Any, context: Any) -> list[str]:
    """A field's values as text, which spatialrr checks. Empty where it is left at its default."""
    name, given = field["name"], parameters.get(field["name"])
    if field["kind"] == "flag":
        return ["true"] if algorithm.parameterAsBoolean(parameters, name, context) else []
    if isinstance(given, (list, tuple)):
        values = [str(one) for one in given]
        values = values if field["repeat"] else [",".join(values)]
    else:
        # Not parameterAsEnumString or parameterAsDouble: they turn a bad value into the default.
        text = algorithm.parameterAsString(parameters, name, context)
        separator = ";" if field["kind"] == "column" else "\n"
        values = text.split(separator) if field["repeat"] else [text]
    default = "" if field["default"] is None else str(field["default"])
    values = [one for one in values if one.strip() and one != default]
    return [absolute(one) for one in values] if field["kind"] == "file" else values


def as_flags(fields: list[dict[str, Any]], values: dict[str, list[str]]) -> list[str]:
    """Each value is joined to its flag, so that one which starts with a dash stays a value."""
    flags: list[str] = []
    labels: dict[str, str] = {}
    for field in fields:
        flag = field["flag"]
        if values[field["name"]] and labels.setdefault(flag, field["label"]) != field["label"]:
            raise QgsProcessingException(f"Give “{labels[flag]}” or “{field['label']}”, not both.")
        for value in values[field["name"]]:
            flags.append(flag if field["kind"] == "flag" else f"{flag}={value}")
    return flags


def extra_flags(text: str, fields: list[dict[str, Any]]) -> list[str]:
    """The words of "More flags". Files have their own fields, where they are kept from harm."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        words = iter(list(lexer))
    except ValueError:
        raise QgsProcessingException("“More flags” has an unpaired quotation mark.") from None
    kinds = {field["flag"]: field["kind"] for field in fields if field["kind"] != "file"}
    flags = []
    for word in words:
        flag = word.partition("=")[0]
        if flag not in kinds:
            raise QgsProcessingException(
                f'“More flags” cannot take "{flag}". It takes {", ".join(kinds)}.'
            )
        flags.append(word if "=" in word or kinds[flag] == "flag" else f"{flag}={next(words, '')}")
    return flags


def absolute(path: str) -> str:
    """spatialrr runs in another folder."""
    return os.path.abspath(os.path.expanduser(path))
