"""`spatialrr qgis`."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_subparsers(dest="action", metavar="ACTION", required=True)


def run(arguments: argparse.Namespace) -> None:
    raise NotImplementedError
