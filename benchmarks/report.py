"""What the benchmarks share: timing, separate processes, and their tables in docs/benchmarks.md."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parents[1] / "docs"


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """A call's value and its seconds."""
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def within(seconds: float, work: Callable[..., Any], *arguments: Any) -> tuple[Any, float] | None:
    """``timed`` in a process of its own; None if it takes too long."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(time.sleep, (0,))
        try:
            return pool.apply_async(timed, (work, *arguments)).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def process(arguments: Sequence[str], files: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds and peak megabytes of Python with these arguments, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (files or {}).items():
            Path(folder, name).write_text(text)
        environment = os.environ | {"QWCIRCUIT_STORE": "store.sqlite"}
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdout=quiet, stderr=quiet
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{' '.join(arguments)} ended with status {child.returncode}")
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def command(line: str, files: dict[str, str] | None = None) -> tuple[float, float]:
    """``process`` for a qwcircuit command."""
    return process(["-m", "qwcircuit", *line.split()], files)


def publish(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table, and put it between its two markers in docs/benchmarks.md."""
    cells = [[f"{v:,}" if isinstance(v, int) else str(v) for v in row] for row in rows]
    table = "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *cells))
    print(table, flush=True)
    page = DOCS / "benchmarks.md"
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = marked.subn(lambda match: f"{match[1]}{table}\n{match[2]}", page.read_text())
    if not found:
        raise SystemExit(f"{page.name} has no place for the table '{name}'")
    page.write_text(text)
