"""What each command does with its flags. Results go to stdout, and all else to stderr."""

from __future__ import annotations

import argparse
import shlex
import sys
import warnings
from pathlib import Path
from typing import Any

import spatialrr
from spatialrr._cli import qgis
from spatialrr._errors import InputError, SpatialRRWarning
from spatialrr._examples.catalogue import EXAMPLES
from spatialrr._options.commands import COMMANDS


def run(arguments: argparse.Namespace) -> None:
    others = {"example": _example, "standards": _standards, "qgis": qgis.run}
    others.get(arguments.command, _analyse)(arguments)


def _analyse(arguments: argparse.Namespace) -> None:
    command, given = COMMANDS[arguments.command], vars(arguments)
    declared = command.options.declared()
    keywords = {one.name: given[one.name] for one in declared if given.get(one.name) is not None}
    command.options.from_keywords(keywords)
    if given.get("figure") and not given.get("plot"):
        raise InputError("--figure chooses what --plot draws. Add --plot FILE.")

    from spatialrr._analyses.saving import Outputs

    wanted = {name: given.get(name) for name in ("summary", "report", "plot", "figure")}
    outputs = Outputs(given.get("output"), **wanted, overwrite=arguments.overwrite)
    named = [arguments.counts, arguments.shapes]
    named += [keywords.get(one.name) for one in declared if one.kind == "file"]
    outputs.check([Path(name) for name in named if name], has_shapes=True)
    # The result holds its cautions, which are printed last, where they are seen.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpatialRRWarning)
        result = getattr(spatialrr, command.function)(
            arguments.counts, arguments.shapes, **keywords
        )
    outputs.write(result)
    if arguments.command == "check":
        print(result)
    else:
        from spatialrr._views import terminal

        if outputs.table is None:
            _print(result.table, lambda: terminal.table_text(result))
        print(terminal.findings(result), file=sys.stderr)
    for text in result.warnings:
        print(f"warning: {text}", file=sys.stderr)


def _print(table: Any, readable: Any) -> None:
    from spatialrr._io.write import csv_text

    sys.stdout.write(readable() + "\n\n" if sys.stdout.isatty() else csv_text(table))
    sys.stdout.flush()


def _example(arguments: argparse.Namespace) -> None:
    spatialrr.load_example(arguments.name, arguments.folder, overwrite=arguments.overwrite)
    example = EXAMPLES[arguments.name]
    words = shlex.join(["spatialrr", *example.command(arguments.folder)])
    print(f"{example.title}\n{example.credit}\nRun it with: {words}", file=sys.stderr)


def _standards(_: argparse.Namespace) -> None:
    table = spatialrr.standards()
    lines = [
        f"{row.name:<15} {row.title}, {row.groups} age groups\n{'':<15} {row.source}"
        for row in table.itertuples()
    ]
    _print(table, lambda: "\n".join(lines))
