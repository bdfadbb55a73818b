"""Rows as a CSV file in which text stays text."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike

from qwcircuit.files.output import spreadsheet_text, whole_file


def write_csv(
    path: str | PathLike[str], columns: Sequence[str], rows: Iterable[Mapping[str, object]]
) -> None:
    """Write the rows one at a time, whole or not at all. Numbers keep every digit."""
    with whole_file(path, "w") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        for row in rows:
            values = (row.get(column) for column in columns)
            writer.writerow(spreadsheet_text(v) if isinstance(v, str) else v for v in values)
