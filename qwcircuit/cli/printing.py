"""Standard output and output files, the same for every command."""

import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from qwcircuit.files.output import check_output
from qwcircuit.files.tables import Table, cell

Options = Mapping[str, Any]
_SUFFIXES = {"csv": None, "plot": (".png", ".pdf", ".svg"), "output": (".qasm", ".qpy")}


def check_outputs(options: Options) -> None:
    """Find a bad output path before the work starts."""
    for name, suffixes in _SUFFIXES.items():
        if options.get(name) is not None:
            check_output(options[name], suffixes)


def show(options: Options, data: Callable[[], Any], tables: Callable[[], Iterable[Table]]) -> None:
    """Print one JSON document, or tables."""
    if options["json"]:
        json.dump(data(), sys.stdout, indent=2, allow_nan=False)
        print()
        return
    width = min(shutil.get_terminal_size().columns, 100)
    parts = []
    for table in tables():
        title, _, rows = replace(table, notes=()).text().partition("\n")
        notes = [
            textwrap.fill(cell(note), width, initial_indent="  ", subsequent_indent="  ")
            for note in table.notes
        ]
        bold = f"\x1b[1m{title}\x1b[0m" if sys.stdout.isatty() else title
        parts.append("\n".join(filter(None, [bold, rows, *notes])))
    print("\n\n".join(parts))


def save_plot(options: Options, name: str, *arguments: Any) -> None:
    """If ``--plot`` is given, draw into that file with a function of ``qwcircuit.plots``."""
    if options["plot"] is not None:
        from qwcircuit import plots
        from qwcircuit.plots.saving import drawn_to

        with drawn_to(options["plot"]) as axes:
            getattr(plots, name)(*arguments, ax=axes)
