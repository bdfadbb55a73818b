"""The command, through its entry point."""

import contextlib
import io
import json
import shlex
import subprocess
import sys
from typing import NamedTuple

from qwcircuit.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(line):
    """Run `qwcircuit LINE` in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def as_json(line):
    outcome = command(f"{line} --json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def start(line, **options):
    """Start `qwcircuit LINE` as a process of its own."""
    return subprocess.Popen(
        [sys.executable, "-m", "qwcircuit", *shlex.split(line)],
        **{"stdin": subprocess.DEVNULL, **options},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
