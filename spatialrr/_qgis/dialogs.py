"""The declared options as the dialogs' fields, in a form that JSON carries into QGIS."""

from dataclasses import asdict
from typing import Any

from spatialrr._options.commands import COMMANDS
from spatialrr._options.declare import Option
from spatialrr._qgis import labels
from spatialrr._study import STANDARDS

Field = dict[str, Any]


def algorithms() -> dict[str, Any]:
    return {
        name: {"title": title, "help": text, "fields": _fields(name)}
        for name, (title, text) in labels.ALGORITHMS.items()
    }


def _fields(command: str) -> list[Field]:
    common = [name for name in labels.COMMON if name not in labels.ADVANCED_IN.get(command, ())]
    fields = [
        field | {"advanced": field["name"].lower() not in common}
        for option in COMMANDS[command].options.declared()
        # QGIS has already chosen the layer.
        if option.kind != "object" and option.name != "layer"
        for field in _fields_of(option)
    ]
    order = {name.upper(): place for place, name in enumerate(common)}
    return sorted(fields, key=lambda field: order.get(field["name"], len(order)))


def _fields_of(option: Option) -> list[Field]:
    """One field, or two where the value can be picked in two ways."""
    field = asdict(option) | {
        "name": option.name.upper(),
        "flag": option.flag,
        "label": labels.OPTIONS.get(option.name, option.name.replace("_", " ").capitalize()),
        "help": _help(option),
        "layer": "SHAPES" if option.name == "shape_id" else "COUNTS",
    }
    if option.name == "standard":
        listed = "; ".join(f"{name}: {one.title}" for name, one in STANDARDS.items())
        own = {"name": "STANDARD_FILE", "label": "File of your own standard", "default": None}
        return [
            field | {"kind": "choice", "choices": list(STANDARDS), "help": f"{listed}."},
            field | own | {"help": "Ages and weights, in place of a built-in standard."},
        ]
    if option.name == "parent":
        of_shapes = {"name": "SHAPE_PARENT", "label": "Parent field of the shapes"}
        return [field, field | of_shapes | {"layer": "SHAPES"}]
    return [field]


def _help(option: Option) -> str:
    text = f"{option.help[0].upper()}{option.help[1:]}."
    if option.kind == "text" and option.metavar:
        text += f" Write {option.metavar}{', one a line' if option.repeat else ''}."
    return text
