"""The command line: options in, tables or JSON out."""

from qwcircuit.cli.app import main

__all__ = ["main"]
